# cython: language_level=3
"""The path from the root to the current node, and the hook through which a breaker joins the search."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import is_false, negated
from cython.cimports.fzn_symm._engine.store import Propagator, Store
from cython.cimports.fzn_symm._engine.variable import Literal, i64

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._search.path import PathEntry
    from cython.cimports.fzn_symm._search.path import StepKind as StepKind


class Path:
    """Decisions and refutations in order. Only the first `size` steps are current.

    A refutation stands for a nogood: its literal, with the decisions before it. Every solution that
    satisfies a nogood is accounted for: it or a symmetric one was reported, or it is no better than one
    that was. That holds for the nogood's symmetric images too, which is all that most breakers need.
    """

    def append(self, s: Store, a: Literal, kind: cython.int) -> cython.bint:
        if self.size == cython.cast(i64, self.steps.size()):
            self.steps.push_back(PathEntry(a, kind))
        else:
            self.steps[self.size] = PathEntry(a, kind)
        return s.assign(address(self.size), self.size + 1)


class Breaker(Propagator):
    """A propagator that search also runs at every node. It joins at the root, while the path is empty."""

    def path_replaced(self, moves_forward: bool) -> None:
        """Search is about to start on another path. It moves forward if all it did so far lies to the left."""

    def adapt(self, decision: cython.pointer[Literal]) -> cython.bint:
        """Replace a decision that the method cannot follow with one that it can."""
        return True

    def settled(self, s: Store) -> cython.bint:
        """Called at each node's consistent fixpoint. It may reject the node, but not change a domain."""
        return True

    def prune(self, s: Store, a: Literal) -> cython.bint:
        """Make `a` false."""
        if is_false(a):
            return True
        self.prunings += 1
        return s.enforce(negated(a))
