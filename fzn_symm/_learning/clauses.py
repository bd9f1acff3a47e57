# cython: language_level=3
"""The learnt clauses: two watches each, and a bound on their number and their size.

Clauses of low LBD are kept longest (Audemard and Simon, "Predicting Learnt Clauses Quality in Modern SAT
Solvers").
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_false, is_true, negated
from cython.cimports.fzn_symm._engine.log import AT_ROOT, BY_LEARNT, GIVEN, Reason
from cython.cimports.fzn_symm._engine.store import Propagator, Store
from cython.cimports.fzn_symm._engine.variable import Literal, i64
from cython.cimports.fzn_symm._learning.atoms import FALSE, TRUE, Atoms
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._learning.clauses import HEADER, LAST_USE, LBD, RESUME, SIZE, Watcher

FIRST_ROOM = cython.declare(cython.int, 4000)
ROOM_STEP = cython.declare(cython.int, 300)
MOST_CLAUSES = cython.declare(cython.int, 100_000)
MOST_CODES = cython.declare(cython.size_t, 1 << 23)
GLUE_LBD = cython.declare(cython.int, 3)
MIDDLE_LBD = cython.declare(cython.int, 6)
DOOMED = cython.declare(cython.int, -1)

Ranked: Any = cython.struct(worth=i64, clause=cython.int)


class LearntClauses(Propagator):
    def __init__(self, atoms: Atoms) -> None:
        self.atoms, self.room = atoms, FIRST_ROOM

    def propagate(self, s: Store) -> cython.bint:
        self.atoms.read_log(s)
        at: cython.size_t = 0
        while at < self.atoms.falsified.size():
            code = self.atoms.falsified[at]
            at += 1
            if cast(cython.size_t, code) < self.watchers.size() and not self._visit(s, code):
                return False
        if self.observer is not None:
            self.new_false.insert(self.new_false.end(), self.atoms.falsified.begin(), self.atoms.falsified.end())
            s.schedule(self.observer)
        self.atoms.falsified.clear()
        return True

    def _visit(self, s: Store, code: cython.int) -> cython.bint:
        watchers, truths, arena = address(self.watchers[code]), self.atoms.truths.data(), self.arena.data()
        watcher = kept = watchers.data()
        end = watcher + watchers.size()
        effort: i64 = watchers.size() >> 1
        consistent: cython.bint = True
        while watcher != end:
            kept[0] = watcher[0]
            watcher += 1
            if truths[kept.blocker] == TRUE or not consistent:
                kept += 1
                continue
            header = arena + kept.clause
            codes = header + HEADER
            other = kept.blocker = codes[0] ^ codes[1] ^ code
            if truths[other] == TRUE:
                kept += 1
                continue
            codes[0], size, at = other, header[SIZE], header[RESUME]
            while at < size and truths[codes[at]] == FALSE:
                at += 1
            if at == size:
                at = 2
                while at < header[RESUME] and truths[codes[at]] == FALSE:
                    at += 1
                at = size if at == header[RESUME] else at
            effort += 3 + (size >> 4)
            if at < size:
                header[RESUME], codes[1], codes[at] = at, codes[at], code
                self.watchers[codes[1]].push_back(kept[0])
            else:
                codes[1] = code
                consistent = self.assert_first(s, kept.clause) and self.atoms.read_log(s)
                kept += 1
        watchers.resize(kept - watchers.data())
        s.effort += effort
        return consistent

    def assert_first(self, s: Store, clause: cython.int) -> cython.bint:
        """It leaves the change unread, since only an unread change makes the store run the clauses."""
        s.reason = Reason(BY_LEARNT, clause, cython.NULL, 0)
        if self.observer is not None:
            self.new_reasons.push_back(clause)
        return s.enforce(self.atoms.literal_of(self.arena[clause + HEADER]))

    def add(self, codes: cython.pointer[vector[cython.int]], lbd: cython.int) -> cython.int:
        """At least two codes. If any is false, the first two must be those that backtracking frees first."""
        clause: cython.int = self.arena.size()
        self.arena.resize(clause + HEADER)
        self.learnt += 1
        self.count += 1
        header = self.arena.data() + clause
        header[SIZE], header[LBD], header[LAST_USE], header[RESUME] = codes.size(), lbd, self.learnt, 2
        self.arena.insert(self.arena.end(), codes.begin(), codes.end())
        self._watch(clause)
        return clause

    def add_at_root(self, s: Store, literals: cython.pointer[vector[Literal]], lbd: cython.int) -> cython.bint:
        """False if the clause cannot hold."""
        self.atoms.read_log(s)
        codes = cython.declare(vector[cython.int])
        for a in literals[0]:
            if is_true(a):
                return True
            if not is_false(a):
                codes.push_back(self.atoms.code_of(s, a))
        sort(codes.begin(), codes.end())
        size: cython.size_t = 0
        for k in range(codes.size()):
            if size == 0 or codes[k] != codes[size - 1]:
                codes[size] = codes[k]
                size += 1
        codes.resize(size)
        if size > 1:
            return self.add(address(codes), lbd) >= 0
        s.reason.kind = GIVEN
        return size == 1 and s.enforce(self.atoms.literal_of(codes[0]))

    def _watch(self, clause: cython.int) -> cython.bint:
        if self.watchers.size() < self.atoms.truths.size():
            self.watchers.resize(self.atoms.truths.size())
        codes = self.arena.data() + clause + HEADER
        self.watchers[codes[0]].push_back(Watcher(clause, codes[1]))
        self.watchers[codes[1]].push_back(Watcher(clause, codes[0]))
        return True

    def report(self, literals: cython.pointer[vector[Literal]]) -> cython.bint:
        if self.audit is not None:
            nogood = []
            for a in literals[0]:
                nogood.append((a.var.id, negated(a).op, negated(a).value))
            self.audit(nogood)
        return True

    def is_full(self) -> cython.bint:
        return self.count >= self.room or self.arena.size() >= MOST_CODES

    def reduce(self, s: Store) -> cython.bint:
        """At a fixpoint: drop half of the clauses, but none that is a reason."""
        arena = self.arena.data()
        ranking = cython.declare(vector[Ranked])
        clause: cython.int = 0
        precious: cython.int = 0
        while clause < cast(cython.int, self.arena.size()):
            header = arena + clause
            age: i64 = cast(cython.int, self.learnt) - header[LAST_USE]
            is_precious: cython.bint = header[LBD] <= GLUE_LBD or (header[LBD] <= MIDDLE_LBD and age < 4 * self.room)
            precious += is_precious
            ranking.push_back(Ranked((cast(i64, is_precious) << 40) - age, clause))
            header[RESUME] = DOOMED if _is_satisfied(self.atoms, header) else 0
            clause += HEADER + header[SIZE]
        sort(ranking.begin(), ranking.end(), _is_worth_more)
        kept = min((self.count + precious) // 2, MOST_CLAUSES // 2)
        codes: cython.size_t = 0
        for k in range(self.count):
            codes += HEADER + arena[ranking[k].clause + SIZE]
            if k >= kept or codes > MOST_CODES // 2:
                arena[ranking[k].clause + RESUME] = DOOMED
        for k in range(s.changes.size()):
            if s.changes[k].reason.kind == BY_LEARNT:
                arena[s.changes[k].reason.tag + RESUME] = 0
        _close_gaps(self, s)
        self.new_reasons.clear()  # they name clauses by their old places
        self.reductions += 1
        self.room = min(self.count + (FIRST_ROOM + ROOM_STEP * self.reductions) // 2, MOST_CLAUSES)
        self.room = max(self.room, self.count + 100)
        return True

    def renumber(self, s: Store) -> cython.bint:
        """At the root's fixpoint: forget the atoms that no clause names, and the clauses if they name too many."""
        atoms = cython.declare(vector[Literal])
        for code in range(self.atoms.truths.size()):
            atoms.push_back(self.atoms.literal_of(code))
        old = cython.declare(vector[cython.int])
        old.swap(self.arena)
        self.watchers.clear()
        self.reductions += 1
        self.atoms.clear(s)
        self.count, learnt = 0, self.learnt
        literals = cython.declare(vector[Literal])
        clause: cython.size_t = 0
        while clause < old.size() and self.atoms.atoms.size() < atoms.size() // 4:
            literals.clear()
            for k in range(old[clause + SIZE]):
                literals.push_back(atoms[old[clause + HEADER + k]])
            self.learnt = learnt - 1
            if not self.add_at_root(s, address(literals), old[clause + LBD]):
                return False
            clause += HEADER + old[clause + SIZE]
        self.learnt = learnt
        return True


@cython.cfunc
@cython.exceptval(-1)
def _close_gaps(clauses: LearntClauses, s: Store) -> cython.bint:
    """Move the clauses that stay together. Meanwhile RESUME holds where each goes."""
    arena = clauses.arena.data()
    end: cython.int = clauses.arena.size()
    clause: cython.int = 0
    size: cython.int = 0
    while clause < end:
        if arena[clause + RESUME] != DOOMED:
            arena[clause + RESUME] = size
            size += HEADER + arena[clause + SIZE]
        clause += HEADER + arena[clause + SIZE]
    for k in range(s.changes.size()):
        reason = address(s.changes[k].reason)
        if reason.kind == BY_LEARNT:
            reason.tag = arena[reason.tag + RESUME]
    for code in range(clauses.watchers.size()):
        clauses.watchers[code].clear()
        if clauses.watchers[code].capacity() > 16:
            clauses.watchers[code].shrink_to_fit()
    clauses.count = clause = 0
    while clause < end:
        target, length = arena[clause + RESUME], HEADER + arena[clause + SIZE]
        if target != DOOMED:
            for at in range(length):
                arena[target + at] = arena[clause + at]
            arena[target + RESUME] = 2
            clauses._watch(target)
            clauses.count += 1
        clause += length
    clauses.arena.resize(size)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _is_satisfied(atoms: Atoms, header: cython.pointer[cython.int]) -> cython.bint:
    """For good. It looks only at the watches."""
    for k in range(HEADER, HEADER + 2):
        if atoms.truths[header[k]] == TRUE and atoms.atoms[header[k] >> 1].place == AT_ROOT:
            return True
    return False


@cython.cfunc
@cython.exceptval(check=False)
def _is_worth_more(a: Ranked, b: Ranked) -> cython.bint:
    return a.worth > b.worth or (a.worth == b.worth and a.clause > b.clause)
