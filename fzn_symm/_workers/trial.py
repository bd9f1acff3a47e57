"""Tells whether learning pays: plain search repeats a subtree that learning has refuted, and their work is compared."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import EQ, GE, INFINITE, LE, NE
from fzn_symm._learning.sampling import RefutedSubtree, SubtreeSampler
from fzn_symm._learning.search import LearningSearch
from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Steps
from fzn_symm._search.search import EXHAUSTED, Triple
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.tasks import Tally


class Trial:
    """Both searches have the same problem and follow the same annotations. A trial leaves the plain one elsewhere."""

    def __init__(self, search: LearningSearch, plain: Callable[[], PlainWorker]) -> None:
        self._search, self._plain, self.sampler = search, plain, SubtreeSampler()
        search.listeners.append(self.sampler)

    def hold(self) -> tuple[float, Tally]:
        """The work of plain search over that of learning, or infinity unless it is clearly less; and what it cost."""
        plain, lead = self._plain(), inf
        subtree, facts = self.sampler.take()
        if subtree:
            self._impose(facts[: subtree.root_facts])
            lead = self._lead_on(subtree)
        self._impose(facts)
        return lead, plain.batch().tally

    def path(self) -> Steps:
        """Where learning stands, as a path of the plain search."""
        return self._translated(self._search.steps())[0]

    def _translated(self, path: Steps) -> tuple[Steps, bool]:
        """Without the variables that only learning has, and whether that reaches the end: a decision on one ends it."""
        known = len(self._plain().plan.problem.domains)
        foreign = (at for at, step in enumerate(path) if step.variable >= known and step.kind == StepKind.OPEN)
        end = next(foreign, len(path))
        return [step for step in path[:end] if step.variable < known], end == len(path)

    def _lead_on(self, subtree: RefutedSubtree) -> float:
        plain, (path, is_whole) = self._plain(), self._translated(subtree.path)
        if not is_whole:
            return inf
        if subtree.bound < INFINITE:
            plain.search.require_below([subtree.bound + 1])
        plain.start([step.as_kind(StepKind.ASSUMED) if step.kind == StepKind.OPEN else step for step in path])
        before, allowed = plain.search.work, tuning.LEARNING_COST * (subtree.work + 1)
        outcome = plain.search.run(inf, before + int(tuning.CLEAR_LEAD * allowed))
        return (plain.search.work - before) / allowed if outcome == EXHAUSTED else inf

    def _impose(self, facts: list[Triple]) -> None:
        plain = self._plain()
        plain.rewind()
        for x, op, value in facts:
            below, above = (-INFINITE, value - 1), (value + 1, INFINITE)
            for lo, hi in {EQ: [below, above], NE: [(value, value)], LE: [above], GE: [below]}[op]:
                if x < len(plain.plan.problem.domains):
                    plain.store.exclude(x, lo, hi)
