"""Tells whether learning pays: plain search repeats a subtree that learning has refuted, and their work is compared."""

from __future__ import annotations

from math import inf

from fzn_symm._engine.constants import EQ, GE, INFINITE, LE, NE
from fzn_symm._learning.search import LearningSearch, Sample, Triple
from fzn_symm._search.depth_first import EXHAUSTED
from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Step, Steps
from fzn_symm._worker.worker import Worker

# A unit of work takes this much longer while learning.
LEARNING_COST = 1.6
# Learning gains with the size of a subtree, so plain search must be clearly faster on a sample.
CLEAR_LEAD = 0.5


class Trial:
    """Both searches have the same problem and follow the same annotations. A trial leaves the plain one elsewhere."""

    def __init__(self, search: LearningSearch, plain: Worker) -> None:
        self.search, self.plain, self._problem = search, plain, plain.plan.problem

    def lead_of_plain_search(self) -> float:
        """Its work on the sample over that of learning, if that is under CLEAR_LEAD; else infinite."""
        facts, sample, lead = self.search.take_root_facts(), self.search.sample, inf
        if sample:
            self._hand_facts(facts[: sample.root_facts])
            lead = self._lead_on(sample)
        self._hand_facts(facts)
        return lead

    def steps(self, path: list[tuple[Triple, bool]], decision: int) -> Steps:
        """A path of the learning search, less what it says of variables that only its store has."""
        known = len(self._problem.domains)
        return [Step(*a, int(decision if decides else StepKind.REFUTED)) for a, decides in path if a[0] < known]

    def _lead_on(self, sample: Sample) -> float:
        search = self.plain.search
        if sample.bound < INFINITE:
            search.require_better_than(-sample.bound - 1 if self._problem.maximize else sample.bound + 1)
        self.plain.start(self.steps(sample.path, StepKind.ASSUMED))
        before, allowed = search.work, LEARNING_COST * (sample.work + 1)
        outcome = self.plain.searcher.run(work_limit=before + int(CLEAR_LEAD * allowed))
        return (search.work - before) / allowed if outcome == EXHAUSTED else inf

    def _hand_facts(self, facts: list[Triple]) -> None:
        self.plain.search.rewind()
        for x, op, value in facts:
            below, above = (-INFINITE, value - 1), (value + 1, INFINITE)
            for lo, hi in {EQ: [below, above], NE: [(value, value)], LE: [above], GE: [below]}[op]:
                if x < len(self._problem.domains):
                    self.plain.store.exclude(x, lo, hi)


def ask_for_sample(search: LearningSearch, turn: int) -> None:
    """Of the next turn, which has this much work."""
    search.keeps_root_facts = True
    search.sample, search.sample_work, search.most_sample_work = None, 0, max(turn // 4, 1_500_000)
