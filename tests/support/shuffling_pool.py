"""A pool in this process that does the worst that a real one may: tiny slices, any order, any worker, losses."""

import pickle
import random
from collections import Counter
from itertools import repeat

from fzn_symm import _tuning as tuning
from fzn_symm._parallel.remote_search import RemoteSearch
from fzn_symm._scheduling.pool import Pool, SliceTimes
from fzn_symm._workers.runner import Runner

# A search of the whole problem begins again when its worker is lost, so the losses must end.
MOST_LOST_SEARCHES = 20


class ShufflingPool(Pool):
    times = SliceTimes(1000, 1000, 1000, 1000, 0)

    def __init__(self, plan, rng, events, most_work):
        self.plan, self.rng, self.events, self.most_work = pickle.dumps(plan), rng, events, most_work
        self.size = rng.randint(2, 5)
        self.runners = [self.new_runner() for _ in range(self.size)]
        self.tasks, self.losses, self.lost_searches = {}, Counter(), 0

    def new_runner(self):
        return Runner(pickle.loads(self.plan), has_peers=True)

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
        place = slot if rng.random() < (0.95 if task.unit is None else 0.6) else rng.randrange(self.size)
        limited = task._replace(request=task.request._replace(work=rng.randint(1, self.most_work)))
        # With intervals of no time, there is a pause after every solution.
        outcome = self.runners[place].run(limited, repeat(0), is_hurried=lambda: rng.random() < 0.3)
        if self.loses(slot, task, outcome):
            self.events["losses"] += 1
            if rng.random() < 0.3:
                self.runners[place] = self.new_runner()
            return None
        self.events.update(nogoods=len(outcome.nogoods), cores=bool(outcome.core), paths=bool(task.news.path))
        self.events["units" if task.unit is not None else "learning" if task.learns else "plain"] += 1
        return outcome

    def loses(self, slot, task, outcome):
        if task.unit is None:
            chance = 0.5 if outcome.batch.found else 0.05
            slot = slot, task.learns
            is_lost = self.rng.random() < chance and self.losses[slot] < 2 and self.lost_searches < MOST_LOST_SEARCHES
            self.losses[slot] = self.losses[slot] + 1 if is_lost else 0
            self.lost_searches += is_lost
            return is_lost
        is_lost = self.rng.random() < 0.1 and self.losses[tuple(task.unit)] < 2
        self.losses[tuple(task.unit)] += is_lost
        return is_lost


def shuffle_runs(monkeypatch, seed, works=(30, 300, 2000), pool=ShufflingPool):
    """From now on, parallel runs in this process use such a pool, and tiny turns. Counts what happens in them."""
    rng, events = random.Random(seed), Counter()

    def loaded_pool(_, local):
        return pool(local.runner.plan, rng, events, rng.choice(works))

    monkeypatch.setattr(RemoteSearch, "_loaded_pool", loaded_pool)
    for name in ["RESTARTING_WORK", "LEAST_WORK_TO_SPLIT", "FIRST_PLAIN_TURN", "FIRST_PLAIN_TURN_WITH_BREAKERS"]:
        monkeypatch.setattr(tuning, name, 20)
    for name, value in {"LEAST_SHARE_TO_SPLIT": 0, "FAILURES_OF_A_DIVE": 0, "LEAST_TURN": 200}.items():
        monkeypatch.setattr(tuning, name, value)
    return events
