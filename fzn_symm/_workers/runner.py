"""The workers of one process. Each is built when a task first needs it, and kept."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

from fzn_symm._engine.store import Store
from fzn_symm._problem.problem import Cost
from fzn_symm._search.plan import Plan
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.tasks import Batch, Found, Outcome, Task
from fzn_symm._workers.worker import BATCH_BYTES, Worker


class Runner:
    def __init__(self, plan: Plan, has_peers: bool = False, store: Store | None = None) -> None:
        """`store` is that of the plain search's problem, if it has been built."""
        self.plan, self.batch_bytes = plan, BATCH_BYTES
        self._has_peers, self._store = has_peers, None if (plan.plain or plan).settings.learns else store
        self._first_plain: PlainWorker | None = None
        # By whether it learns, and is the first. Any other can stand in for another, as when a cluster loses a worker.
        self._workers: dict[tuple[bool, bool], Worker] = {}
        self._best: Found | None = None
        self._has_doubt = False

    def first_plain(self) -> PlainWorker:
        """It is also the one that searches units."""
        if self._first_plain is None:
            self._first_plain = self._workers[False, True] = PlainWorker(self.plan.plain or self.plan, self._store)
        return self._first_plain

    def worker_for(self, task: Task) -> Worker:
        key = task.learns, task.number == 0
        if key not in self._workers:
            self._workers[key] = self._new_worker(task.learns, task.number)
        return self._workers[key]

    def run(self, task: Task, intervals: Iterable[float] = (), is_hurried: Callable[[], bool] = bool) -> Outcome:
        for _ in self.searching(task, intervals):
            if is_hurried():
                break
        return self.outcome(task)

    def searching(self, task: Task, pause_intervals: Iterable[float] = ()) -> Iterator[None]:
        """As `Worker.searching`. Call `outcome` at the end, or at a pause."""
        worker = self.worker_for(task)
        worker.batch_bytes = self.batch_bytes
        worker.begin(task)
        return worker.searching(task.request, pause_intervals)

    def outcome(self, task: Task) -> Outcome:
        outcome = self.worker_for(task).outcome(task)
        batch = outcome.batch
        self._has_doubt |= batch.has_doubt
        found = batch.found if self.plan.settings.listing else self._with_unheard_best(batch.found, task.request.best)
        return outcome._replace(batch=batch._replace(found=found, has_doubt=self._has_doubt))

    def interrupted_batch(self, task: Task) -> Batch | None:
        """What a task had found when it was cut short."""
        worker = self._workers.get((task.learns, task.number == 0))
        return worker.batch() if worker else None

    def _new_worker(self, learns: bool, number: int) -> Worker:
        plan = _variant(self.plan, number) if number else self.plan
        if not learns:
            return PlainWorker(plan) if number else self.first_plain()
        if plan.settings.listing:
            from fzn_symm._workers.listing import ListingWorker

            return ListingWorker(plan, self.first_plain if plan.plain else None)
        from fzn_symm._workers.learning import LearningWorker

        plain = self.first_plain if plan.shares_tree else cache(partial(PlainWorker, _without_relaxation(plan)))
        return LearningWorker(plan, self._has_peers, plain if plan.holds_trials else None)

    def _with_unheard_best(self, found: list[Found], heard: Cost | None) -> list[Found]:
        """A worker goes on from its best solution even if the outcome that held it was lost, so it goes again.

        Thus no proof, bound or nogood ever arrives before the solution that it rests on.
        """
        if self._best and _beats(self._best, heard):
            found = [self._best, *found]
        for solution in found:
            if self._best is None or _beats(solution, self._best.cost):
                self._best = solution
        return found


def _beats(solution: Found, cost: Cost | None) -> bool:
    return solution.cost is None or cost is None or solution.cost < cost


def _without_relaxation(plan: Plan) -> Plan:
    return plan._replace(settings=plan.settings._replace(relaxation="off"))


def _variant(plan: Plan, number: int) -> Plan:
    """For a search beside the first. It has its own seed, and searches freely where that alone would change nothing."""
    problem, settings = plan.problem, plan.settings._replace(seed=plan.settings.seed + 7919 * number)
    if settings.learns:
        return plan._replace(settings=settings._replace(free=True), plain=None)
    is_random = problem.neighbourhood or any(phase.is_random for phase in problem.phases)
    # Breakers are made for the model's order.
    if (number % 4 == 3 or not is_random) and not plan.breakers:
        problem = problem.copy()
        problem.phases = []
    return plan._replace(problem=problem, settings=settings)
