"""A pool in this process that does the worst that a real one may: tiny slices, any order, any engine, losses."""

import pickle
import random
from collections import Counter
from itertools import repeat

from fzn_symm._parallel import members
from fzn_symm._parallel.runner import Runner
from fzn_symm._parallel.tasks import Pace
from fzn_symm._parallel.together import Together
from fzn_symm._worker import referees, turns

# A member's search begins again when its engine is lost, so the losses must end.
MOST_LOST_ERRANDS = 20


class ShufflingPool:
    pace = Pace(1000, 1000, 0)

    def __init__(self, plan, rng, events, most_work):
        self.plan, self.rng, self.events, self.most_work = pickle.dumps(plan), rng, events, most_work
        self.size = rng.randint(2, 5)
        self.runners = [self.new_runner() for _ in range(self.size)]
        self.tasks, self.losses, self.lost_errands = {}, Counter(), 0

    def new_runner(self):
        return Runner(pickle.loads(self.plan))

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
        place = slot if rng.random() < (0.95 if task.errand else 0.6) else rng.randrange(self.size)
        limited = task._replace(request=task.request._replace(work=rng.randint(1, self.most_work)))
        # With stints of no time, there is a pause after every solution.
        outcome = self.runners[place].run(limited, repeat(0), is_hurried=lambda: rng.random() < 0.3)
        if self.loses(slot, task, outcome):
            self.events["losses"] += 1
            if rng.random() < 0.3:
                self.runners[place] = self.new_runner()
            return None
        if reply := outcome.reply:
            self.events.update(nogoods=len(reply.nogoods), cores=bool(reply.core), turns=bool(reply.plain_turn))
        return outcome

    def loses(self, slot, task, outcome):
        if task.errand:
            chance = 0.5 if outcome.batch.found else 0.05
            is_lost = self.rng.random() < chance and self.losses[slot] < 2 and self.lost_errands < MOST_LOST_ERRANDS
            self.losses[slot] = self.losses[slot] + 1 if is_lost else 0
            self.lost_errands += is_lost
            return is_lost
        is_lost = self.rng.random() < 0.1 and self.losses[tuple(task.unit)] < 2
        self.losses[tuple(task.unit)] += is_lost
        return is_lost


def shuffle_runs(monkeypatch, seed, works=(30, 300, 2000), pool=ShufflingPool):
    """From now on, parallel runs in this process use such a pool, and tiny turns. Counts what happens in them."""
    rng, events = random.Random(seed), Counter()
    monkeypatch.setattr(Together, "_loaded_pool", lambda _, runner: pool(runner.plan, rng, events, rng.choice(works)))
    for module, name in [
        (members, "RESTARTING_WORK"),
        (members, "LEAST_PLAIN_WORK"),
        (turns, "FIRST_WORK"),
        (turns, "FIRST_WORK_WITH_BREAKERS"),
    ]:
        monkeypatch.setattr(module, name, 20)
    monkeypatch.setattr(members, "LEAST_PLAIN_SHARE", 0)
    monkeypatch.setattr(referees, "LEAST_TURN", 200)
    return events
