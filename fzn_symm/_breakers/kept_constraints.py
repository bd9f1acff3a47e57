# cython: language_level=3
"""The general scheme of Katsirelos and Walsh, "Dynamic Symmetry Breaking Constraints".

Any set of breaking constraints has a symmetric *version* for each group element, and any one version will do. When
search entails a constraint of some versions, the versions that contradict it are dropped for good, and whatever the
rest agree on is posted on all later branches. A node that contradicts every version left is rejected.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import literal
from cython.cimports.fzn_symm._engine.store import LINEAR, Store
from cython.cimports.fzn_symm._engine.variable import GE, LE, ON_BOUNDS, VarPtr, bit, i64, u64
from cython.cimports.fzn_symm._search.path import Breaker, Path
from cython.cimports.libcpp.vector import vector


@cython.cfunc
@cython.exceptval(check=False)
def _is_below(
    xs: cython.pointer[VarPtr], ys: cython.pointer[VarPtr], length: i64, if_equal: cython.bint
) -> cython.bint:
    """Whether `xs` at their greatest come before `ys` at their least."""
    for k in range(length):
        if xs[k] != ys[k] and xs[k].hi != ys[k].lo:
            return xs[k].hi < ys[k].lo
    return if_equal


@cython.cfunc
@cython.exceptval(-1)
def _keep_below(
    breaker: Breaker, s: Store, xs: cython.pointer[VarPtr], ys: cython.pointer[VarPtr], length: i64, strict: cython.bint
) -> cython.bint:
    for k in range(length):
        x, y = xs[k], ys[k]
        if x == y:
            continue
        decides: cython.bint = x.lo < y.hi
        margin: i64 = decides and _is_below(address(ys[k + 1]), address(xs[k + 1]), length - k - 1, strict)
        if not breaker.prune(s, literal(x, GE, y.hi - margin + 1)):
            return False
        if not breaker.prune(s, literal(y, LE, x.lo + margin - 1)):
            return False
        if decides:
            return True
    return not strict


@cython.final
@cython.cclass
class KeptVersions(Breaker):
    """For a listed group. Each constraint puts one sequence of variables before another."""

    lesser: vector[vector[VarPtr]]
    greater: vector[vector[VarPtr]]
    strict: cython.bint
    versions: vector[vector[cython.int]]  # those that are left, as their constraints
    posted: vector[cython.int]  # the constraints that they all have
    is_contradicted: vector[cython.char]

    def __init__(
        self,
        s: Store,
        path: Path,
        constraints: Sequence[tuple[Sequence[int], Sequence[int]]],
        strict: bool,
        versions: Sequence[Sequence[int]],
    ) -> None:
        self.path, self.strict = path, strict
        for xs, ys in constraints:
            self.lesser.push_back(s.vars(xs))
            self.greater.push_back(s.vars(ys))
        self.versions.resize(len(versions))
        for number, version in enumerate(versions):
            for constraint in version:
                self.versions[number].push_back(constraint)
        self.is_contradicted.resize(len(constraints))
        self._post_agreed()
        s.add(self, LINEAR)
        s.watch_all(s.vars({x for sides in constraints for side in sides for x in side}), ON_BOUNDS, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for k in self.posted:
            if not _keep_below(
                self, s, self.lesser[k].data(), self.greater[k].data(), self.lesser[k].size(), self.strict
            ):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def settled(self, s: Store) -> cython.bint:
        if self.versions.size() == 1:
            return True
        s.effort += self.lesser.size() + self.versions.size()
        for k in range(self.lesser.size()):
            self.is_contradicted[k] = _is_below(
                self.greater[k].data(), self.lesser[k].data(), self.lesser[k].size(), self.strict
            )
        kept: cython.size_t = 0
        for number in range(self.versions.size()):
            for k in range(self.versions[number].size()):
                if self.is_contradicted[self.versions[number][k]]:
                    break
            else:
                self.versions[kept].swap(self.versions[number])
                kept += 1
        if kept == 0:
            self.prunings += 1
            return False
        if kept < self.versions.size():
            self.versions.resize(kept)
            self._post_agreed()
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _post_agreed(self) -> cython.bint:
        votes = cython.declare(vector[cython.size_t])
        votes.resize(self.lesser.size())
        self.posted.clear()
        for version in self.versions:
            for k in version:
                votes[k] += 1
                if votes[k] == self.versions.size():
                    self.posted.push_back(k)
        return True


@cython.final
@cython.cclass
class KeptRowOrder(Breaker):
    """For interchangeable rows, however many. The versions are the total orders of the rows.

    Those that are left are the ones that extend a partial order, so only that is kept.
    """

    count: i64
    width: i64
    words: i64  # in a bitset of rows
    cells: vector[VarPtr]
    before: vector[u64]  # by row: the rows that may not exceed it
    after: vector[u64]
    posted: vector[i64]  # the pairs with no row between them, as `lesser * count + greater`

    def __init__(self, s: Store, path: Path, rows: Sequence[Sequence[int]]) -> None:
        self.path, self.count, self.width, self.words = path, len(rows), len(rows[0]), (len(rows) + 63) >> 6
        self.cells = s.vars([x for row in rows for x in row])
        self.before.resize(self.count * self.words)
        self.after.resize(self.count * self.words)
        s.add(self, LINEAR)
        s.watch_all(self.cells, ON_BOUNDS, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        cells, width = self.cells.data(), self.width
        s.effort += self.posted.size()
        for pair in self.posted:
            if not _keep_below(
                self, s, cells + pair // self.count * width, cells + pair % self.count * width, width, False
            ):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def settled(self, s: Store) -> cython.bint:
        cells, width, known = self.cells.data(), self.width, self.posted.size()
        s.effort += self.count * self.count >> 3
        for a in range(self.count):
            PyErr_CheckSignals()
            for b in range(self.count):
                if not self._precedes(a, b) and _is_below(cells + a * width, cells + b * width, width, False):
                    if self._precedes(b, a):
                        self.prunings += 1
                        return False
                    self._post(a, b)
        return self.posted.size() == known or self._drop_implied()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _precedes(self, a: i64, b: i64) -> cython.bint:
        return self.after[a * self.words + (b >> 6)] & bit(b & 63) != 0

    @cython.cfunc
    @cython.exceptval(-1)
    def _post(self, a: i64, b: i64) -> cython.bint:
        words = self.words
        self.posted.push_back(a * self.count + b)
        for row in range(self.count):
            if row == a or self._precedes(row, a):
                self.after[row * words + (b >> 6)] |= bit(b & 63)
                for k in range(words):
                    self.after[row * words + k] |= self.after[b * words + k]
            elif row == b or self._precedes(b, row):
                self.before[row * words + (a >> 6)] |= bit(a & 63)
                for k in range(words):
                    self.before[row * words + k] |= self.before[a * words + k]
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _drop_implied(self) -> cython.bint:
        kept: cython.size_t = 0
        for at in range(cast(i64, self.posted.size())):
            pair = self.posted[at]
            between: u64 = 0
            for k in range(self.words):
                between |= (
                    self.after[pair // self.count * self.words + k] & self.before[pair % self.count * self.words + k]
                )
            self.posted[kept] = pair
            kept += between == 0
        self.posted.resize(kept)
        return True
