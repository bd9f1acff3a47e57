"""Lists solutions by a search that learns, with no clause that rules a solution out.

As in Gebser, Kaufmann and Schaub, "Solution Enumeration for Projected Boolean Search Problems", a path says what
is left. Here search takes that path as assumptions. So every clause follows from the constraints alone, and plain
search can go on from the same path at any time.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import EQ
from fzn_symm._learning.search import LearningSearch
from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Plan, Step, Steps
from fzn_symm._search.search import Triple, negation
from fzn_symm._search.units import closed_above
from fzn_symm._strategies.strategy import Strategy, UnderAssumptions
from fzn_symm._workers.learning import LearningWorker
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.tasks import UNLIMITED, Found, Outcome, Request, Task


class OpenWork:
    """A unit that is being worked through. It remembers the largest part that it has finished, for a trial."""

    def __init__(self, search: LearningSearch, unit: Steps) -> None:
        self.steps: Steps | None = unit  # None once it is finished
        self.largest: tuple[int, Steps, int] = (0, [], 0)  # the work, the unit as it was, and the step that has closed
        self._search = search
        self._origins = [(search.work, unit)] * len(unit)  # for each step: the work and the unit when it was taken

    def literals(self) -> list[Triple]:
        return [negation(s.literal) if s.kind == StepKind.REFUTED else s.literal for s in self.steps or ()]

    def descend(self, decisions: list[Triple]) -> None:
        self.steps = [*(self.steps or ()), *[Step(*literal, int(StepKind.OPEN)) for literal in decisions]]
        self._origins += [(self._search.work, self.steps)] * len(decisions)

    def close(self, depth: int) -> None:
        """No solution is left below the first steps."""
        steps = (self.steps or [])[:depth]
        while steps and steps[-1].kind != StepKind.OPEN:
            steps.pop()
        del self._origins[len(steps) :]
        self.steps = [*steps[:-1], steps[-1].as_kind(StepKind.REFUTED)] if steps else None
        if steps and (work := self._search.work - self._origins[-1][0]) > self.largest[0]:
            self.largest = work, self._origins[-1][1], len(steps)


class InUnit(UnderAssumptions):
    search: LearningSearch

    def __init__(self, inner: Strategy, open_work: Callable[[], OpenWork]) -> None:
        super().__init__(inner)
        self.continues, self._open_work = False, open_work

    def assume(self) -> None:
        literals = self._open_work().literals()
        self.search.assume(literals)
        self.search.charge(tuning.WORK_PER_LITERAL * len(literals))

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        if is_exhausted:
            self._open_work().close(self.search.failed_assumption() + 1)
        return super().end(is_exhausted, has_improved)


class ListingWorker(LearningWorker):
    def __init__(self, plan: Plan, plain: Callable[[], PlainWorker] | None) -> None:
        """`plain` gives a worker with the same problem, for trials."""
        super().__init__(plan)
        self._plain, self._open = plain, OpenWork(self.search, [])
        self._shown = dict.fromkeys(self.store.unfixed(plan.problem.shown_variables()))
        self._tried_at = self.search.work

    def begin(self, task: Task) -> None:
        if task.unit != self._open.steps:
            self.portfolio.end_run()
            self._open, self._tried_at = OpenWork(self.search, task.unit or []), self.search.work
        if task.unit:
            self.search.follow([])  # a warm start is for the whole problem

    def outcome(self, task: Task) -> Outcome:
        batch, work, sample = self.batch(), self.search.work - self._tried_at, self._open.largest
        remaining = None if self.search.is_refuted else self._open.steps
        if not (self._plain and remaining and batch.tally.work >= task.request.work):
            return Outcome(batch, remaining)
        # Plain search wins on every small subtree, so one says little about the rest.
        if sample[0] * tuning.TURN_PER_LISTING_TRIAL < work:
            return Outcome(batch, remaining)
        self._tried_at, self._open.largest = self.search.work, (0, [], 0)
        return Outcome(batch, remaining, plain_lead=_lead(self._plain(), sample[0], closed_above(*sample[1:])))

    def _adapted(self, strategy: Strategy) -> Strategy:
        return InUnit(strategy, lambda: self._open)

    def _restart(self) -> bool:
        return self._open.steps is not None and self.search.restart()

    def _solution(self) -> Found:
        search, shown, values, text = self.search, self._shown, self.store.values(), self.printer.current()
        # Under a decision on a hidden variable, the same output can come again.
        key = self._key(text) if any(step.variable not in shown for step in self._open.steps or ()) else None
        taken = [] if self.plan.is_free else [s.literal for s in search.steps() if s.kind == StepKind.OPEN]
        assumed = self._open.literals()
        literals = [*assumed, *[a for a in taken if a[0] in shown], *[(x, EQ, values[x]) for x in shown]]
        # Those that propagation does not imply tell this output from all others.
        self._open.descend([literals[at] for at in search.deciding(literals) if at >= len(assumed)])
        self._open.close(UNLIMITED)
        search.charge(tuning.WORK_PER_LISTED_SOLUTION + tuning.WORK_PER_LITERAL * len(literals))
        return Found(text if self.plan.settings.printing else b"", 1, key, values=values)


def _lead(plain: PlainWorker, learning_work: int, unit: Steps) -> float:
    """The work of plain search on the unit over that of learning, or infinity unless it is clearly less."""
    plain.start(unit)
    before, allowed = plain.search.work, tuning.LEARNING_COST * learning_work
    while (left := before + int(tuning.CLEAR_LEAD * allowed) - plain.search.work) > 0:
        for _ in plain.searching(Request(inf, UNLIMITED, left)):
            pass
        if plain.batch().exhausted:
            return (plain.search.work - before) / allowed
    return inf
