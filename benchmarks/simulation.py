"""A Dask cluster on a virtual clock, for the solver's real scheduler to drive.

Every task is really searched, one after another. Its virtual duration is the time of its replay, as measured, plus
its counted work at the rate of a one-worker run. That rate is slowed so that the tree stands for a longer job.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from time import monotonic, process_time
from typing import NamedTuple

from benchmarks.solvers import BenchmarkError
from fzn_symm._collector import Collector
from fzn_symm._flatzinc.reader import read_file
from fzn_symm._options import Options
from fzn_symm._parallel.cluster import ClusterPool
from fzn_symm._parallel.remote import FIRST_PAUSE
from fzn_symm._planning.planner import Planner
from fzn_symm._problem.lowering import lower
from fzn_symm._report import Report
from fzn_symm._scheduling.pool import LocalPool, Pool, pause_intervals
from fzn_symm._scheduling.scheduler import Scheduler
from fzn_symm._search.plan import Plan, Steps
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.runner import Runner
from fzn_symm._workers.tasks import Outcome, Task

COUNTING = Options(count_only=True, symmetry="lresbds")


class Costs(NamedTuple):
    """In seconds."""

    start: float  # before the first task
    scheduling: float  # of each task, in the scheduler or the client, whichever is slower
    latency: float  # of each task, there and back
    hurrying: float  # of each call to hurry, like `scheduling`


class Simulated(NamedTuple):
    seconds: float
    speed_up: float
    tasks: int
    solutions: int


class Tree:
    """A model's search, measured once on one worker."""

    def __init__(self, flat: Path) -> None:
        self.plan: Plan = Planner(COUNTING, Report()).plan(lower(read_file(str(flat))))
        collector = self._collector()
        Scheduler(self.plan, collector, is_parallel=False).run(LocalPool(Runner(self.plan)))
        self.work, self.solutions = collector.tally.work, collector.solutions

    def simulate(self, workers: int, seconds_alone: float, costs: Costs, time_limit: float) -> Simulated:
        pool = VirtualPool(PlainWorker(self.plan), workers, self.work / seconds_alone, costs, monotonic() + time_limit)
        collector = self._collector()
        Scheduler(self.plan, collector, is_parallel=True).run(pool)
        # Work that fell into replays was not stretched, so it must not count as done either.
        done = seconds_alone * min(pool.stretched_work / self.work, 1)
        return Simulated(pool.now, done / pool.now, pool.tasks, collector.solutions)

    def _collector(self) -> Collector:
        collector = Collector(COUNTING, Report(), monotonic())
        collector.begin(self.plan.problem)
        return collector


class Slice(NamedTuple):
    task: Task
    begins: float  # after the replay
    seconds: float
    work: int
    outcome: Outcome

    @property
    def ends(self) -> float:
        return self.begins + self.seconds


class VirtualPool(Pool):
    times = ClusterPool.times

    def __init__(
        self, engine: PlainWorker, workers: int, work_per_second: float, costs: Costs, deadline: float
    ) -> None:
        self.now, self.tasks, self.stretched_work = costs.start, 0, 0
        self._engine, self._workers, self._rate, self._costs = engine, workers, work_per_second, costs
        self._deadline = deadline
        self._scheduler_free = 0.0
        self._paused_at: dict[int, Steps | None] = {}
        self._running: dict[int, Slice] = {}
        self._left_at = process_time()

    def slots(self) -> int:
        return self._workers

    def submit(self, slot: int, task: Task) -> None:
        with self._off_the_clock():
            self.tasks += 1
            replay = self._replay(task.unit)
            # One engine plays all the slots, so it replays even where the slot's own would just go on.
            begins = self._message_arrives(self._costs.scheduling)
            begins += replay if task.unit != self._paused_at.get(slot) else 0
            self._running[slot] = self._search(task, begins, task.request.seconds)

    def hurry(self, slots: list[int]) -> None:
        """Each slice is searched again up to its next pause."""
        with self._off_the_clock():
            for slot in slots:
                running = self._running[slot]
                age = self._message_arrives(self._costs.hurrying) - running.begins
                seconds = next(pause for pause in accumulate(pause_intervals(FIRST_PAUSE)) if pause >= age)
                if seconds < running.seconds:
                    self._replay(running.task.unit)
                    self._running[slot] = self._search(running.task, running.begins, seconds)

    def wait(self) -> list[tuple[int, Outcome | None]]:
        if monotonic() > self._deadline:
            raise BenchmarkError("a simulation ran out of time; raise --time-limit")
        with self._off_the_clock():
            arrivals = {slot: running.ends + self._costs.latency / 2 for slot, running in self._running.items()}
            self.now = max(self.now, min(arrivals.values()))
            return [(slot, self._finish(slot)) for slot, arrival in arrivals.items() if arrival <= self.now]

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        """The real time between the pool's calls is the solver's, and is charged."""
        self.now += process_time() - self._left_at
        yield
        self._left_at = process_time()

    def _message_arrives(self, cost: float) -> float:
        self._scheduler_free = max(self._scheduler_free, self.now) + cost
        return self._scheduler_free + self._costs.latency / 2

    def _replay(self, unit: Steps | None) -> float:
        started = process_time()
        self._engine.start(unit or [])
        return process_time() - started

    def _search(self, task: Task, begins: float, seconds: float) -> Slice:
        engine = self._engine
        replayed = engine.batch().tally
        for _ in engine.searching(task.request._replace(seconds=1e9, work=max(1, int(seconds * self._rate)))):
            pass
        batch = engine.batch()
        remaining = engine.remaining()
        searched = batch.tally.plus(engine.batch().tally)
        outcome = Outcome(batch._replace(tally=searched.plus(replayed)), remaining)
        return Slice(task, begins, searched.work / self._rate, searched.work, outcome)

    def _finish(self, slot: int) -> Outcome:
        finished = self._running.pop(slot)
        self.stretched_work += finished.work
        self._paused_at[slot] = finished.outcome.remaining
        return finished.outcome
