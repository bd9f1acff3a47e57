# cython: language_level=3
"""Rejects a node whose assignment is symmetric to that of a finished one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_fixed
from cython.cimports.fzn_symm._engine.store import LAST, Store
from cython.cimports.fzn_symm._engine.variable import VarPtr, i64
from cython.cimports.fzn_symm._search.path import Breaker, Path, is_decision
from cython.cimports.libcpp.vector import vector

from fzn_symm._symmetry.canonical import CanonicalForms

if TYPE_CHECKING:
    from fzn_symm._symmetry.skeleton import Skeleton

# A canonical form costs as much as some hundreds of nodes.
NODES_WORTH_A_FORM = cython.declare(i64, 2000)


@cython.final
@cython.cclass
class Lines:
    """The declared variables, divided into rows, or into columns."""

    members: vector[vector[VarPtr]]
    line_of: vector[cython.int]  # by variable, or -1
    is_touched: vector[cython.char]

    def __init__(self, s: Store, lines: Sequence[Sequence[int]]) -> None:
        self.line_of.assign(s.variables.size(), -1)
        for number, variables in enumerate(lines):
            self.members.push_back(s.vars(variables))
            for variable in variables:
                self.line_of[variable] = number

    @cython.cfunc
    def whole_lines(self, path: Path) -> dict[int, int] | None:
        """The values in the lines that hold a decision, if those lines are all fixed."""
        self.is_touched.assign(self.members.size(), False)
        for at in range(path.size - 1, -1, -1):
            if is_decision(address(path.steps[at])):
                line = self.line_of[path.steps[at].literal.var.id]
                if line < 0:
                    return None
                for k in range(self.members[line].size() if not self.is_touched[line] else 0):
                    if not is_fixed(self.members[line][k]):
                        return None
                self.is_touched[line] = True
        values = {}
        for number in range(self.members.size()):
            for k in range(self.members[number].size() if self.is_touched[number] else 0):
                values[self.members[number][k].id] = self.members[number][k].lo
        return values


@cython.final
@cython.cclass
class IsomorphRejection(Breaker):
    """A node is described by fixed variables that include all its decisions, so the description is a nogood once
    the node is finished. Descriptions are taken when whole lines are fixed, and above large subtrees."""

    form_of: Callable[[dict[int, int]], bytes]
    partitions: list[Lines]
    declared: vector[VarPtr]
    finished: set[bytes]
    open_forms: list[bytes]  # those past `open_count` belong to nodes that search has left
    open_count: i64
    described_size: i64
    nodes: i64
    last_visit: vector[i64]  # by depth

    def __init__(self, s: Store, path: Path, skeleton: Skeleton, partitions: Sequence[Sequence[Sequence[int]]]) -> None:
        self.path, self.form_of, self.declared = path, CanonicalForms(skeleton).of, s.vars(skeleton.points)
        self.partitions = [Lines(s, lines) for lines in partitions]
        self.finished, self.open_forms = set(), []
        s.add(self, LAST)

    def path_replaced(self, moves_forward: bool) -> None:
        """Only nodes to the left may justify a rejection, or two subtrees could each be left to the other."""
        self.open_forms.clear()
        if not moves_forward:
            self.finished.clear()

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def settled(self, s: Store) -> cython.bint:
        while len(self.open_forms) > self.open_count:
            self.finished.add(self.open_forms.pop())
        values = self._description()
        if not values or len(values) == self.described_size or self._is_leaf():
            return True
        form = self.form_of(values)
        s.effort += 50 * len(values)
        if form in self.finished:
            self.prunings += 1
            return False
        self.open_forms.append(form)
        return s.assign(address(self.open_count), self.open_count + 1) and s.assign(
            address(self.described_size), len(values)
        )

    @cython.cfunc
    @cython.exceptval(-1)
    def _is_leaf(self) -> cython.bint:
        """Solutions are compared where they are collected."""
        for x in self.declared:
            if not is_fixed(x):
                return False
        return True

    @cython.cfunc
    def _description(self) -> dict[int, int] | None:
        self.nodes += 1
        for lines in self.partitions:
            values = cast(Lines, lines).whole_lines(self.path)
            if values is not None:
                return values
        depth: cython.size_t = 0
        for at in range(self.path.size):
            depth += is_decision(address(self.path.steps[at]))
        self.last_visit.resize(max(depth + 1, self.last_visit.size()), self.nodes)
        waited, self.last_visit[depth] = self.nodes - self.last_visit[depth], self.nodes
        if waited < NODES_WORTH_A_FORM:
            return None
        values = {x.id: x.lo for x in self.declared if is_fixed(x)}
        for at in range(self.path.size):
            if is_decision(address(self.path.steps[at])) and self.path.steps[at].literal.var.id not in values:
                return None
        return values


def classifier(s: Store, skeleton: Skeleton) -> Callable[[], bytes]:
    """A function that gives the canonical form of the solution in the store."""
    forms = CanonicalForms(skeleton)
    return lambda: forms.of({x: s.var(x).lo for x in skeleton.points})
