# cython: language_level=3
"""The filters that can also prune a nogood's left side."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._breakers.points import image, moved
from cython.cimports.fzn_symm._breakers.sbds import SymmetricNogoods
from cython.cimports.fzn_symm._engine.domain import after, is_false, is_true, literal, negated
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, NE, Literal, i64
from cython.cimports.fzn_symm._search.path import is_decision
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.deque import deque
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

# Its literals end at `end`. Those before `unseen` are true, but for the two watched ones,
# whose places sum to `watched`.
Nogood: Any = cython.struct(end=i64, unseen=i64, watched=i64)
NONE = cython.declare(i64, -1)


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

    Lee and Zhu, "An Increasing-Nogoods Global Constraint for Symmetry Breaking During Search". Each symmetry watches
    alpha and beta, the first two decisions whose images are open. The refutations before alpha are enforced. Alpha is
    pruned if, assuming it, those up to beta would empty a domain. No single nogood need show that. For each variable
    that they touch, one value that they would leave is watched. Nothing past beta is read, so the filter does not
    always reach GAC on the whole sequence.

    A symmetry is in `live` when it has no beta, and so has read the whole path.
    """

    alphas: vector[i64]  # by symmetry: a place in the path, or NONE
    betas: vector[i64]
    excluded: vector[i64]

    def __init__(self, *arguments: Any) -> None:
        SymmetricNogoods.__init__(self, *arguments)
        self.alphas.assign(self.live_count, NONE)
        self.betas.assign(self.live_count, NONE)

    @cython.cfunc
    @cython.exceptval(-1)
    def absorb(self, s: Store, at: cython.int) -> cython.bint:
        for place in range(self.live_count - 1, -1, -1):
            symmetry = self.live[place]
            if self.alphas[symmetry] != NONE and is_false(self._image_at(symmetry, self.alphas[symmetry])):
                s.assign(address(self.betas[symmetry]), at)
            elif not self._read(s, symmetry, at):
                return False
            if self.betas[symmetry] != NONE:
                self.drop(s, place)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def fired(self, s: Store, owner: cython.int, position: cython.int) -> cython.bint:
        alpha, beta = self.alphas[owner], self.betas[owner]
        if alpha == NONE or position < alpha or is_false(self._image_at(owner, alpha)):
            return True
        if not is_decision(address(self.path.steps[position])):
            return self._support(s, owner, position, self.absorbed if beta == NONE else beta)
        if position != alpha and position != beta:
            return True
        if position == alpha:
            s.assign(address(self.alphas[owner]), NONE)
        s.assign(address(self.betas[owner]), NONE)
        if not self._read(s, owner, position + 1):
            return False
        if beta == NONE or self.betas[owner] != NONE:
            return True
        s.assign(address(self.live[self.live_count]), owner)
        return s.assign(address(self.live_count), self.live_count + 1)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _image_at(self, symmetry: cython.int, at: i64) -> Literal:
        return moved(self.points, self.path.steps[at].literal, image(self.images, symmetry, self.step_points[at]))

    @cython.cfunc
    @cython.exceptval(-1)
    def _read(self, s: Store, symmetry: cython.int, start: i64) -> cython.bint:
        """Read the path up to a beta. A decision whose image is false or unknown is one that never moves on."""
        for at in range(start, self.absorbed):
            step = self.path.steps[at]
            target = image(self.images, symmetry, self.step_points[at])
            if target < 0:
                if is_decision(address(step)):
                    return s.assign(address(self.betas[symmetry]), at)
                continue
            a = moved(self.points, step.literal, target)
            if not is_decision(address(step)):
                if not (self.refute(s, a) if self.alphas[symmetry] == NONE else self._support(s, symmetry, at, at + 1)):
                    return False
            elif not is_true(a):
                if not is_false(a):
                    self.wait_for(s, a, symmetry, at)
                if is_false(a) or self.alphas[symmetry] != NONE:
                    return s.assign(address(self.betas[symmetry]), at)
                s.assign(address(self.alphas[symmetry]), at)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _support(self, s: Store, symmetry: cython.int, own: i64, end: i64) -> cython.bint:
        """Watch a value of the variable at `own` that alpha and the refutations before `end` leave, or prune alpha."""
        alpha, refuted = self.alphas[symmetry], self._image_at(symmetry, own)
        if is_false(refuted):
            return True
        x = refuted.var
        value, hi = x.lo, x.hi
        self.excluded.clear()
        for at in range(alpha, end):
            if image(self.images, symmetry, self.step_points[at]) < 0:
                continue
            a = self._image_at(symmetry, at)
            if a.var == x and (at == alpha or not is_decision(address(self.path.steps[at]))):
                holding = a if at == alpha else negated(a)
                if holding.op == NE:
                    self.excluded.push_back(holding.value)
                if holding.op in (EQ, GE):
                    value = max(value, after(x, holding.value - 1))
                if holding.op in (EQ, LE):
                    hi = min(hi, holding.value)
        sort(self.excluded.begin(), self.excluded.end())
        for taken in self.excluded:
            if taken == value:
                value = after(x, value)
        if value > hi:
            return self.refute(s, self._image_at(symmetry, alpha))
        if x.size == 2:
            return self.wait_for(s, literal(x, EQ, x.hi if value == x.lo else x.lo), symmetry, own)
        return x.size == 1 or self.wait_for(s, literal(x, NE, value), symmetry, own)
