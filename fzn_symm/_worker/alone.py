"""Search in the solver's own process."""

from __future__ import annotations

import gc
from collections.abc import Callable

from fzn_symm._collector import UNLIMITED, Collector
from fzn_symm._engine.store import Store
from fzn_symm._problem.problem import Problem
from fzn_symm._search.plan import Plan
from fzn_symm._worker.turns import Turns
from fzn_symm._worker.worker import Worker

# Solutions wait at most this long to be flushed.
SLICE_SECONDS = 0.02


class Alone:
    def __init__(self, collector: Collector) -> None:
        # It is called with the worker, if that searches one tree whose size can be estimated.
        self.after_slice: Callable[[Worker | None], None] = lambda _: None
        self.take_root: Callable[[Problem], Store | None] = lambda _: None
        self._collector = collector
        self._worker: Worker | Turns | None = None

    def search(self, plan: Plan, work_limit: int = UNLIMITED) -> None:
        """Until the run has its answer, has done that much work, or has met the plan's limit on failures."""
        collector = self._collector
        worker = self.start(plan)
        while not (collector.has_answer or worker.is_out_of_failures or collector.tally.work >= work_limit):
            batch = worker.advance(collector.request(SLICE_SECONDS, work_limit - collector.tally.work))
            collector.take(batch)
            collector.complete = batch.exhausted
            if not batch.exhausted:
                self.after_slice(worker if isinstance(worker, Worker) else None)

    def start(self, plan: Plan) -> Worker | Turns:
        return self._start_turns(plan) if plan.settings.learns else self.start_plain(plan)

    def start_plain(self, plan: Plan) -> Worker:
        worker = self._worker = Worker(plan, root=self.take_root(plan.problem))
        end_loading()
        worker.start([])
        return worker

    def _start_turns(self, plan: Plan) -> Turns:
        turns = self._worker = Turns(plan, self.take_root((plan.rival or plan).problem))
        end_loading()
        return turns

    def stop(self) -> None:
        """Hand over what an interrupted slice has found, and let the worker go."""
        worker, self._worker = self._worker, None
        if worker:
            self._collector.take(worker.batch())


def begin_loading() -> None:
    """Loading makes millions of objects and no garbage, so collecting would only make it quadratic."""
    gc.disable()


def end_loading() -> None:
    gc.freeze()
    gc.enable()
