# cython: language_level=3
"""Symmetric images of learnt clauses.

Devriendt, Bogaerts and Bruynooghe, "Symmetric Explanation Learning": only a clause that is a reason gets images, and
they last until backtracking. One is kept once it prunes or fails, and is then a reason too, which reaches products of
the generators. Until then it is not written out, but watched through its clause.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_false, is_true, literal, negated
from cython.cimports.fzn_symm._engine.log import AT_ROOT, GIVEN, NOW
from cython.cimports.fzn_symm._engine.store import LAST, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import EQ, LE, NE, Literal, VarPtr, i64
from cython.cimports.fzn_symm._learning.atoms import Atoms
from cython.cimports.fzn_symm._learning.clauses import HEADER, LBD, SIZE, LearntClauses
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.deque import deque
from cython.cimports.libcpp.vector import vector

from fzn_symm._search.substitution import Substitutions
from fzn_symm._typing import Any

# What one symmetry does to one variable. The values `lo..hi` are replaced by the targets from `first` on; a target
# with no variable stands for `source`. If `is_whole`, the variable has no other values.
Move: Any = cython.struct(symmetry=cython.int, source=VarPtr, lo=i64, hi=i64, first=cython.int, is_whole=cython.bint)
Target: Any = cython.struct(var=VarPtr, value=i64)
# An image with two open literals, which it watches. Watch 2k + j is that on literal j of image k.
Waiting: Any = cython.struct(clause=cython.int, symmetry=cython.int, has_woken=i64)
Link: Any = cython.struct(code=cython.int, earlier=cython.int)
Placed: Any = cython.struct(place=cython.int, code=cython.int)

WIDEST_RELABELLING = 4096
MOST_WAITING = cython.declare(i64, 1 << 20)
PROVED = cython.declare(cython.char, 1)
TRUSTED = cython.declare(cython.char, 2)


@cython.final
@cython.cclass
class ClauseImages(Propagator):
    clauses: LearntClauses
    atoms: Atoms
    moves: vector[vector[Move]]  # by variable, in order of symmetry
    targets: vector[Target]
    trust: vector[cython.char]  # by symmetry: PROVED or TRUSTED
    known: vector[cython.char]  # by variable: under which of those its image is known

    waiting: deque[Waiting]
    waiting_count: i64
    links: vector[Link]
    latest: vector[cython.int]  # by code: its last watch, or -1
    reductions: cython.int
    first_valid: i64  # the images before it name clauses that have moved

    original: vector[Literal]
    image: vector[Literal]
    present: vector[cython.char]
    placed: vector[Placed]
    codes: vector[cython.int]
    prunings = cython.declare(i64, visibility="readonly")

    def __init__(self, s: Store, clauses: LearntClauses, symmetries: Substitutions, variable_count: int) -> None:
        """The variables from `variable_count` on were added for learning, and have no known images."""
        self.clauses, self.atoms = clauses, clauses.atoms
        self.moves.resize(variable_count)
        self.known.assign(variable_count, PROVED)
        for number in symmetries.unknown:
            self.known[number] = 0
        for number in symmetries.declared:
            self.known[number] |= TRUSTED
        shared: dict[int, tuple[int, int, int]] = {}
        for symmetry, member in enumerate(symmetries.members):
            self.trust.push_back(PROVED if member.is_proved else TRUSTED)
            for y, (x, values) in member.variables.items():
                if id(values) not in shared:
                    shared[id(values)] = self._add_relabelling(values)
                lo, hi, first = shared[id(values)]
                if first < 0:
                    self.known[y] = 0
                self.moves[y].push_back(Move(symmetry, s.var(x), lo, hi, first, False))
            for y, replaced in member.assignments.items():
                lo, hi = min(replaced), max(replaced)
                self.moves[y].push_back(Move(symmetry, s.var(y), lo, hi, self.targets.size(), True))
                for value in range(lo, hi + 1):
                    x, image = replaced.get(value, (y, value))
                    self.targets.push_back(Target(s.var(x), image))
        s.add(self, LAST)
        clauses.observer = self

    def _add_relabelling(self, values: dict[int, int]) -> tuple[int, int, int]:
        lo, hi, first = min(values, default=1), max(values, default=0), self.targets.size()
        if hi - lo > WIDEST_RELABELLING:
            return 1, 0, -1
        for value in range(lo, hi + 1):
            self.targets.push_back(Target(cython.NULL, values.get(value, value)))
        return lo, hi, first

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        """It stops at its first pruning, since cheaper propagation comes first."""
        self._forget_undone()
        clauses, prunings = self.clauses, self.prunings
        while self.prunings == prunings:
            if not clauses.new_units.empty():
                self.original.assign(1, clauses.new_units.back())
                clauses.new_units.pop_back()
                consistent = self._consider_all(s, -1)
            elif not clauses.new_false.empty():
                code = clauses.new_false.back()
                clauses.new_false.pop_back()
                consistent = cast(cython.size_t, code) >= self.latest.size() or self._wake(s, code)
            elif not clauses.new_reasons.empty():
                clause = clauses.new_reasons.back()
                clauses.new_reasons.pop_back()
                consistent = self._read(clause) and self._consider_all(s, clause)
            else:
                return True
            if not consistent:
                return False
        return s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def _forget_undone(self) -> cython.bint:
        while cast(i64, self.links.size()) > 2 * self.waiting_count:
            self.latest[self.links.back().code] = self.links.back().earlier
            self.links.pop_back()
        self.first_valid = min(self.first_valid, self.waiting_count)
        if self.reductions != self.clauses.reductions:
            self.reductions, self.first_valid = self.clauses.reductions, self.waiting_count
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _read(self, clause: cython.int) -> cython.bint:
        header = self.clauses.arena.data() + clause
        self.original.resize(header[SIZE])
        for k in range(header[SIZE]):
            self.original[k] = self.atoms.literal_of(header[HEADER + k])
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _consider_all(self, s: Store, clause: cython.int) -> cython.bint:
        """The first literal is true, so a symmetry that leaves it alone gives nothing."""
        known: cython.char = PROVED | TRUSTED
        for a in self.original:
            known &= self.known[a.var.id] if cast(cython.size_t, a.var.id) < self.known.size() else 0
        s.effort += self.original.size()
        if known:
            moves = address(self.moves[self.original[0].var.id])
            for move in moves[0]:
                if known & self.trust[move.symmetry] and not self._consider(s, clause, move.symmetry):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _wake(self, s: Store, code: cython.int) -> cython.bint:
        watch = self.latest[code]
        while watch >= 2 * self.first_valid:
            image = address(self.waiting[watch >> 1])
            watch = self.links[watch].earlier
            if not image.has_woken:
                s.assign(address(image.has_woken), True)
                if not (self._read(image.clause) and self._consider(s, image.clause, image.symmetry)):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _consider(self, s: Store, clause: cython.int, symmetry: cython.int) -> cython.bint:
        """The image of `original`: pass it over if it holds, watch it if it is open, and otherwise keep it."""
        self.image.clear()
        first: cython.int = -1
        second: cython.int = -1
        for k in range(self.original.size()):
            start: cython.int = self.image.size()
            self._replace(self.original[k], symmetry)
            s.effort += 3
            for at in range(start, cast(cython.int, self.image.size())):
                if is_true(self.image[at]):
                    return True
                if not is_false(self.image[at]):
                    first, second = (at, second) if first < 0 else (first, at)
        if second < 0 or clause < 0:
            return self._keep(s, self.clauses.arena[clause + LBD] if clause >= 0 else 1)
        number = self.waiting_count
        if number < MOST_WAITING:
            s.assign(address(self.waiting_count), number + 1)
            self.waiting.resize(max(number + 1, cast(i64, self.waiting.size())))
            self.waiting[number] = Waiting(clause, symmetry, False)
            self._watch(self.atoms.code_of(s, self.image[first]))
            self._watch(self.atoms.code_of(s, self.image[second]))
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _watch(self, code: cython.int) -> cython.bint:
        if cast(cython.size_t, code) >= self.latest.size():
            self.latest.resize(self.atoms.truths.size(), -1)
        self.links.push_back(Link(code, self.latest[code]))
        self.latest[code] = self.links.size() - 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _keep(self, s: Store, lbd: cython.int) -> cython.bint:
        """The open literals go first, and then those that became false last."""
        self.atoms.read_log(s)
        self.placed.clear()
        for a in self.image:
            place: cython.int = s.place_of(negated(a)) if is_false(a) else NOW
            if place != AT_ROOT and (place == NOW or s.changes[place].level):
                code = self.atoms.code_of(s, a)
                self.atoms.catch_up(s, code ^ 1, place)
                self.placed.push_back(Placed(place, code))
        sort(self.placed.begin(), self.placed.end(), _is_later)
        self.codes.clear()
        for entry in self.placed:
            if self.codes.empty() or self.codes.back() != entry.code:
                self.codes.push_back(entry.code)
        self.clauses.report(address(self.image))
        self.prunings += 1
        if self.codes.size() > 1:
            clause = self.clauses.add(address(self.codes), lbd)
            return self.placed[1].place == NOW or self.clauses.assert_first(s, clause)
        s.reason.kind = GIVEN
        if self.codes.empty():
            return s.record_failure(cython.NULL, EQ, 0)
        self.clauses.new_units.push_back(self.atoms.literal_of(self.codes[0]))
        return s.enforce(self.clauses.new_units.back())

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _replace(self, a: Literal, symmetry: cython.int) -> cython.bint:
        """Add the literals of which one holds just when the image of `a` does."""
        moves = address(self.moves[a.var.id])
        move, count = moves.data(), cast(cython.int, moves.size())
        while count > 1:
            half: cython.int = count >> 1
            move += half if move[half].symmetry <= symmetry else 0
            count -= half
        if count == 0 or move.symmetry != symmetry:
            self.image.push_back(a)
        elif a.op <= NE and move.lo <= a.value <= move.hi:
            target = address(self.targets[move.first + (a.value - move.lo)])
            self.image.push_back(literal(target.var if target.var else move.source, a.op, target.value))
        elif a.op > NE and (move.is_whole or move.lo <= (a.value if a.op == LE else a.value - 1) < move.hi):
            self._list_values(a, move)
        else:
            self.image.push_back(literal(move.source, a.op, a.value))
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _list_values(self, a: Literal, move: cython.pointer[Move]) -> cython.bint:
        """A bound that cuts through values that move."""
        targets, count = self.targets.data() + move.first, move.hi - move.lo + 1
        self.present.assign(count, False)
        for k in range(count):
            if move.lo + k <= a.value if a.op == LE else move.lo + k >= a.value:
                if move.is_whole:
                    self.image.push_back(literal(targets[k].var, EQ, targets[k].value))
                else:
                    self.present[targets[k].value - move.lo] = True
        if move.is_whole:
            return True
        step: i64 = 1 if a.op == LE else -1
        at: i64 = 0 if a.op == LE else count - 1
        while self.present[at]:
            at += step
        self.image.push_back(literal(move.source, a.op, move.lo + at - step))
        while 0 <= at < count:
            if self.present[at]:
                self.image.push_back(literal(move.source, EQ, move.lo + at))
            at += step
        return True


@cython.cfunc
@cython.exceptval(check=False)
def _is_later(a: Placed, b: Placed) -> cython.bint:
    return a.place > b.place or (a.place == b.place and a.code < b.code)
