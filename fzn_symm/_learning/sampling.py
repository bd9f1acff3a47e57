# cython: language_level=3
"""Picks a subtree that a learning search has refuted, for a plain search to repeat."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import literal
from cython.cimports.fzn_symm._engine.log import BY_LEARNT, GIVEN
from cython.cimports.fzn_symm._engine.variable import INFINITE, Literal, i64
from cython.cimports.fzn_symm._learning.search import LearningSearch, Listener, triple_of
from cython.cimports.libcpp.vector import vector

from fzn_symm._search.plan import Steps
from fzn_symm._search.search import Triple
from fzn_symm._typing import Any, NamedTuple


class RefutedSubtree(NamedTuple):
    path: Steps
    work: int
    root_facts: int  # how many were known when it was refuted
    bound: int  # the worst objective that was wanted, negated if maximizing


@cython.final
@cython.cclass
class SubtreeSampler(Listener):
    """It keeps about the largest subtree that took at most `most_work`, and what clauses have shown at the root."""

    most_work = cython.declare(i64, visibility="public")
    least_work: i64
    subtree: Any
    work_at: vector[i64]  # by level: when its decision was taken
    root_facts: vector[Literal]

    def take(self) -> tuple[RefutedSubtree | None, list[Triple]]:
        """The subtree and the new facts. Sampling stops until `most_work` is set again."""
        taken = self.subtree, [triple_of(a) for a in self.root_facts]
        self.subtree, self.least_work, self.most_work = None, 0, 0
        self.root_facts.clear()
        return taken

    @cython.cfunc
    @cython.exceptval(-1)
    def at_root(self, search: LearningSearch) -> cython.bint:
        for place in range(search.s.changes.size()):
            change = address(search.s.changes[place])
            if change.reason.kind in (GIVEN, BY_LEARNT):
                self.root_facts.push_back(literal(change.var, change.op, change.value))
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def after_decision(self, search: LearningSearch) -> cython.bint:
        self.work_at.resize(search.s.log_marks.size() - 1)
        self.work_at.push_back(search.counted_work())
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def after_analysis(self, search: LearningSearch) -> cython.bint:
        depth = search.analysis.conflict_level
        spent = search.counted_work() - self.work_at[depth - 1]
        if self.least_work <= spent <= self.most_work:
            self.subtree = RefutedSubtree(search.steps(depth), spent, self.root_facts.size(), search.bound)
            self.least_work = spent + spent // 2
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def at_solution(self, search: LearningSearch) -> cython.bint:
        """A subtree with a solution in it will not do: its bound has changed."""
        self.work_at.assign(self.work_at.size(), INFINITE)
        return True
