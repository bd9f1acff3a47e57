# cython: language_level=3
"""Shows tests the reasons that a store gives, and the nogoods that a search learns."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import literal
from cython.cimports.fzn_symm._engine.log import DECIDED
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import GE, LE, i64
from cython.cimports.fzn_symm._learning.atoms import Atoms
from cython.cimports.fzn_symm._learning.clauses import LearntClauses
from cython.cimports.fzn_symm._learning.reasons import Fact, Reasons
from cython.cimports.fzn_symm._learning.search import LearningSearch, Listener, triple_of

from fzn_symm._search.search import Triple
from fzn_symm._typing import Any

# Where the change stands in the log, its literal or None for a failure, and the reason. With each literal of that
# comes where it became true.
Inference = tuple[int, Triple | None, list[tuple[Triple, int]]]


@cython.final
@cython.cclass
class Inspector:
    s: Store
    reasons: Reasons

    def __init__(self, s: Store) -> None:
        """The store must be at a consistent fixpoint of its root."""
        self.s = s
        s.start_log()
        s.log_reader = clauses = LearntClauses(Atoms(s))
        self.reasons = Reasons(s, clauses)
        self.reasons.is_strict = True

    def decide(self, number: cython.int, op: cython.int, value: i64) -> bool:
        self.s.push()
        self.s.mark_level()
        self.s.reason.kind = DECIDED
        return self.s.enforce(literal(self.s.var(number), op, value)) and self.s.propagate()

    def undo(self) -> None:
        self.s.pop()
        self.s.unlog_level()

    def inferences(self) -> list[Inference]:
        """Of all levels, since a reason is asked for long after its change. A bound comes at several strengths."""
        found: list[Inference] = []
        for place in range(cast(cython.int, self.s.changes.size())):
            change = address(self.s.changes[place])
            op, value, old = change.op, change.value, change.old
            if change.reason.kind == DECIDED or (op < LE and value != old):
                continue
            weakest = old + 1 if op == GE else old - 1 if op == LE else value
            for wanted in sorted({value, weakest, (value >> 1) + (weakest >> 1) + (value & weakest & 1)}):
                self.reasons.explain(Fact(wanted, op, place))
                found.append((place, (change.var.id, op, wanted), self._take_facts()))
        if self.s.has_failure:
            self.reasons.explain_failure()
            found.append((self.s.changes.size(), None, self._take_facts()))
        return found

    @cython.cfunc
    def _take_facts(self) -> list[tuple[Triple, int]]:
        facts = [(triple_of(self.reasons.literal_of(fact)), fact.place) for fact in self.reasons.facts]
        self.reasons.facts.clear()
        return facts


@cython.final
@cython.cclass
class NogoodAudit(Listener):
    check: Any

    def __init__(self, check: Any) -> None:
        """It is called with each nogood."""
        self.check = check

    @cython.cfunc
    @cython.exceptval(-1)
    def after_analysis(self, search: LearningSearch) -> cython.bint:
        self.check([triple_of(search.analysis.reasons.literal_of(fact)) for fact in search.analysis.nogood])
        return True
