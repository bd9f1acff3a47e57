# cython: language_level=3
"""Nogoods from restarts: what a run finished stays finished.

Lecoutre, Sais, Tabary and Vidal, "Nogood Recording from Restarts". A run's nogoods share their
decisions, so its path is stored once and needs one watch.
"""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import is_false, is_true, literal, negated
from cython.cimports.fzn_symm._engine.store import CHEAP, Store
from cython.cimports.fzn_symm._search.path import REFUTED, Path, PathEntry, is_decision
from cython.cimports.fzn_symm._search.watches import LiteralWatcher
from cython.cimports.libcpp.vector import vector

from fzn_symm._search.plan import Steps


@cython.final
@cython.cclass
class RestartNogoods(LiteralWatcher):
    steps: vector[PathEntry]

    def __init__(self, s: Store) -> None:
        LiteralWatcher.__init__(self, s, Path(), CHEAP)

    def learn(self, s: Store, steps: Steps) -> int:
        """Keep the nogoods of a path, and count them. Only at the root."""
        first: cython.int = self.steps.size()
        end, count = first, 0
        for number, op, value, kind in steps:
            self.steps.push_back(PathEntry(literal(s.var(number), op, value), kind))
            self.subscribe(s, s.var(number))
            if kind == REFUTED:
                end = self.steps.size()
                count += 1
        self.steps.resize(end)
        s.failed |= not self.fired(s, end, first)
        return count

    @cython.cfunc
    @cython.exceptval(-1)
    def fired(self, s: Store, owner: cython.int, position: cython.int) -> cython.bint:
        """The owner is the end of the run's steps."""
        for at in range(position, owner):
            step = address(self.steps[at])
            if not is_decision(step):
                if not s.enforce(negated(step.literal)):
                    return False
            elif not is_true(step.literal):
                return is_false(step.literal) or self.wait_for(s, step.literal, owner, at)
        return True
