# cython: language_level=3
"""Structural dominance for sets: interchangeable set variables, or interchangeable or wreath elements.

Flener, Pearson, Sellmann, Van Hentenryck and Agren, "Structural Symmetry Breaking for Constraint
Satisfaction Problems". The Booleans form a tree in which some nodes' children are interchangeable.
Dominance is a perfect matching at each such node, whose edges are dominance one level down.
It only rejects nodes; unlike the matching for integers, it prunes no values.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.store import LAST, Store
from cython.cimports.fzn_symm._engine.variable import EQ, Literal, VarPtr, i64
from cython.cimports.fzn_symm._search.path import Breaker, Path, as_assignment, is_decision
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Sequence

# A tree is a variable, a tuple of trees that keep their places, or a list of trees that are interchangeable.
Tree = Any
# Children are the nodes `first..end - 1`. `assigned` counts the finished subtree's literals below.
Node: Any = cython.struct(
    x=VarPtr, value=i64, parent=cython.int, first=cython.int, end=cython.int, is_free=cython.bint, assigned=cython.int
)


@cython.final
@cython.cclass
class BlockDominance(Breaker):
    nodes: vector[Node]
    leaves: vector[cython.int]  # by variable, or -1
    stays: vector[cython.char]
    matches: vector[cython.int]  # by node of the current assignment
    visited_in: vector[i64]
    visits: i64

    def __init__(self, s: Store, path: Path, tree: Tree, staying: Sequence[int]) -> None:
        self.path = path
        self.leaves.assign(s.variables.size(), -1)
        self.stays.resize(s.variables.size())
        for variable in staying:
            self.stays[variable] = True
        waiting = [(tree, -1)]
        for number, (item, parent) in enumerate(waiting):
            node = Node(cython.NULL, 0, parent, len(waiting), len(waiting), isinstance(item, list), 0)
            if isinstance(item, int):
                node.x, self.leaves[item] = s.var(item), number
            else:
                waiting += [(child, number) for child in item]
                node.end = len(waiting)
            self.nodes.push_back(node)
        self.matches.resize(self.nodes.size())
        self.visited_in.resize(self.nodes.size())
        s.add(self, LAST)

    @cython.cfunc
    @cython.exceptval(-1)
    def adapt(self, decision: cython.pointer[Literal]) -> cython.bint:
        if self.leaves[decision.var.id] >= 0:
            decision[0] = as_assignment(decision[0])
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for k in range(self.nodes.size()):
            self.nodes[k].assigned = 0
        for at in range(self.path.size):
            step = address(self.path.steps[at])
            leaf = self.leaves[step.literal.var.id]
            if leaf < 0 or step.literal.op != EQ:
                if is_decision(step) and not self.stays[step.literal.var.id]:
                    break
                continue
            self._assign(leaf, step.literal.value, 1)
            if not is_decision(step):
                PyErr_CheckSignals()
                s.effort += cast(i64, self.nodes.size())
                if self._dominates(0, 0):
                    self.prunings += 1
                    return False
                self._assign(leaf, 0, -1)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _assign(self, node: cython.int, value: i64, change: cython.int) -> cython.bint:
        self.nodes[node].value = value
        while node >= 0:
            self.nodes[node].assigned += change
            node = self.nodes[node].parent
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _dominates(self, old: cython.int, new: cython.int) -> cython.bint:
        """Whether the finished subtree's literals below `old` can be mapped onto true ones below `new`."""
        source, target = address(self.nodes[old]), address(self.nodes[new])
        if source.assigned == 0:
            return True
        if source.x:
            return target.x.lo == source.value and target.x.hi == source.value
        if not source.is_free:
            for k in range(source.end - source.first):
                if not self._dominates(source.first + k, target.first + k):
                    return False
            return True
        for child in range(target.first, target.end):
            self.matches[child] = -1
        for child in range(source.first, source.end):
            self.visits += 1
            if self.nodes[child].assigned and not self._augment(child, new, self.visits):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _augment(self, old: cython.int, parent: cython.int, visit: i64) -> cython.bint:
        for taken in range(2):
            for new in range(self.nodes[parent].first, self.nodes[parent].end):
                if (self.matches[new] >= 0) == taken and self.visited_in[new] != visit and self._dominates(old, new):
                    self.visited_in[new] = visit
                    if not taken or self._augment(self.matches[new], parent, visit):
                        self.matches[new] = old
                        return True
        return False
