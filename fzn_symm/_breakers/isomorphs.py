# cython: language_level=3
"""Rejects a node whose assignment is symmetric to that of a finished one."""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_fixed
from cython.cimports.fzn_symm._engine.store import LAST, Store
from cython.cimports.fzn_symm._engine.variable import VarPtr, i64
from cython.cimports.fzn_symm._search.path import Breaker, Path, is_decision
from cython.cimports.fzn_symm._symmetry.canonical import CanonicalForms
from cython.cimports.fzn_symm._symmetry.digests import Digest, DigestSet
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fzn_symm._symmetry.skeleton import Skeleton

# A canonical form costs as much as some tens of nodes.
NODES_WORTH_A_FORM = cython.declare(i64, 500)
# As a backstop it gives up if this many forms have rejected fewer than one node in five.
TRIAL_FORMS = cython.declare(i64, 2000)


@cython.final
@cython.cclass
class Lines:
    """The declared variables, divided into rows, or into columns."""

    members: vector[vector[VarPtr]]
    line_of: vector[cython.int]  # by variable, or -1
    touched: vector[cython.int]
    touched_in: vector[i64]  # by line: the last call that found a decision in it
    calls: i64

    def __init__(self, s: Store, lines: Sequence[Sequence[int]]) -> None:
        self.line_of.assign(s.variables.size(), -1)
        self.touched_in.resize(len(lines))
        for number, variables in enumerate(lines):
            self.members.push_back(s.vars(variables))
            for variable in variables:
                self.line_of[variable] = number

    @cython.cfunc
    @cython.exceptval(-1)
    def list_whole_lines(self, path: Path, listed: cython.pointer[vector[VarPtr]]) -> cython.bint:
        """List the variables of the lines that hold a decision. False unless they are all fixed."""
        self.calls += 1
        self.touched.clear()
        for at in range(path.size - 1, -1, -1):
            if is_decision(address(path.steps[at])):
                line = self.line_of[path.steps[at].literal.var.id]
                if line < 0:
                    return False
                if self.touched_in[line] != self.calls:
                    self.touched_in[line] = self.calls
                    self.touched.push_back(line)
                    for k in range(self.members[line].size(), 0, -1):
                        if not is_fixed(self.members[line][k - 1]):
                            return False
        for line in self.touched:
            for k in range(self.members[line].size()):
                listed.push_back(self.members[line][k])
        return True


@cython.final
@cython.cclass
class IsomorphRejection(Breaker):
    """A node is described by fixed variables that include all its decisions, so the description is a nogood once
    the node is finished. Descriptions are taken when whole lines are fixed, and above large subtrees."""

    forms: CanonicalForms
    partitions: list[Lines]
    declared: vector[VarPtr]
    is_declared: vector[cython.char]
    described: vector[VarPtr]
    finished: DigestSet
    open_forms: vector[Digest]  # those past `open_count` belong to nodes that search has left
    open_count: i64
    described_size: i64
    nodes: i64
    forms_taken: i64
    is_backstop: cython.bint
    last_visit: vector[i64]  # by depth

    def __init__(
        self,
        s: Store,
        path: Path,
        skeletons: Sequence[Skeleton],
        declared: Sequence[int],
        partitions: Sequence[Sequence[Sequence[int]]],
        is_backstop: bool,
    ) -> None:
        """`is_backstop` means that another test rejects the same nodes, unless it runs out of budget."""
        self.is_backstop = is_backstop
        self.path, self.forms, self.declared = path, CanonicalForms(skeletons), s.vars(declared)
        self.is_declared.resize(s.variables.size())
        for x in self.declared:
            self.is_declared[x.id] = True
        self.partitions, self.finished = [Lines(s, lines) for lines in partitions], DigestSet()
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
        if self.is_backstop and self.forms_taken == TRIAL_FORMS and 5 * self.prunings < TRIAL_FORMS:
            return True
        while cast(i64, self.open_forms.size()) > self.open_count:
            self.finished.add(self.open_forms.back())
            self.open_forms.pop_back()
        size: i64 = self.described.size() if self._describe() else 0
        if size == 0 or size == self.described_size or self._is_leaf():
            return True
        for x in self.described:
            self.forms.assign(x.id, x.lo)
        before = self.forms.drawing.work
        form = self.forms.form()
        self.forms_taken += 1
        s.effort += size + (self.forms.drawing.work - before >> 2)
        if self.finished.contains(form):
            self.prunings += 1
            return False
        self.open_forms.push_back(form)
        return s.assign(address(self.open_count), self.open_count + 1) and s.assign(address(self.described_size), size)

    @cython.cfunc
    @cython.exceptval(-1)
    def _is_leaf(self) -> cython.bint:
        """Solutions are compared where they are collected."""
        for x in self.declared:
            if not is_fixed(x):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _describe(self) -> cython.bint:
        """Whether the node has a description worth taking. Its variables are then in `described`."""
        self.nodes += 1
        self.described.clear()
        for lines in self.partitions:
            if cast(Lines, lines).list_whole_lines(self.path, address(self.described)):
                return True
        depth: cython.size_t = 0
        for at in range(self.path.size):
            depth += is_decision(address(self.path.steps[at]))
        self.last_visit.resize(max(depth + 1, self.last_visit.size()), self.nodes)
        waited, self.last_visit[depth] = self.nodes - self.last_visit[depth], self.nodes
        if waited < NODES_WORTH_A_FORM:
            return False
        for at in range(self.path.size):
            x = self.path.steps[at].literal.var
            if is_decision(address(self.path.steps[at])) and not (self.is_declared[x.id] and is_fixed(x)):
                return False
        for x in self.declared:
            if is_fixed(x):
                self.described.push_back(x)
        return True
