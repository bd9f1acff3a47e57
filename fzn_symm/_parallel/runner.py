"""Carries out tasks on one worker. It builds an engine when a task first needs it, and keeps it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from fzn_symm._parallel.members import Member, new_member
from fzn_symm._parallel.tasks import Outcome, Task
from fzn_symm._search.plan import Found, Plan, Steps
from fzn_symm._worker.worker import BATCH_BYTES, Worker


def plan_to_split(plan: Plan) -> Plan:
    plain = plan.rival or plan
    return plain._replace(settings=plain.settings._replace(may_restart=False))


class Runner:
    def __init__(self, plan: Plan, batch_bytes: int = BATCH_BYTES) -> None:
        self.plan, self.batch_bytes = plan, batch_bytes
        # By whether it is the team's first. Any other can stand in for another, as when a cluster loses a worker.
        self._members: dict[bool, Member] = {}
        self._paused_at: Steps | None = None
        self._best: Found | None = None
        self._range_exceeded = False

    @cached_property
    def worker(self) -> Worker:
        """It searches units."""
        return Worker(plan_to_split(self.plan))

    def engine_for(self, task: Task) -> Worker | Member:
        if task.errand is None:
            return self.worker
        number = task.errand.member
        if (number == 0) not in self._members:
            self._members[number == 0] = new_member(self.plan, number, lambda: self.worker)
        return self._members[number == 0]

    def run(self, task: Task, stints: Iterable[float] = (), is_hurried: Callable[[], bool] = lambda: False) -> Outcome:
        for _ in self.searching(task, stints):
            if is_hurried():
                break
        return self.outcome(task)

    def searching(self, task: Task, stints: Iterable[float] = ()) -> Iterator[None]:
        """Carry out the task, and pause after each stint of seconds. Call `outcome` at the end, or at a pause."""
        engine = self.engine_for(task)
        if isinstance(engine, Member):
            assert task.errand
            return engine.searching(task.errand, task.request, stints)
        for member in self._members.values():
            member.note_unit()
        if task.unit != self._paused_at:
            engine.start(task.unit)
        engine.batch_bytes = self.batch_bytes
        return engine.searching(task.request, stints)

    def outcome(self, task: Task) -> Outcome:
        engine = self.engine_for(task)
        if isinstance(engine, Member):
            self._paused_at = None  # the leader's referee moves the worker
            batch, reply = engine.answer()
        else:
            # Backtracking to the next open node is part of this slice.
            self._paused_at = engine.remaining()
            batch, reply = engine.batch()._replace(is_rival=self.plan.rival is not None), None
        self._range_exceeded |= batch.range_exceeded
        found = batch.found if self.plan.settings.listing else self._with_unheard_best(batch.found, task.request.best)
        return Outcome(batch._replace(found=found, range_exceeded=self._range_exceeded), self._paused_at, reply)

    def _with_unheard_best(self, found: list[Found], heard: int | None) -> list[Found]:
        """An engine goes on from its best solution even if the outcome that held it was lost, so it goes again.

        Thus no proof, bound or nogood ever arrives before the solution that it rests on.
        """
        if self._best and self._beats(self._best, heard):
            found = [self._best, *found]
        for solution in found:
            if self._best is None or self._beats(solution, self._best.objective):
                self._best = solution
        return found

    def _beats(self, solution: Found, objective: int | None) -> bool:
        if solution.objective is None or objective is None:
            return True
        return solution.objective > objective if self.plan.problem.maximize else solution.objective < objective
