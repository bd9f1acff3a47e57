"""A Dask cluster on a virtual clock, for the solver's real coordinator to drive.

Every task is really searched, one after another. Its virtual duration is the time of its replay, as measured, plus
its counted work at the rate of a one-worker run. That rate is slowed so that the tree stands for a longer job.
"""

from __future__ import annotations

from heapq import heappop, heappush
from pathlib import Path
from time import monotonic, process_time
from typing import NamedTuple

from benchmarks.solvers import BenchmarkError
from fzn_symm._collector import Collector
from fzn_symm._flatzinc.reader import read_file
from fzn_symm._loader.worker import Worker
from fzn_symm._options import Options
from fzn_symm._parallel.cluster import ClusterPool
from fzn_symm._parallel.coordinator import Coordinator
from fzn_symm._parallel.dask_client import SLOTS_PER_WORKER
from fzn_symm._parallel.tasks import Outcome, Task
from fzn_symm._problem.lowering import lower
from fzn_symm._report import Report
from fzn_symm._search.plan import Plan, Steps
from fzn_symm._strategy.strategy import Strategy

COUNTING = Options(count_only=True)


class Costs(NamedTuple):
    """In seconds."""

    start: float  # before the first task
    scheduling: float  # of each task, in the scheduler or the client, whichever is slower
    latency: float  # of each task, there and back


class Simulated(NamedTuple):
    seconds: float
    speed_up: float
    tasks: int
    solutions: int


class Tree:
    """A model's search, measured once on one worker."""

    def __init__(self, flat: Path) -> None:
        self.plan: Plan = Strategy(COUNTING, Report()).plan(lower(read_file(str(flat))))
        collector, worker = self._collector(), Worker(self.plan)
        worker.start([])
        while not (batch := worker.advance(collector.request(1))).exhausted:
            collector.take(batch)
        collector.take(batch)
        self.work, self.solutions = collector.tally.work, collector.solutions

    def simulate(self, workers: int, seconds_alone: float, costs: Costs, time_limit: float) -> Simulated:
        pool = VirtualPool(Worker(self.plan), workers, self.work / seconds_alone, costs, monotonic() + time_limit)
        collector = self._collector()
        Coordinator(pool, collector, lambda _: None).run(self.plan.problem, [])
        # Work that fell into replays was not stretched, so it must not count as done either.
        done = seconds_alone * min(pool.stretched_work / self.work, 1)
        return Simulated(pool.now, done / pool.now, pool.tasks, collector.solutions)

    def _collector(self) -> Collector:
        collector = Collector(COUNTING, Report(), monotonic())
        collector.begin(self.plan.problem)
        return collector


class VirtualPool:
    pace = ClusterPool.pace

    def __init__(self, engine: Worker, workers: int, work_per_second: float, costs: Costs, deadline: float) -> None:
        self.now, self.tasks, self.stretched_work = costs.start, 0, 0
        self._engine, self._workers, self._rate, self._costs = engine, workers, work_per_second, costs
        self._deadline = deadline
        self._scheduler_free = 0.0
        self._worker_free: list[float] = [0.0] * workers
        self._paused_at: dict[int, Steps | None] = {}
        self._arrivals: list[tuple[float, int, Outcome]] = []
        self._left_at = process_time()

    def slots(self) -> int:
        return SLOTS_PER_WORKER * self._workers

    def submit(self, slot: int, task: Task) -> None:
        self._charge_coordinator()
        self.tasks += 1
        outcome, seconds = self._search(slot, task)
        self._scheduler_free = max(self._scheduler_free, self.now) + self._costs.scheduling
        worker, one_way = slot % self._workers, self._costs.latency / 2
        self._worker_free[worker] = max(self._worker_free[worker], self._scheduler_free + one_way) + seconds
        heappush(self._arrivals, (self._worker_free[worker] + one_way, slot, outcome))
        self._left_at = process_time()

    def wait(self) -> list[tuple[int, Outcome | None]]:
        if monotonic() > self._deadline:
            raise BenchmarkError("a simulation ran out of time; raise --time-limit")
        self._charge_coordinator()
        self.now = max(self.now, self._arrivals[0][0])
        finished: list[tuple[int, Outcome | None]] = []
        while self._arrivals and self._arrivals[0][0] <= self.now:
            finished.append(heappop(self._arrivals)[1:])
        self._left_at = process_time()
        return finished

    def close(self) -> None:
        pass

    def _charge_coordinator(self) -> None:
        self.now += process_time() - self._left_at

    def _search(self, slot: int, task: Task) -> tuple[Outcome, float]:
        """One engine plays all the slots, so it replays even where the slot's own would just go on."""
        engine, started = self._engine, process_time()
        engine.start(task.unit)
        replay = process_time() - started if task.unit != self._paused_at.get(slot) else 0
        replay_tally = engine.batch().tally
        batch = engine.advance(task.request._replace(seconds=1e9, work=max(1, int(task.request.seconds * self._rate))))
        self._paused_at[slot] = remaining = engine.remaining()
        searched = batch.tally.plus(engine.batch().tally)
        self.stretched_work += searched.work
        return Outcome(
            batch._replace(tally=searched.plus(replay_tally)), remaining
        ), replay + searched.work / self._rate
