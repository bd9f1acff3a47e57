# cython: language_level=3
"""Search that learns a clause from each failure and jumps back to where the clause prunes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import inf

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_false, is_true, literal, negated
from cython.cimports.fzn_symm._engine.log import BY_LEARNT, DECIDED, GIVEN
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, INFINITE, LE, NE, Literal, i64
from cython.cimports.fzn_symm._learning.activity import Activity
from cython.cimports.fzn_symm._learning.analysis import ConflictAnalysis
from cython.cimports.fzn_symm._learning.atoms import UNKNOWN, Atoms, AtomTable
from cython.cimports.fzn_symm._learning.clauses import LearntClauses
from cython.cimports.fzn_symm._search.branching import Brancher
from cython.cimports.fzn_symm._search.path import OPEN, REFUTED
from cython.cimports.fzn_symm._search.search import Search
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.problem import Goal
from fzn_symm._search.plan import Step, Steps
from fzn_symm._search.search import EXHAUSTED, FAIL_LIMIT, PAUSED, SOLUTION, Triple
from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._learning.search import triple_of

WORK_PER_NODE = cython.declare(i64, 24)
WORK_PER_CONFLICT = cython.declare(i64, 100)
MOST_ATOMS = cython.declare(cython.size_t, 1 << 20)


class Listener:
    """Watches a search, and changes nothing in it."""

    def at_root(self, search: LearningSearch) -> cython.bint:
        """At its fixpoint, while the log still has the changes."""
        return True

    def after_decision(self, search: LearningSearch) -> cython.bint:
        return True

    def after_analysis(self, search: LearningSearch) -> cython.bint:
        """Before the jump back."""
        return True

    def at_solution(self, search: LearningSearch) -> cython.bint:
        return True


class LearningSearch(Search):
    """A clause follows from the constraints and the objective's bound. Assumptions are decisions, so it names them."""

    def __init__(self, s: Store, brancher: Brancher, goals: Sequence[Goal], keeps_activity: bool) -> None:
        Search.__init__(self, s, brancher, goals)
        self.is_refuted = s.failed or not s.propagate()
        s.start_log()
        self.atoms, self.activity, self.listeners = Atoms(s), Activity(), []
        s.log_reader = self.clauses = LearntClauses(self.atoms)
        self.analysis = ConflictAnalysis(s, self.clauses, self.activity)
        self.analysis.bumps = keeps_activity

    @property
    def work(self) -> int:
        return self.counted_work()

    def steer(self, by_conflicts: bool, follows_best: bool = True) -> None:
        self.by_activity, self.follows_best = by_conflicts, follows_best

    def follow(self, values: Sequence[int]) -> None:
        Search.follow(self, values)
        self.best.resize(self.s.variables.size())
        for number in range(min(len(values), self.best.size())):
            self.best[number] = self.brancher.guide[number]

    def restart(self) -> bool:
        self._jump_to(0)
        self.assumptions.clear()
        self.assumed = self.analysis.floor = 0
        self.is_refuted = self.is_refuted or not self._settle()
        return not self.is_refuted

    def assume(self, literals: Iterable[Triple], is_lenient: bool = False) -> None:
        assert self.s.log_marks.empty()
        for number, op, value in literals:
            self.assumptions.push_back(literal(self.s.var(number), op, value))
        self.is_lenient = is_lenient

    def confine(self, literals: cython.pointer[vector[Literal]]) -> cython.bint:
        """As `assume`, but on one level, so that they are propagated together. There is then no `core`."""
        self._open_level()
        self.analysis.floor = 1
        for a in literals[0]:
            self.s.reason.kind = DECIDED
            if not self.s.enforce(a):
                return False
        return True

    def refutes(self, literals: Iterable[Triple]) -> bool:
        """Restart, and tell whether propagation shows that they cannot all hold. If so, `core` says why."""
        if not self.restart():
            return False
        self.assume(literals)
        self.only_assumes, self.fail_limit = True, INFINITE
        outcome = self.run(inf, INFINITE)
        self.only_assumes = False
        return outcome == EXHAUSTED and not self.is_refuted

    def deciding(self, literals: Iterable[Triple]) -> list[int]:
        """Restart, and assume some literals of a solution. Returns the places of those that were not already true."""
        self.refutes(literals)
        return [self.decided[level] for level in range(self.s.log_marks.size())]

    def new_variable(self, lo: i64, hi: i64) -> int:
        """After `restart`. Constraints must define it from the others, since search will not decide it."""
        assert self.s.log_marks.empty()
        number = self.s.new_var(lo, hi)
        self.s.histories.push_back(self.s.histories[0])
        self.s.histories[number].removed_at = cython.NULL
        self.s.histories[number].hole_index = -1
        self.atoms.tables.push_back(AtomTable(0, 0, -1))
        self.brancher.guide.push_back(lo)
        if not self.best.empty():
            self.best.push_back(lo)
        return number

    def failed_assumption(self) -> int:
        """After a run that its assumptions ended: the place of the one that those before it rule out."""
        at = self.assumed
        while not is_false(self.assumptions[at]):
            at += 1
        return at

    def core(self) -> list[Triple]:
        """After such a run: some assumptions that cannot all hold. The one that failed is last."""
        at: i64 = self.failed_assumption()
        self.analysis.find_decisions(negated(self.assumptions[at]))
        found = []
        for fact in self.analysis.nogood:
            found.append(triple_of(self.assumptions[self.decided[self.s.changes[fact.place].level - 1]]))
        return [*found, triple_of(self.assumptions[at])]

    def forbid(self, nogoods: Iterable[Sequence[Triple]]) -> bool:
        """Restart, and add nogoods that were found elsewhere. False if nothing is left to search."""
        self.restart()
        clause = cython.declare(vector[Literal])
        for nogood in nogoods:
            if self.is_refuted:
                break
            clause.clear()
            for number, op, value in nogood:
                clause.push_back(negated(literal(self.s.var(number), op, value)))
            self.is_refuted = not self.clauses.add_at_root(self.s, address(clause), clause.size())
        return self.restart()

    def steps(self, depth: i64 = INFINITE) -> Steps:
        """As a path of plain search, down to that many decisions: those, and what learnt clauses have ruled out."""
        steps = []
        for place in range(self.s.changes.size()):
            change = address(self.s.changes[place])
            a = literal(change.var, change.op, change.value)
            if change.reason.kind == DECIDED:
                steps.append(Step(a.var.id, a.op, a.value, OPEN))
                if change.level == depth:
                    break
            elif change.reason.kind == BY_LEARNT:
                steps.append(Step._make((*triple_of(negated(a)), REFUTED)))
        return steps

    def run(self, deadline: cython.double, work_limit: i64) -> int:
        decision = cython.declare(Literal)
        self.begin_slice(self.counted_work(), work_limit)
        while not self.is_refuted:
            work = self.counted_work()
            if work >= self.next_look and self.is_slice_over(work, deadline, work_limit):
                return PAUSED
            if not self._settle():
                if not self._learn():
                    self.is_refuted = not self.analysis.floor
                    break
            elif self.failures >= self.fail_limit:
                return FAIL_LIMIT
            elif self.clauses.is_full():
                self.clauses.reduce(self.s)
            elif self.atoms.atoms.size() > MOST_ATOMS + self.s.variables.size():
                self._shed_atoms()
                if self.analysis.floor:
                    return FAIL_LIMIT
            elif self._next_assumption(address(decision)):
                if is_false(decision):
                    break
                self.decided.resize(self.s.log_marks.size())
                self.decided.push_back(self.assumed)
                self._decide(decision)
            elif self.only_assumes:
                return PAUSED
            elif self._choose(address(decision)):
                self._decide(decision)
            else:
                self._accept_solution()
                return SOLUTION
        return EXHAUSTED

    def counted_work(self) -> i64:
        return 2 * self.s.events + self.s.effort + WORK_PER_NODE * self.nodes + WORK_PER_CONFLICT * self.failures

    def _settle(self) -> cython.bint:
        if not self.s.has_failure:
            self.s.reason.kind = GIVEN
            self.impose_bound()
        if self.s.failed or self.s.has_failure or not self.s.propagate():
            return False
        if not self.s.log_marks.empty():
            return True
        if self.objective:
            self.least_cost = -self.objective.hi if self.maximize else self.objective.lo
        for listener in self.listeners:
            cast(Listener, listener).at_root(self)
        return self.s.unlog_from(0)

    def _next_assumption(self, decision: cython.pointer[Literal]) -> cython.bint:
        at = self.assumed
        count: i64 = self.assumptions.size()
        while at < count and (is_true(self.assumptions[at]) or (self.is_lenient and is_false(self.assumptions[at]))):
            at += 1
        if at != self.assumed:
            self.s.assign(address(self.assumed), at)
        if at < count:
            decision[0] = self.assumptions[at]
        return at < count

    def _choose(self, decision: cython.pointer[Literal]) -> cython.bint:
        while self.by_activity and not self.activity.heap.empty():
            number = self.activity.heap[0]
            a = self.atoms.literal_of(2 * number)
            if self.atoms.truths[2 * number] == UNKNOWN and not is_true(a) and not is_false(a):
                holds: cython.bint = self.atoms.atoms[number].held
                if self.follows_best and not self.best.empty():
                    holds = self.best[a.var.id] == a.value if a.op == EQ else self.best[a.var.id] <= a.value
                decision[0] = a if holds else negated(a)
                return True
            self.activity.drop_first()
            self.s.effort += 4
        self.brancher.failures = self.failures
        if not self.brancher.choose(self.s, decision):
            return False
        # A bound says the same here, and the clause that refutes it rules out more than one value.
        x = decision.var
        if x.width > 64 and decision.op <= NE and decision.value in (x.lo, x.hi):
            at_end = literal(x, LE if decision.value == x.lo else GE, decision.value)
            decision[0] = at_end if decision.op == EQ else negated(at_end)
        return True

    def _open_level(self) -> cython.bint:
        self.nodes += 1
        self.s.push()
        self.s.mark_level()
        self.atoms.latest.push_back(-1)
        return True

    def _decide(self, a: Literal) -> cython.bint:
        self._open_level()
        self.peak_depth = max(self.peak_depth, cast(i64, self.s.log_marks.size()))
        for listener in self.listeners:
            cast(Listener, listener).after_decision(self)
        self.s.reason.kind = DECIDED
        return self.s.enforce(a)

    def _jump_to(self, level: cython.int) -> cython.bint:
        while cast(cython.int, self.s.log_marks.size()) > level:
            self.s.pop()
            self.s.unlog_level()
        self.atoms.undo_to(level)
        kept_at = address(self.analysis.reasons.kept_at)
        kept_at.resize(min(kept_at.size(), self.s.changes.size()))
        self.clauses.new_reasons.clear()
        self.clauses.new_false.clear()
        self.clauses.new_units.clear()
        return not self.analysis.bumps or self.activity.offer(address(self.atoms.freed))

    def _learn(self) -> cython.bint:
        """False if the failure holds at the root, or wherever search is confined to."""
        self.failures += 1
        if cast(cython.int, self.s.log_marks.size()) <= self.analysis.floor or not self.analysis.analyse():
            return False
        self.nogoods += 1
        self.backjumps += self.analysis.jump_level < cast(cython.int, self.s.log_marks.size()) - 1
        for listener in self.listeners:
            cast(Listener, listener).after_analysis(self)
        self.codes.clear()
        for fact in self.analysis.nogood:
            self.codes.push_back(self.atoms.code_of(self.s, self.analysis.reasons.literal_of(fact)) ^ 1)
            self.atoms.catch_up(self.s, self.codes.back() ^ 1, fact.place)
        self._jump_to(max(self.analysis.jump_level, self.analysis.floor))
        self.activity.fade()
        if self.codes.size() > 1:
            self.clauses.assert_first(self.s, self.clauses.add(address(self.codes), self.analysis.lbd))
        else:
            self.s.reason.kind = GIVEN
            self.s.enforce(self.atoms.literal_of(self.codes[0]))
            if self.clauses.observer is not None:
                self.clauses.new_units.push_back(self.atoms.literal_of(self.codes[0]))
        return True

    def _shed_atoms(self) -> cython.bint:
        self._jump_to(0)
        self.activity.clear()
        self.is_refuted = not (self._settle() and self.clauses.renumber(self.s))
        return True

    def _accept_solution(self) -> cython.bint:
        self.note_solution()
        self.best.resize(self.s.variables.size())
        for number in range(self.best.size()):
            self.best[number] = self.s.variables[number].lo
        self.s.effort += self.best.size()
        for listener in self.listeners:
            cast(Listener, listener).at_solution(self)
        return True
