# cython: language_level=3
"""The filters that can also prune a nogood's left side."""

from __future__ import annotations

from typing import Any

import cython
from cython import address, cast
from cython.cimports.fzn_symm._breakers.points import image, moved
from cython.cimports.fzn_symm._breakers.sbds import SymmetricNogoods
from cython.cimports.fzn_symm._engine.domain import count_between, has, is_false, is_true, negated
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, NE, Literal, VarPtr, i64
from cython.cimports.fzn_symm._search.path import is_decision
from cython.cimports.libcpp.deque import deque
from cython.cimports.libcpp.vector import vector

# Its literals end at `end`. Those before `unseen` are true, but for the two watched ones,
# whose places sum to `watched`.
Nogood: Any = cython.struct(end=i64, unseen=i64, watched=i64)


@cython.final
@cython.cclass
class Gac(SymmetricNogoods):
    """Each nogood is written out and has two watched literals."""

    literals: vector[Literal]
    nogoods: deque[Nogood]
    nogood_count: i64

    @cython.cfunc
    @cython.exceptval(-1)
    def absorb(self, s: Store, at: cython.int) -> cython.bint:
        if is_decision(address(self.path.steps[at])):
            return True
        s.assign(address(self.nogood_count), self.nogood_count)
        for place in range(self.live_count - 1, -1, -1):
            if self.needs_nogood(s, place, at) and not self._post(s, self.live[place], at):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _post(self, s: Store, symmetry: cython.int, refutation: cython.int) -> cython.bint:
        number = self.nogood_count
        start: i64 = self.nogoods[number - 1].end if number else 0
        self.literals.resize(start)
        for k in range(self.decision_count + 1):
            at = self.decisions[k] if k < self.decision_count else refutation
            a = moved(self.points, self.path.steps[at].literal, image(self.images, symmetry, self.step_points[at]))
            if not is_true(a):
                self.literals.push_back(a)
        end: i64 = self.literals.size()
        if end - start < 2:
            self.prunings += end == start
            return end > start and self.refute(s, self.literals[start])
        self.nogoods.resize(max(number + 1, cast(i64, self.nogoods.size())))
        self.nogoods[number] = Nogood(end, start + 2, 2 * start + 1)
        self.nogood_count += 1
        return self.wait_for(s, self.literals[start], number, start) and self.wait_for(
            s, self.literals[start + 1], number, start + 1
        )

    @cython.cfunc
    @cython.exceptval(-1)
    def fired(self, s: Store, owner: cython.int, position: cython.int) -> cython.bint:
        nogood = address(self.nogoods[owner])
        other = nogood.watched - position
        for at in range(nogood.unseen, nogood.end):
            if is_false(self.literals[at]):
                return True
            if not is_true(self.literals[at]):
                s.assign(address(nogood.unseen), at + 1)
                s.assign(address(nogood.watched), other + at)
                return self.wait_for(s, self.literals[at], owner, at)
        return self.refute(s, self.literals[other])


@cython.final
@cython.cclass
class IncreasingNogoods(SymmetricNogoods):
    """All of a symmetry's nogoods at once.

    Lee and Zhu, "An Increasing-Nogoods Global Constraint for Symmetry Breaking During Search". The first
    decision whose image is open is pruned if, assuming it, the nogoods up to the next open one would
    empty a domain. No single nogood need show that. The walk is not incremental past the first open
    decision, and it gives up at the second, so it does not always reach GAC on the whole sequence.
    """

    enforced: vector[i64]  # by symmetry: the steps before this place need nothing more
    collected: vector[Literal]

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        return s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def absorb(self, s: Store, at: cython.int) -> cython.bint:
        return s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def filter(self, s: Store) -> cython.bint:
        if self.absorbed < self.path.size:
            return s.schedule(self)
        self.enforced.resize(self.live.size())
        s.effort += self.live_count
        for place in range(self.live_count - 1, -1, -1):
            if not self._walk(s, place):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _walk(self, s: Store, place: i64) -> cython.bint:
        symmetry = self.live[place]
        assumed: i64 = -1
        self.collected.clear()
        for at in range(self.enforced[symmetry], self.absorbed):
            target = image(self.images, symmetry, self.step_points[at])
            decides = is_decision(address(self.path.steps[at]))
            if target < 0:
                if decides:
                    break
                continue
            a = moved(self.points, self.path.steps[at].literal, target)
            if decides:
                if is_true(a):
                    continue
                if assumed >= 0:
                    break
                if is_false(a):
                    return self.drop(s, place)
                assumed = at
                self.collected.push_back(a)
            elif assumed < 0:
                if not self.refute(s, a):
                    return False
            elif not is_false(a):
                self.collected.push_back(negated(a))
                if self._is_emptied(a.var):
                    return self.refute(s, self.collected[0]) and self.drop(s, place)
        else:
            at = self.absorbed
        done = assumed if assumed >= 0 else at
        return done == self.enforced[symmetry] or s.assign(address(self.enforced[symmetry]), done)

    @cython.cfunc
    @cython.exceptval(-1)
    def _is_emptied(self, x: VarPtr) -> cython.bint:
        """Whether the collected literals leave `x` no value."""
        lo, hi = x.lo, x.hi
        for a in self.collected:
            if a.var == x and a.op != NE:
                lo = max(lo, a.value) if a.op in (EQ, GE) else lo
                hi = min(hi, a.value) if a.op in (EQ, LE) else hi
        left = count_between(x, lo, hi) if lo <= hi else 0
        count: i64 = self.collected.size()
        for k in range(count if left <= count else 0):
            a = self.collected[k]
            if a.var == x and a.op == NE and lo <= a.value <= hi and has(x, a.value):
                for earlier in range(k):
                    b = self.collected[earlier]
                    if b.var == x and b.op == NE and b.value == a.value:
                        break
                else:
                    left -= 1
        return left <= 0
