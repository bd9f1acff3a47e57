# cython: language_level=3
"""Turns the reason of a change into facts: earlier literals of the log that imply it."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import is_true, literal, negated
from cython.cimports.fzn_symm._engine.log import (
    AT_ROOT,
    BY_BOUND,
    BY_BOUNDS,
    BY_CLAUSE,
    BY_DECISIONS,
    BY_HOLES,
    BY_LEARNT,
    BY_LIST,
    BY_LITERAL,
    BY_PROPAGATOR,
    BY_SCOPE,
    BY_TWO_VALUES,
    BY_VALUE,
    GIVEN,
    NOW,
    SPAN,
    Reason,
)
from cython.cimports.fzn_symm._engine.reactions import packed_var
from cython.cimports.fzn_symm._engine.store import Propagator, Store
from cython.cimports.fzn_symm._engine.trail import CellPtr
from cython.cimports.fzn_symm._engine.variable import EQ, GE, INFINITE, LE, NE, Literal, VarPtr, i64
from cython.cimports.fzn_symm._learning.clauses import HEADER, SIZE, LearntClauses

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._learning.reasons import Fact, Stretch

MOST_KEPT = cython.declare(cython.size_t, 1 << 18)
EFFORT_PER_POLL = cython.declare(i64, 1000)


class Reasons:
    def __init__(self, s: Store, clauses: LearntClauses) -> None:
        self.s, self.clauses, self.atoms = s, clauses, clauses.atoms

    def explain(self, fact: Fact) -> cython.bint:
        change = address(self.s.changes[fact.place])
        a = literal(change.var, change.asked, fact.value)
        if change.asked != change.op:
            a.value = 1 - change.value if change.asked == NE else change.value
        elif fact.op != change.op:
            a.value += 1 if change.op == GE else -1
        self._unfold(address(change.reason), a, fact.place)
        return self.spans.empty() or self._unfold_spans()

    def recall(self, fact: Fact) -> cython.bint:
        """As `explain`, for a change that outlasts this conflict and is likely to be asked about again."""
        change = address(self.s.changes[fact.place])
        kind = change.reason.kind
        if (kind < BY_LIST and kind != BY_HOLES) or fact.value != change.value or fact.op != change.op:
            return self.explain(fact)
        if self.kept.size() > MOST_KEPT:
            self.kept.clear()
            self.kept_at.clear()
        if fact.place >= cast(cython.int, self.kept_at.size()):
            self.kept_at.resize(fact.place + 1, Stretch(0, -1))
        stretch = self.kept_at[fact.place]
        if stretch.end >= 0:
            self.facts.insert(self.facts.end(), self.kept.begin() + stretch.first, self.kept.begin() + stretch.end)
            return True
        first: cython.int = self.facts.size()
        self.explain(fact)
        stretch.first = self.kept.size()
        self.kept.insert(self.kept.end(), self.facts.begin() + first, self.facts.end())
        self.kept_at[fact.place] = Stretch(stretch.first, self.kept.size())
        return True

    def explain_failure(self) -> cython.bint:
        failure = self.s.failure
        x = failure.var
        a = literal(x, failure.op, failure.value)
        self.s.place = self.s.failure_place
        first: cython.size_t = self.s.cited.size()
        if x and a.op == SPAN:
            self.s.cite_domain(x)
        elif x:
            # The weakest bound that fails has the weakest reason. A failure at infinity is one of the range alone.
            is_lazy: cython.bint = failure.reason.kind in (BY_PROPAGATOR, BY_BOUND)
            if is_lazy and a.op == GE and self.s.max_then(x) < INFINITE:
                a.value = self.s.max_then(x) + 1
            elif is_lazy and a.op == LE and self.s.min_then(x) > -INFINITE:
                a.value = self.s.min_then(x) - 1
            if is_true(negated(a)):
                self.s.cited.push_back(negated(a))
        for k in range(first, self.s.cited.size()):
            self.push_literal(self.s.cited[k])
        self.s.cited.resize(first)
        self._unfold(address(failure.reason), a, self.s.failure_place)
        self.s.place = NOW
        return self._unfold_spans()

    def push_literal(self, a: Literal) -> cython.bint:
        if self.is_strict and a.op != SPAN and not is_true(a):
            raise AssertionError(f"a reason cites {a.var.id, a.op, a.value}, which is not true")
        return self._push(self.s.place_of(a), a.op, a.value)

    def _push(self, place: cython.int, op: cython.int, value: i64) -> cython.bint:
        if place == AT_ROOT:
            return True
        change = address(self.s.changes[place])
        if change.reason.kind == GIVEN:
            return True
        if change.var.boolean:
            self.facts.push_back(Fact(change.value, change.op, place))
        elif change.op == NE and change.value != change.old:
            if place >= cast(cython.int, self.is_listed.size()):
                self.is_listed.resize(self.s.changes.size())
            if not self.is_listed[place]:
                self.is_listed[place] = True
                self.spans.push_back(place)
        else:
            self.facts.push_back(Fact(value, op, place))
        return True

    def _unfold_spans(self) -> cython.bint:
        """No clause can say that a range is missing, so the reason for it takes its place."""
        at: cython.size_t = 0
        while at < self.spans.size():
            place = self.spans[at]
            change = address(self.s.changes[place])
            self._unfold(address(change.reason), literal(change.var, SPAN, 0), place)
            at += 1
        for place in self.spans:
            self.is_listed[place] = False
        self.spans.clear()
        return True

    def _unfold(self, reason: cython.pointer[Reason], a: Literal, place: cython.int) -> cython.bint:
        kind = reason.kind
        if self.s.effort >= self.next_poll:
            self.next_poll = self.s.effort + EFFORT_PER_POLL
            PyErr_CheckSignals()
        if kind in (BY_VALUE, BY_TWO_VALUES):
            x = cast(VarPtr, reason.target)
            self._push(self.s.histories[x.id].last[cast(cython.int, EQ)], EQ, x.lo)
            if kind == BY_TWO_VALUES:
                self._push(self.s.histories[packed_var(reason.value).id].last[cast(cython.int, EQ)], EQ, 0)
        elif kind == BY_LITERAL:
            self.push_literal(literal(cast(VarPtr, reason.target), reason.tag, reason.value))
        elif kind == BY_LEARNT:
            header = self.clauses.arena.data() + reason.tag
            for k in range(HEADER + 1, HEADER + header[SIZE]):
                b = self.atoms.literal_of(header[k] ^ 1)
                self._push(self.atoms.atoms[header[k] >> 1].place, b.op, b.value)
        elif kind == BY_LIST:
            for k in range(reason.tag, cast(cython.int, reason.value)):
                self.push_literal(self.s.cited[k])
        else:
            first: cython.int = self.s.cited.size()
            self.s.place = place
            self._cite(reason, a, place)
            self.s.place = NOW
            for k in range(first, cast(cython.int, self.s.cited.size())):
                self.push_literal(self.s.cited[k])
            self.s.effort += cast(cython.int, self.s.cited.size()) - first
            self.s.cited.resize(first)
        return True

    def _cite(self, reason: cython.pointer[Reason], a: Literal, place: cython.int) -> cython.bint:
        kind, x = reason.kind, a.var
        # A full log overwrites bounds, so it cannot show a propagator the domains that it saw.
        if kind == BY_PROPAGATOR and self.s.log_room < cast(cython.size_t, place) < self.s.changes.size():
            kind = BY_DECISIONS
        if kind == BY_BOUND:
            self.s.cite(cast(VarPtr, reason.target), a.op, a.value - reason.value)
        elif kind == BY_CLAUSE:
            for k in range(1 if x else 0, reason.tag):
                self.s.cite_value(packed_var(cast(CellPtr, reason.target)[k]))
        elif kind == BY_BOUNDS:
            self.s.cite(x, GE, a.value)
            self.s.cite(x, LE, a.value)
        elif kind == BY_HOLES:
            old = self.s.changes[place].old
            self.s.cite(x, a.op, old)
            self.s.cite_holes(x, old if a.op == GE else a.value + 1, a.value - 1 if a.op == GE else old)
        elif kind == BY_DECISIONS:
            self.s.cite_decisions(place)
        elif kind in (BY_PROPAGATOR, BY_SCOPE):
            size = cast(Propagator, reason.target).scope.size()
            self.s.effort += size
            if kind == BY_SCOPE:
                Propagator.explain(cast(Propagator, reason.target), self.s, a, 0)
            else:
                cast(Propagator, reason.target).explain(self.s, a, reason.value)
        return True
