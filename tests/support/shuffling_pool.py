"""A pool in this process that does the worst that a real one may: tiny slices, any order, any engine, losses."""

import pickle
from collections import Counter
from itertools import repeat

from fzn_symm._parallel.tasks import Pace, Runner
from fzn_symm._worker.worker import Worker


class ShufflingPool:
    pace = Pace(1000, 1000, 0)

    def __init__(self, plan, rng, events, most_work):
        self.plan, self.rng, self.events, self.most_work = pickle.dumps(plan), rng, events, most_work
        self.size = rng.randint(2, 5)
        self.runners = [self.new_runner() for _ in range(self.size)]
        self.tasks, self.losses = {}, Counter()

    def new_runner(self):
        return Runner(Worker(pickle.loads(self.plan)))

    def slots(self):
        return self.size if self.rng.random() < 0.9 else self.rng.randint(0, self.size)

    def submit(self, slot, task):
        assert slot not in self.tasks
        self.tasks[slot] = task

    def hurry(self, slots):
        assert set(slots) <= self.tasks.keys()

    def wait(self):
        slots = self.rng.sample(sorted(self.tasks), self.rng.randint(0, len(self.tasks)))
        return [(slot, self.run(slot, self.tasks.pop(slot))) for slot in slots]

    def run(self, slot, task):
        rng = self.rng
        place = slot if rng.random() < 0.6 else rng.randrange(self.size)
        limited = task._replace(request=task.request._replace(work=rng.randint(1, self.most_work)))
        # With stints of no time, there is a pause after every solution.
        outcome = self.runners[place].run(limited, repeat(0), is_hurried=lambda: rng.random() < 0.3)
        if rng.random() < 0.1 and self.losses[tuple(task.unit)] < 2:
            self.losses[tuple(task.unit)] += 1
            self.events["losses"] += 1
            if rng.random() < 0.3:
                self.runners[place] = self.new_runner()
            return None
        return outcome
