# cython: language_level=3
"""Gathers the learnt nogoods that are worth sending to other searches."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._learning.search import LearningSearch, Listener, triple_of

from fzn_symm._search.search import Triple

LONGEST = cython.declare(cython.size_t, 8)
GREATEST_LBD = cython.declare(cython.int, 3)
MOST_WAITING = 5_000


@cython.final
@cython.cclass
class NogoodExport(Listener):
    common_variables: cython.int
    nogoods: list[list[Triple]]

    def __init__(self, common_variables: int) -> None:
        """Only that many variables are the same in all searches."""
        self.common_variables, self.nogoods = common_variables, []

    def take(self) -> list[list[Triple]]:
        nogoods, self.nogoods = self.nogoods, []
        return nogoods

    @cython.cfunc
    @cython.exceptval(-1)
    def after_analysis(self, search: LearningSearch) -> cython.bint:
        analysis = search.analysis
        if analysis.nogood.size() <= LONGEST and analysis.lbd <= GREATEST_LBD and len(self.nogoods) < MOST_WAITING:
            nogood = [triple_of(analysis.reasons.literal_of(fact)) for fact in analysis.nogood]
            if max(nogood)[0] < self.common_variables:
                self.nogoods.append(nogood)
        return True
