# cython: language_level=3
"""From a failure to a nogood, at the first unique implication point.

Ohrimenko, Stuckey and Codish, "Propagation via Lazy Clause Generation". Of each change, only the weakest literal
that serves is kept. Literals that the others imply are dropped (Sorensson and Biere, "Minimizing Learned Clauses").
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.log import BY_DECISIONS, BY_LEARNT, BY_PROPAGATOR, BY_SCOPE, DECIDED, NOW
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, NE, Literal, i64
from cython.cimports.fzn_symm._learning.activity import Activity
from cython.cimports.fzn_symm._learning.clauses import LAST_USE, LearntClauses
from cython.cimports.fzn_symm._learning.reasons import Fact, Reasons
from cython.cimports.libcpp.algorithm import sort

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._learning.analysis import FREE, IMPLIED, NEEDED, REDUNDANT, RESOLVED, UNSEEN, Need

MAX_DEPTH = cython.declare(cython.int, 24)
# A wider variable gets atoms only for the literals that reach a clause.
BUMPED_WIDTH = cython.declare(i64, 1024)
# Bounds that crept can leave as many literals as the log has changes, of which minimisation keeps few.
MOST_BUMPED = cython.declare(cython.size_t, 2000)


class ConflictAnalysis:
    def __init__(self, s: Store, clauses: LearntClauses, activity: Activity) -> None:
        self.s, self.clauses, self.activity, self.reasons = s, clauses, activity, Reasons(s, clauses)

    def analyse(self) -> cython.bint:
        """False if the failure needs no decision above the floor."""
        self._begin()
        if self.s.failure.reason.kind == BY_LEARNT:
            self.clauses.arena[self.s.failure.reason.tag + LAST_USE] = self.clauses.learnt
        self.reasons.explain_failure()
        place: cython.int = -1
        for fact in self.reasons.facts:
            place = max(place, fact.place)
        if place < 0 or self.s.changes[place].level <= self.floor:
            self.reasons.facts.clear()
            return False
        self.conflict_level = self.s.changes[place].level
        self._take_facts()
        while True:
            while self.needs[place].state != NEEDED:
                place -= 1
            if self.open_count == 1:
                break
            self.open_count -= 1
            self.needs[place].state = RESOLVED
            reason = address(self.s.changes[place].reason)
            if reason.kind == BY_LEARNT:
                self.clauses.arena[reason.tag + LAST_USE] = self.clauses.learnt
            if self.bumps and self.s.changes[place].var.width <= BUMPED_WIDTH:
                self._bump(self._needed(place))
            self.reasons.explain(self._needed(place))
            self._take_facts()
        if self.bumps:
            self._bump(self._needed(place))
            for below in self.lower:
                if self.lower.size() <= MOST_BUMPED or self.s.changes[below].var.width <= BUMPED_WIDTH:
                    self._bump(self._needed(below))
        return self._minimise() and self._finish(place)

    def find_decisions(self, a: Literal) -> cython.bint:
        """Leave in `nogood` the decisions that made `a` true."""
        self._begin()
        self.conflict_level = -1
        self.reasons.push_literal(a)
        self.reasons._unfold_spans()
        self._take_facts()
        for place in range(cast(cython.int, self.s.changes.size()) - 1, -1, -1):
            if self.needs[place].state == NEEDED:
                if self.s.changes[place].reason.kind == DECIDED:
                    self.nogood.push_back(self._needed(place))
                else:
                    self.reasons.explain(self._needed(place))
                    self._take_facts()
        return True

    def _begin(self) -> cython.bint:
        for place in self.touched:
            self.needs[place].state = UNSEEN
        self.touched.clear()
        self.lower.clear()
        self.nogood.clear()
        self.open_count = 0
        if self.needs.size() < self.s.changes.size():
            self.needs.resize(self.s.changes.size(), Need(0, 0, UNSEEN))
        self.strongest.resize(2 * self.s.variables.size(), -1)
        return True

    def _take_facts(self) -> cython.bint:
        for fact in self.reasons.facts:
            need = address(self.needs[fact.place])
            if need.state == UNSEEN:
                need[0] = Need(fact.value, fact.op, NEEDED)
                self.touched.push_back(fact.place)
                if self.s.changes[fact.place].level == self.conflict_level:
                    self.open_count += 1
                else:
                    self.lower.push_back(fact.place)
            elif need.value != fact.value or need.op != fact.op:
                # Only a bound can serve different literals.
                op = self.s.changes[fact.place].op
                first, second = _as_bound(op, need.op, need.value), _as_bound(op, fact.op, fact.value)
                need.op, need.value = op, max(first, second) if op == GE else min(first, second)
        self.s.effort += 4 + 2 * self.reasons.facts.size()
        self.reasons.facts.clear()
        return True

    def _bump(self, fact: Fact) -> cython.bint:
        return self.activity.bump(self.clauses.atoms.code_of(self.s, self.reasons.literal_of(fact)) >> 1)

    def _minimise(self) -> cython.bint:
        """A literal goes only for earlier ones, so that no two go for each other."""
        sort(self.lower.begin(), self.lower.end())
        self.stamp += 1
        if cast(cython.int, self.level_stamps.size()) <= self.conflict_level:
            self.level_stamps.resize(self.conflict_level + 1)
        for place in self.lower:
            level = self.s.changes[place].level
            self.patience = 200
            # The first literal of a level needs that level's decision, but for a propagation that came late.
            if self.level_stamps[level] == self.stamp and self._is_implied(self._needed(place), place, 0):
                self.needs[place].state = REDUNDANT
            else:
                self._keep(place)
            self.level_stamps[level] = self.stamp
        return True

    def _is_implied(self, fact: Fact, limit: cython.int, depth: cython.int) -> cython.bint:
        """Whether the nogood's literals before `limit` imply it."""
        change = address(self.s.changes[fact.place])
        kind = change.reason.kind
        if kind <= BY_DECISIONS or kind == BY_SCOPE or depth > MAX_DEPTH or self.patience < 0:
            return False
        first: cython.int = self.reasons.facts.size()
        self.reasons.recall(fact)
        end: cython.int = self.reasons.facts.size()
        self.s.effort += 4 + end - first
        if kind == BY_PROPAGATOR:
            self.patience -= 4 + end - first
        implied: cython.bint = True
        for k in range(first, end):
            cause = self.reasons.facts[k]
            state = self.needs[cause.place].state
            if state == IMPLIED or self._is_covered(cause, cause.place, limit):
                continue
            earlier = address(self.s.changes[cause.place])
            if state != UNSEEN or self.level_stamps[earlier.level] != self.stamp:
                implied = False
                break
            implied = self._is_implied(Fact(earlier.value, earlier.op, cause.place), limit, depth + 1)
            self.needs[cause.place].state = IMPLIED if implied else FREE
            self.touched.push_back(cause.place)
            if not implied:
                break
        self.reasons.facts.resize(first)
        return implied

    def _is_covered(self, fact: Fact, first: cython.int, limit: cython.int) -> cython.bint:
        """Whether a needed literal on the same variable implies it, among the places `first..limit - 1`."""
        change = address(self.s.changes[fact.place])
        need = address(self.needs[fact.place])
        if first == fact.place and need.state in (NEEDED, REDUNDANT):
            if need.op == fact.op and need.value == fact.value:
                return True
            if need.op > NE:
                wanted = _as_bound(need.op, fact.op, fact.value)
                if need.value >= wanted if need.op == GE else need.value <= wanted:
                    return True
        if change.var.boolean or change.op == EQ:
            return False
        history = address(self.s.histories[change.var.id])
        at = history.last[cast(cython.int, EQ)]
        if 0 <= at < limit and self.needs[at].state == NEEDED:
            return True
        return change.op > NE and self._strongest(fact.place)[0] > fact.place

    def _strongest(self, place: cython.int) -> cython.pointer[cython.int]:
        change = address(self.s.changes[place])
        return address(self.strongest[2 * change.var.id + (change.op == GE)])

    def _keep(self, place: cython.int) -> cython.void:
        if self.needs[place].op > NE:
            self._strongest(place)[0] = place

    def _finish(self, pivot: cython.int) -> cython.bint:
        self._keep(pivot)
        self.nogood.push_back(self._needed(pivot))
        self.lbd, self.jump_level = 1, 0
        level: cython.int = 0
        for k in range(cast(cython.int, self.lower.size()) - 1, -1, -1):
            place = self.lower[k]
            if self.needs[place].state == NEEDED and not self._is_covered(self._needed(place), NOW, NOW):
                self.nogood.push_back(self._needed(place))
                self.lbd += self.s.changes[place].level != level
                level = self.s.changes[place].level
                self.jump_level = max(self.jump_level, level)
        for place in self.lower:
            self._strongest(place)[0] = -1
        self._strongest(pivot)[0] = -1
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _as_bound(side: cython.int, op: cython.int, value: i64) -> i64:
    """The weakest bound on this side that implies the literal."""
    return value if op != NE else value + 1 if side == GE else value - 1
