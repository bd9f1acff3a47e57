# cython: language_level=3
"""The variables take `total` different values.

At most: the variables that cannot reuse a fixed value need as many new ones as it takes to pierce their ranges,
after Beldiceanu, "Pruning for the Minimum Constraint Family and for the Number of Distinct Values Constraint Family".
They also need one for each of a greedily chosen set with disjoint domains.
At least: a maximum matching, as in Bessiere et al., "Filtering Algorithms for the NValue Constraint".
"""

from __future__ import annotations

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import after, has, is_fixed, overlap, window
from cython.cimports.fzn_symm._engine.store import COSTLY, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, ON_BOUNDS, ON_DOMAIN, Gap, VarPtr, bit, i64, u64
from cython.cimports.fzn_symm._propagators.algorithms.matching import Matching
from cython.cimports.libcpp.algorithm import lower_bound, sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.constraint import IMPLIED

# Larger domains lose only whole ranges.
MOST_FILTERED_VALUES = cython.declare(i64, 1024)


@cython.cfunc
@cython.exceptval(check=False)
def _starts_lower(a: VarPtr, b: VarPtr) -> cython.bint:
    return a.lo < b.lo


@cython.cfunc
@cython.exceptval(check=False)
def _range_starts_lower(a: Gap, b: Gap) -> cython.bint:
    return a.lo < b.lo


@cython.cfunc
@cython.exceptval(check=False)
def _is_smaller(a: VarPtr, b: VarPtr) -> cython.bint:
    return a.size < b.size


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _meet(x: VarPtr, y: VarPtr) -> cython.bint:
    return x.word & window(y, x.base) != 0 if x.width <= 64 else overlap(x, y, 0)


@cython.final
@cython.cclass
class NValue(Propagator):
    xs: vector[VarPtr]
    total: VarPtr
    matching: Matching
    used: vector[i64]  # the values of the fixed variables, ascending
    uncovered: vector[VarPtr]  # the variables that have none of them, by their minima
    allowed: vector[Gap]
    disjoint: vector[VarPtr]  # uncovered variables, no two of which share a value
    root_only: cython.bint  # where a decomposition decides the constraint, since this gives no reasons

    def __init__(self, s: Store, xs: tuple[int, ...], total: cython.int, root_only: bool) -> None:
        self.root_only = root_only
        self.xs, self.total, self.matching = s.vars(xs), s.var(total), Matching(s, xs)
        s.add(self, COSTLY)
        s.watch_all(self.xs, ON_DOMAIN, self)
        s.watch(self.total, ON_BOUNDS, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        if self.root_only and not s.levels.empty():
            return True
        total = self.total
        open_count = self._classify()
        used_count: i64 = self.used.size()
        least = used_count + self._pierce()
        if not s.set_bounds(total, least, used_count + open_count):
            return False
        if open_count and total.hi == least and not self._allow_no_more(s):
            return False
        if not self.uncovered.empty() and used_count + cython.cast(i64, self.uncovered.size()) >= total.hi:
            size = self._choose_disjoint()
            least = max(least, used_count + size)
            if not s.set_min(total, least) or (used_count + size == total.hi and not self._follow_disjoint(s)):
                return False
        # While no assignment can have too few values, a matching could only lower the maximum of `total`.
        if total.lo == least and not s.levels.empty():
            return True
        most: i64 = self.xs.size() - self.matching.count_unmatched(True)
        s.effort += self.matching.flow.edges.size()
        return s.set_max(total, most) and (total.lo < most or self.matching.prune(s))

    @cython.cfunc
    @cython.exceptval(-1)
    def _classify(self) -> i64:
        """Find `used` and `uncovered`. Returns the number of open variables."""
        self.used.clear()
        for x in self.xs:
            if is_fixed(x):
                self.used.push_back(x.lo)
        open_count: i64 = self.xs.size() - self.used.size()
        sort(self.used.begin(), self.used.end())
        used = self.used.data()
        size: i64 = 0
        for k in range(self.used.size()):
            if size == 0 or used[k] != used[size - 1]:
                used[size] = used[k]
                size += 1
        self.used.resize(size)
        self.uncovered.clear()
        for x in self.xs:
            if not is_fixed(x):
                at: i64 = lower_bound(used, used + size, x.lo) - used
                while at < size and used[at] < x.hi and not has(x, used[at]):
                    at += 1
                if at == size or used[at] > x.hi:
                    self.uncovered.push_back(x)
        sort(self.uncovered.begin(), self.uncovered.end(), _starts_lower)
        return open_count

    @cython.cfunc
    @cython.exceptval(-1)
    def _pierce(self) -> i64:
        """The fewest new values that meet every uncovered range. With so few, each lies in its own `allowed` range."""
        self.allowed.clear()
        for x in self.uncovered:
            if self.allowed.empty() or x.lo > self.allowed.back().hi:
                self.allowed.push_back(Gap(x.lo, x.hi))
            else:
                self.allowed[self.allowed.size() - 1].hi = min(self.allowed.back().hi, x.hi)
        # Piercing from above, as low as possible, takes as many values and gives the lower ends.
        at: i64 = self.allowed.size()
        point = INFINITE + 1
        for k in range(cython.cast(i64, self.uncovered.size()) - 1, -1, -1):
            if self.uncovered[k].hi < point:
                at, point = at - 1, self.uncovered[k].lo
                self.allowed[at].lo = point
        return self.allowed.size()

    @cython.cfunc
    @cython.exceptval(-1)
    def _allow_no_more(self, s: Store) -> cython.bint:
        for value in self.used:
            self.allowed.push_back(Gap(value, value))
        sort(self.allowed.begin(), self.allowed.end(), _range_starts_lower)
        gap_start = -INFINITE
        for part in self.allowed:
            if gap_start < part.lo and not self._remove_everywhere(s, gap_start, part.lo - 1):
                return False
            gap_start = max(gap_start, part.hi + 1)
        return self._remove_everywhere(s, gap_start, INFINITE)

    @cython.cfunc
    @cython.exceptval(-1)
    def _choose_disjoint(self) -> i64:
        sort(self.uncovered.begin(), self.uncovered.end(), _is_smaller)
        self.disjoint.clear()
        for x in self.uncovered:
            for y in self.disjoint:
                if _meet(x, y):
                    break
            else:
                PyErr_CheckSignals()
                self.disjoint.push_back(x)
        return self.disjoint.size()

    @cython.cfunc
    @cython.exceptval(-1)
    def _follow_disjoint(self, s: Store) -> cython.bint:
        """The only new values are those that the disjoint variables take."""
        for x in self.uncovered:
            met = 0
            partner = x
            for y in self.disjoint:
                if _meet(x, y):
                    met, partner = met + 1, y
            if met == 0 or (met == 1 and not (s.keep_common(partner, x, 0) and s.keep_common(x, partner, 0))):
                return False
        used, used_count = self.used.data(), self.used.size()
        for x in self.xs:
            start = x.lo
            while 1 < x.size <= MOST_FILTERED_VALUES and start <= x.hi:
                kept: u64 = 0
                for y in self.disjoint:
                    kept |= window(y, start)
                at: cython.size_t = lower_bound(used, used + used_count, start) - used
                while at < used_count and used[at] < start + 64:
                    kept |= bit(used[at] - start)
                    at += 1
                if not s.remove_window(x, start, ~kept):
                    return False
                start = after(x, start + 63)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _remove_everywhere(self, s: Store, lo: i64, hi: i64) -> cython.bint:
        PyErr_CheckSignals()
        for x in self.xs:
            if x.lo <= hi and x.hi >= lo and not s.remove_range(x, lo, hi):
                return False
        return True


def post_nvalue(s: Store, xs: tuple[int, ...], total: int, strength: str) -> None:
    NValue(s, tuple(dict.fromkeys(xs)), total, strength == IMPLIED)
