"""`--learning auto`: a search that learns and a plain one take turns, and counted work decides whose turn is long.

Both are complete, and both keep to the best solution that either has found. Where they search the same tree, each goes
on from where the other stopped.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from fzn_symm._engine.store import Store
from fzn_symm._search.plan import Batch, Plan, Request
from fzn_symm._typing import TYPE_CHECKING
from fzn_symm._worker.worker import Worker

if TYPE_CHECKING:
    from fzn_symm._worker.referees import Referee

# Plain search settles easy problems before a second store is worth building.
FIRST_WORK = 1_500_000
FIRST_FAILURES = 300
FIRST_WORK_WITH_BREAKERS = 4_000_000


class Turns:
    is_out_of_failures = False

    def __init__(self, plan: Plan, root: Store | None = None) -> None:
        self.plan = plan
        self.referee: Referee | None = None
        self._plain: Worker | None = None
        self._work_left = FIRST_WORK_WITH_BREAKERS if plan.rival and plan.rival.breakers else FIRST_WORK
        self._best: int | None = None
        self._best_values: list[int] = []
        if plan.rival is None or (plan.settings.free and not plan.rival.breakers):
            self._call_referee()
        else:
            self._plain = Worker(plan.rival, root=root)
            self._plain.start([])

    @property
    def is_learning(self) -> bool:
        return self.referee is not None and self.referee.is_learning

    def begin_turn(self, best: int | None) -> int:
        """If the last is over. Returns the work that is left of the turn."""
        self._best = self._best if best is None else best
        if self._work_left <= 0:
            self._next_turn()
        return self._work_left

    def end_plain_turn(self, plain: Worker, has_improved: bool) -> None:
        """Other workers have taken the turn. `plain` has had a share in it, and stands where they stopped."""
        assert self.referee
        self.referee.plain, self._work_left = plain, 0
        if has_improved:
            self.referee.note_solution(self._best_values)

    def follow(self, values: list[int]) -> None:
        """Search around a solution that was found elsewhere."""
        self._best_values = values
        if self.referee:
            self.referee.learner.follow(values)

    def advance(self, request: Request) -> Batch:
        for _ in self.searching(request):
            pass
        return self.batch()

    def searching(self, request: Request, stints: Iterable[float] = ()) -> Iterator[None]:
        """As `Worker.searching`. A slice ends with its turn."""
        self.begin_turn(request.best)
        worker = self.referee.playing if self.referee else self._plain
        assert worker
        # The learning search starts from the values of the best solution.
        witnesses = max(request.witnesses, self.plan.problem.objective is not None)
        yield from worker.searching(
            request._replace(work=min(request.work, self._work_left), witnesses=witnesses), stints
        )

    def batch(self) -> Batch:
        worker = self.referee.playing if self.referee else self._plain
        assert worker
        batch = worker.batch()
        self._work_left -= batch.tally.work
        for found in batch.found:
            self._best, self._best_values = found.objective, found.values or []
            if self.referee:
                self.referee.note_solution(self._best_values)
        if self.referee:
            batch = batch._replace(tally=batch.tally.plus(self.referee.take_tally()))
        return batch._replace(is_rival=not self.is_learning)

    def _next_turn(self) -> None:
        if self.referee:
            self._work_left = self.referee.next_turn(self._best)
        elif self._plain and self._plain.search.failures * self._plain.search.work < FIRST_FAILURES * FIRST_WORK:
            self._work_left = FIRST_WORK  # a long dive, which learning would only repeat
        else:
            self._call_referee()

    def _call_referee(self) -> None:
        from fzn_symm._worker.referees import referee_for

        self.referee = referee_for(self.plan, self._plain)
        if self._best_values:
            self.referee.learner.follow(self._best_values)
        self._work_left = self.referee.next_turn(self._best)
