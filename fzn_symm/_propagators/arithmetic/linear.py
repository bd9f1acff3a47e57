# cython: language_level=3
"""Weighted sums that fit in 64 bits, and the choice of a propagator for any linear constraint."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import after, has, is_bounded, is_fixed, literal
from cython.cimports.fzn_symm._engine.reactions import SPEND
from cython.cimports.fzn_symm._engine.store import CHEAP, LINEAR, Budget, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    GE,
    INFINITE,
    LE,
    NE,
    ON_BOUNDS,
    ON_DOMAIN,
    ON_FIX,
    ON_MAX,
    ON_MIN,
    Literal,
    VarPtr,
    absolute,
    bit,
    i64,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.citing import cite_either, root_max, root_min
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._propagators.arithmetic.binary import post_binary
from fzn_symm._propagators.arithmetic.exact_sum import ExactSum
from fzn_symm._typing import Any

# `reach` is how far the term could move when it was posted.
Term: Any = cython.struct(x=VarPtr, weight=i64, reach=i64)

SHORT = cython.declare(cython.size_t, 4)
MAX_COMBINATIONS = cython.declare(cython.double, 4096)
MAX_SUPPORT_WIDTH = cython.declare(i64, 1 << 15)
MAX_EXPLAINED_WIDTH = cython.declare(i64, 1024)
GUARD = cython.declare(i64, 1)  # the hint for a change to it


@cython.cfunc
@cython.exceptval(check=False)
def _reaches_further(a: Term, b: Term) -> cython.bint:
    return a.reach > b.reach


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _steps(room: i64, weight: i64) -> i64:
    """How far a variable may move within `room`, which is not negative. Dividing is slow, and often needless."""
    return room if weight == 1 else 0 if room < weight else room // weight


@cython.cfunc
@cython.exceptval(-1)
def _explain_sum(s: Store, terms: cython.pointer[vector[Term]], sign: i64, total: i64, a: Literal) -> cython.bint:
    """Why `sign * sum <= total` forces the bound `a`, or fails. What the bounds have to spare goes to loosen them."""
    spare = -total - 1
    for term in terms[0]:
        weight = sign * term.weight
        if term.x == a.var:
            spare += weight * (a.value + 1 if weight > 0 else a.value - 1)
        else:
            spare += weight * (s.min_then(term.x) if weight > 0 else s.max_then(term.x))
    loosened: cython.size_t = 0
    loosened_weight: i64 = 0
    for k in range(cast(i64, terms.size()) - 1, -1, -1):
        x, weight = terms.data()[k].x, sign * terms.data()[k].weight
        op: cython.int = GE if weight > 0 else LE
        if x == a.var or s.histories[x.id].last[op] < 0:
            continue
        bound = s.bound_before(x, op, s.place)
        gain = weight * (bound - s.bound_before(x, op, 0))
        if gain <= spare:
            spare -= gain
            continue
        if not x.boolean:
            loosened, loosened_weight = s.cited.size(), weight
        s.cite(x, op, bound)
    if loosened_weight:
        s.cited[loosened].value -= spare // loosened_weight
    s.effort += terms.size()
    return True


@cython.final
@cython.cclass
class AtMost(Budget):
    """The sum is at most a constant, provided that `guard`, if there is one, has the value `guard_value`.

    `slack` is the constant minus the least sum. A term can be pruned only if it can move further than
    that, so the propagator runs only when the slack falls below the widest term's range.
    """

    terms: vector[Term]
    first: i64  # the terms before it are fixed
    gathered: vector[cython.int]
    guard: VarPtr
    guard_value: i64
    total: i64

    @cython.cfunc
    @cython.exceptval(-1)
    def post(
        self, s: Store, terms: vector[Term], sign: i64, total: i64, guard: VarPtr, guard_value: i64
    ) -> cython.bint:
        self.terms, self.guard, self.guard_value, self.slack = terms, guard, guard_value, sign * total
        self.total = sign * total
        self.floor = -INFINITE if guard else 0
        stable_sort(self.terms.begin(), self.terms.end(), _reaches_further)
        self.gathered.resize(terms.size())
        s.add(self, CHEAP)
        for k in range(self.terms.size()):
            self.terms[k].weight *= sign
            x, weight = self.terms[k].x, self.terms[k].weight
            # A queued variable's latest move has yet to be delivered, and will be spent then.
            if weight > 0:
                self.slack -= weight * (x.old_lo if x.queued else x.lo)
            else:
                self.slack -= weight * (x.old_hi if x.queued else x.hi)
            s.react(x, ON_MIN if weight > 0 else ON_MAX, SPEND, cast(cython.p_void, self), 0, absolute(weight))
            self.scope.push_back(x)
        return not guard or s.advise(guard, ON_FIX, self, 0)

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        return s.schedule(self) if self.guard.lo == self.guard_value else s.retire(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        slack = self.slack
        if self.guard:
            if slack < 0 or not has(self.guard, self.guard_value):
                s.hint(GUARD)
                return s.fix(self.guard, 1 - self.guard_value) and s.retire(self)
            if not is_fixed(self.guard):
                return True
        if slack < 0:
            return False
        terms = self.terms.data()
        count: i64 = self.terms.size()
        first = self.first
        if slack == 0 and not s.logs:
            return self._fix_all(s)
        while first < count and is_fixed(terms[first].x):
            first += 1
        widest: i64 = 0
        for k in range(first, count):
            x, weight = terms[k].x, absolute(terms[k].weight)
            if is_fixed(x):
                continue
            if terms[k].reach <= slack:
                widest = max(widest, terms[k].reach)
                break
            if weight * (x.hi - x.lo) > slack:
                if terms[k].weight > 0:
                    s.set_max(x, x.lo + _steps(slack, weight))
                else:
                    s.set_min(x, x.hi - _steps(slack, weight))
            widest = max(widest, weight * (x.hi - x.lo))
        if widest == 0:
            return s.retire(self)
        if first != self.first:
            s.assign(address(self.first), first)
        return widest == self.threshold or s.assign(address(self.threshold), widest)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        if hint == GUARD:
            a.var = cython.NULL
        elif self.guard:
            s.cite_value(self.guard)
        return _explain_sum(s, address(self.terms), 1, self.total, a)

    @cython.cfunc
    @cython.exceptval(-1)
    def _fix_all(self, s: Store) -> cython.bint:
        """No term may rise. The open ones are gathered first, without a branch that could be mispredicted."""
        terms, gathered = self.terms.data(), self.gathered.data()
        count: cython.int = 0
        for k in range(self.first, cast(i64, self.terms.size())):
            gathered[count] = k
            count += not is_fixed(terms[k].x)
        for k in range(count):
            x = terms[gathered[k]].x
            s.fix(x, x.lo if terms[gathered[k]].weight > 0 else x.hi)
        return s.retire(self)


@cython.final
@cython.cclass
class ShortEquation(Propagator):
    """Bounds consistency for a few terms, where summing afresh is cheaper than keeping a slack."""

    terms: vector[Term]
    total: i64

    @cython.cfunc
    @cython.exceptval(-1)
    def post(self, s: Store, terms: vector[Term], total: i64) -> cython.bint:
        self.terms, self.total, self.idempotent = terms, total, True
        s.add(self, CHEAP)
        for term in terms:
            s.watch(term.x, ON_BOUNDS, self)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        terms = self.terms.data()
        count = self.terms.size()
        for _ in range(8):
            room_above = self.total
            room_below = -self.total
            for k in range(count):
                x, weight = terms[k].x, terms[k].weight
                room_above -= weight * (x.lo if weight > 0 else x.hi)
                room_below += weight * (x.hi if weight > 0 else x.lo)
            if room_above < 0 or room_below < 0:
                s.hint(1 if room_above < 0 else -1)
                return False
            exact: cython.bint = True
            for k in range(count):
                x, weight = terms[k].x, absolute(terms[k].weight)
                if weight * (x.hi - x.lo) > min(room_above, room_below):
                    rise, fall = (room_above, room_below) if terms[k].weight > 0 else (room_below, room_above)
                    lo, hi = max(x.lo, x.hi - _steps(fall, weight)), min(x.hi, x.lo + _steps(rise, weight))
                    if not s.set_bounds(x, lo, hi):
                        return False
                    # Only rounding or a hole can make another round useful.
                    exact &= weight == 1 and x.lo == lo and x.hi == hi
            if exact:
                return True
        # Convergence can take as long as the domains are wide; the queue lets a time limit in.
        return s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        sign = hint
        for term in self.terms:
            if term.x == a.var:
                sign = 1 if (term.weight > 0) == (a.op == LE) else -1
        return _explain_sum(s, address(self.terms), sign, sign * self.total, a)


@cython.final
@cython.cclass
class DomainEquation(Propagator):
    """Removes unsupported values whenever all terms but the largest have few combinations."""

    terms: vector[Term]
    total: i64
    chosen: vector[i64]
    supported: vector[vector[u64]]  # for each term, bits from its variable's minimum

    @cython.cfunc
    @cython.exceptval(-1)
    def post(self, s: Store, terms: vector[Term], total: i64) -> cython.bint:
        self.terms, self.total, self.idempotent = terms, total, True
        self.chosen.resize(terms.size())
        self.supported.resize(terms.size())
        s.add(self, LINEAR)
        for term in terms:
            s.watch(term.x, ON_DOMAIN, self)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        terms = self.terms.data()
        last: cython.int = self.terms.size() - 1
        combinations: cython.double = 1
        for k in range(last):
            if terms[k].x.size > terms[last].x.size:
                terms[k], terms[last] = terms[last], terms[k]
            combinations *= terms[k].x.size
        if combinations > MAX_COMBINATIONS:
            return True
        for k in range(last + 1):
            x = terms[k].x
            if x.hi - x.lo > MAX_SUPPORT_WIDTH:
                return True
            self.chosen[k] = x.lo
            self.supported[k].assign(((x.hi - x.lo) >> 6) + 1, 0)
        self._mark_supports(last)
        s.effort += cython.cast(i64, combinations) >> 8 << 7
        for k in range(last + 1):
            x = terms[k].x
            start = x.lo
            for word in self.supported[k]:
                if not s.remove_window(x, start, ~word):
                    return False
                start += 64
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """With three terms: each value of the narrower other one had gone, or the third's value that goes with it."""
        if self.terms.size() != 3:
            return Propagator.explain(self, s, a, hint)
        own: cython.int = 0 if self.terms[0].x == a.var else 1 if self.terms[1].x == a.var else 2
        narrow, wide = self.terms[(own + 1) % 3], self.terms[(own + 2) % 3]
        if narrow.x.width > wide.x.width:
            narrow, wide = wide, narrow
        if narrow.x.width > MAX_EXPLAINED_WIDTH:
            return Propagator.explain(self, s, a, hint)
        for value in range(root_min(s, narrow.x), root_max(s, narrow.x) + 1):
            rest = self.total - self.terms[own].weight * a.value - narrow.weight * value
            if rest % wide.weight == 0:
                cite_either(s, literal(narrow.x, NE, value), literal(wide.x, NE, rest // wide.weight))
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _mark_supports(self, last: cython.int) -> cython.bint:
        terms, chosen = self.terms.data(), self.chosen.data()
        weight = terms[last].weight
        rest = self.total
        for k in range(last):
            rest -= terms[k].weight * chosen[k]
        while True:
            chosen[last] = rest * weight if absolute(weight) == 1 else rest // weight
            if chosen[last] * weight == rest and has(terms[last].x, chosen[last]):
                for k in range(last + 1):
                    offset = chosen[k] - terms[k].x.lo
                    self.supported[k][offset >> 6] |= bit(offset & 63)
            for k in range(last):
                x = terms[k].x
                following = x.lo if chosen[k] == x.hi else after(x, chosen[k])
                rest -= terms[k].weight * (following - chosen[k])
                chosen[k] = following
                if following != x.lo:
                    break
            else:
                return True


@cython.cfunc
def _fits_64_bits(s: Store, numbers: tuple[int, ...], weights: tuple[int, ...], total: object) -> cython.bint:
    magnitude: cython.double = abs(cast(cython.double, total))
    for k in range(len(numbers)):
        x = s.var(numbers[k])
        if not is_bounded(x):
            return False
        # Slacks start from bounds that may be older, and so wider, than these.
        extent = max(absolute(x.old_lo), absolute(x.old_hi)) if x.queued else max(absolute(x.lo), absolute(x.hi))
        magnitude += abs(cast(cython.double, weights[k])) * max(extent, 1)
    return magnitude < 1e18


def post_linear(
    s: Store,
    numbers: tuple[int, ...],
    results: tuple[int, ...],
    weights: tuple[int, ...],
    relation: str,
    total: int,
    domain_consistent: bool,
) -> None:
    """The variables are distinct. `results` is empty, or holds the Boolean that is equivalent to the constraint."""
    if not _fits_64_bits(s, numbers, weights, total):
        ExactSum(s, numbers, results, weights, relation, total)
        return
    terms = cython.declare(vector[Term])
    for k in range(len(numbers)):
        x = s.var(numbers[k])
        weight: i64 = weights[k]
        terms.push_back(Term(x, weight, absolute(weight) * (x.hi - x.lo)))
    if terms.size() == 2 and absolute(terms[0].weight) == 1 and terms[0].weight == -terms[1].weight:
        plus: cython.int = terms[1].weight > 0
        post_binary(s, numbers[plus], numbers[1 - plus], relation, total, results)
    elif relation == "le":
        guard: VarPtr = s.var(results[0]) if results else cython.NULL
        AtMost().post(s, terms, 1, total, guard, 1)
        if guard:
            AtMost().post(s, terms, -1, total + 1, guard, 0)
    elif results or relation == "ne":
        ExactSum(s, numbers, results, weights, relation, total)
    else:
        if terms.size() <= SHORT:
            ShortEquation().post(s, terms, total)
        else:
            AtMost().post(s, terms, 1, total, cython.NULL, 0)
            AtMost().post(s, terms, -1, total, cython.NULL, 0)
        if domain_consistent:
            DomainEquation().post(s, terms, total)
