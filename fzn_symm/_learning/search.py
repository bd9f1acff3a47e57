# cython: language_level=3
"""Search that learns a clause from each failure and jumps back to where the clause prunes. It runs in slices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import inf
from time import monotonic

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_false, is_true, literal, negated
from cython.cimports.fzn_symm._engine.log import BY_LEARNT, DECIDED, GIVEN
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, INFINITE, LE, NE, Literal, VarPtr, i64
from cython.cimports.fzn_symm._learning.activity import Activity
from cython.cimports.fzn_symm._learning.analysis import Analysis
from cython.cimports.fzn_symm._learning.atoms import UNKNOWN, Atoms, Table
from cython.cimports.fzn_symm._learning.clauses import LearntClauses
from cython.cimports.fzn_symm._search.branching import Brancher
from cython.cimports.libcpp.vector import vector

from fzn_symm._search.depth_first import EXHAUSTED, FAIL_LIMIT, PAUSED, SOLUTION
from fzn_symm._typing import Any, NamedTuple

# A literal outside compiled code: variable, operator and value.
Triple = tuple[int, int, int]


class Sample(NamedTuple):
    """A subtree that search has refuted, and what it knew when it began."""

    path: list[tuple[Triple, bool]]
    work: int
    root_facts: int  # how many of them
    bound: int  # the worst objective that was wanted, negated if maximizing


WORK_PER_NODE = cython.declare(i64, 24)
WORK_PER_CONFLICT = cython.declare(i64, 100)
WORK_PER_CLOCK_READING = cython.declare(i64, 20_000)
MOST_ATOMS = cython.declare(cython.size_t, 1 << 20)
SHARED_SIZE = cython.declare(cython.size_t, 8)
SHARED_LEVELS = cython.declare(cython.int, 3)
MOST_SHARED = cython.declare(cython.size_t, 20_000)


@cython.final
@cython.cclass
class LearningSearch:
    """A clause follows from the constraints and the objective's bound. Assumptions are decisions, so it names them."""

    s: Store
    brancher: Brancher
    atoms: Atoms
    clauses = cython.declare(LearntClauses, visibility="readonly")
    activity = cython.declare(Activity, visibility="readonly")
    analysis: Analysis
    codes: vector[cython.int]

    objective: VarPtr
    maximize: cython.bint
    bound: i64  # the worst objective still wanted, negated if maximizing
    best: vector[i64]  # the values of the last solution

    assumptions: vector[Literal]
    assumed: i64  # how many of them have been dealt with
    is_lenient: cython.bint
    only_assumes: cython.bint

    work_at: vector[i64]  # by level: when its decision was taken
    # The largest subtree that was refuted with work between these two is left in `sample`.
    most_sample_work = cython.declare(i64, visibility="public")
    sample_work = cython.declare(i64, visibility="public")
    sample: Any = cython.declare(object, visibility="public")

    root_facts: vector[Literal]  # what clauses have shown at the root
    keeps_root_facts = cython.declare(cython.bint, visibility="public")
    # At the root's last fixpoint: the best objective that was still possible.
    objective_bound = cython.declare(i64, visibility="readonly")

    shared: vector[Literal]  # short nogoods, each ended by a literal with no variable
    shares = cython.declare(cython.bint, visibility="public")
    # For tests: called with each nogood.
    audit: Any = cython.declare(object, visibility="public")

    by_activity = cython.declare(cython.bint, visibility="public")
    follows_best = cython.declare(cython.bint, visibility="public")
    is_refuted = cython.declare(cython.bint, visibility="readonly")
    fail_limit = cython.declare(i64, visibility="public")
    nodes = cython.declare(i64, visibility="readonly")
    failures = cython.declare(i64, visibility="readonly")
    backjumps = cython.declare(i64, visibility="readonly")
    nogoods = cython.declare(i64, visibility="readonly")
    nogood_levels = cython.declare(i64, visibility="readonly")
    nogood_literals = cython.declare(i64, visibility="readonly")
    peak_depth = cython.declare(i64, visibility="readonly")

    def __init__(self, s: Store, brancher: Brancher, keeps_activity: bool) -> None:
        self.s, self.brancher = s, brancher
        self.is_refuted = s.failed or not s.propagate()
        s.start_log()
        self.atoms, self.activity = Atoms(s), Activity()
        s.log_reader = self.clauses = LearntClauses(self.atoms)
        self.analysis = Analysis(s, self.clauses, self.activity)
        self.analysis.bumps = keeps_activity
        self.bound = self.objective_bound = self.fail_limit = self.sample_work = INFINITE

    def optimise(self, objective: cython.int, maximize: bool) -> None:
        self.objective, self.maximize = self.s.var(objective), maximize

    def require_better_than(self, value: i64) -> None:
        self.bound = min(self.bound, (-value if self.maximize else value) - 1)

    def follow(self, values: Sequence[int]) -> None:
        """Prefer these values, as those of a solution are preferred. Variables past their end keep theirs."""
        self.best.resize(self.s.variables.size())
        for number in range(min(len(values), self.best.size())):
            self.best[number] = self.brancher.guide[number] = values[number]
        self.brancher.has_solution = True

    @property
    def work(self) -> int:
        return self._work()

    def restart(self) -> bool:
        """Go to the root's fixpoint, and drop the assumptions. False if nothing is left to search."""
        self._jump_to(0)
        self.assumptions.clear()
        self.assumed = 0
        self.is_refuted = self.is_refuted or not self._settle()
        return not self.is_refuted

    def assume(self, literals: Iterable[Triple], is_lenient: bool = False) -> None:
        """After `restart`. They are decided first. One that is false ends the run, or if lenient is passed over."""
        assert self.s.log_marks.empty()
        for number, op, value in literals:
            self.assumptions.push_back(literal(self.s.var(number), op, value))
        self.is_lenient = is_lenient

    def refutes(self, literals: Iterable[Triple]) -> bool:
        """Restart, and tell whether propagation shows that they cannot all hold. If so, `core` says why."""
        if not self.restart():
            return False
        self.assume(literals)
        self.only_assumes, self.fail_limit = True, INFINITE
        outcome = self.run(inf, INFINITE)
        self.only_assumes = False
        return outcome == EXHAUSTED and not self.is_refuted

    def new_variable(self, lo: i64, hi: i64) -> int:
        """After `restart`. Constraints must define it from the others, since search will not decide it."""
        assert self.s.log_marks.empty()
        number = self.s.new_var(lo, hi)
        self.s.histories.push_back(self.s.histories[0])
        self.s.histories[number].removed_at = cython.NULL
        self.s.histories[number].hole_index = -1
        self.atoms.tables.push_back(Table(0, 0, -1))
        self.brancher.guide.push_back(lo)
        if not self.best.empty():
            self.best.push_back(lo)
        return number

    def charge(self, work: i64) -> None:
        """Count work that was done for this search outside it."""
        self.s.effort += work

    def core(self) -> list[Triple]:
        """After a run that its assumptions ended: some of them that cannot all hold. The one that was false is last."""
        at = self.assumed
        while not is_false(self.assumptions[at]):
            at += 1
        self.analysis.find_decisions(negated(self.assumptions[at]))
        found = []
        for fact in self.analysis.nogood:
            decision = address(self.s.changes[fact.place])
            found.append((decision.var.id, decision.op, decision.value))
        return [*found, _triple(self.assumptions[at])]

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

    def take_root_facts(self) -> list[Triple]:
        facts = [_triple(a) for a in self.root_facts]
        self.root_facts.clear()
        return facts

    def take_shared(self) -> list[list[Triple]]:
        """The short nogoods since the last call."""
        nogoods: list[list[Triple]] = [[]]
        for a in self.shared:
            if a.var:
                nogoods[-1].append(_triple(a))
            else:
                nogoods.append([])
        self.shared.clear()
        return nogoods[:-1]

    def path(self, depth: cython.int = 1 << 30) -> list[tuple[Triple, bool]]:
        """The decisions, marked True, and between them what learnt clauses have ruled out, down to a decision."""
        steps = []
        for place in range(self.s.changes.size()):
            change = address(self.s.changes[place])
            a = literal(change.var, change.op, change.value)
            if change.reason.kind == DECIDED:
                steps.append((_triple(a), True))
                if change.level == depth:
                    break
            elif change.reason.kind == BY_LEARNT:
                steps.append((_triple(negated(a)), False))
        return steps

    def run(self, deadline: cython.double, work_limit: i64) -> int:
        """Search on. EXHAUSTED speaks of the assumptions, unless `is_refuted` is set."""
        decision = cython.declare(Literal)
        next_reading = self._work() + WORK_PER_CLOCK_READING
        while not self.is_refuted:
            if self._work() >= min(next_reading, work_limit):
                if self._work() >= work_limit or monotonic() >= deadline:
                    return PAUSED
                next_reading = self._work() + WORK_PER_CLOCK_READING
            if not self._settle():
                self.is_refuted = not self._learn()
            elif self.failures >= self.fail_limit:
                return FAIL_LIMIT
            elif self.clauses.is_full():
                self.clauses.reduce(self.s)
            elif self.atoms.atoms.size() > MOST_ATOMS + self.s.variables.size():
                self._shed_atoms()
            elif self._next_assumption(address(decision)):
                if is_false(decision):
                    break
                self._decide(decision)
            elif self.only_assumes:
                return PAUSED
            elif self._choose(address(decision)):
                self._decide(decision)
            else:
                self._accept_solution()
                return SOLUTION
        return EXHAUSTED

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _work(self) -> i64:
        return 2 * self.s.events + self.s.effort + WORK_PER_NODE * self.nodes + WORK_PER_CONFLICT * self.failures

    @cython.cfunc
    @cython.exceptval(-1)
    def _settle(self) -> cython.bint:
        if self.objective and not self.s.has_failure:
            self.s.reason.kind = GIVEN
            if self.maximize:
                self.s.set_min(self.objective, -self.bound)
            else:
                self.s.set_max(self.objective, self.bound)
        if self.s.failed or self.s.has_failure or not self.s.propagate():
            return False
        return not self.s.log_marks.empty() or self._close_root()

    @cython.cfunc
    @cython.exceptval(-1)
    def _close_root(self) -> cython.bint:
        if self.objective:
            self.objective_bound = self.objective.hi if self.maximize else self.objective.lo
        for place in range(self.s.changes.size() if self.keeps_root_facts else 0):
            change = address(self.s.changes[place])
            if change.reason.kind in (GIVEN, BY_LEARNT):
                self.root_facts.push_back(literal(change.var, change.op, change.value))
        return self.s.unlog_from(0)

    @cython.cfunc
    @cython.exceptval(-1)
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

    @cython.cfunc
    @cython.exceptval(-1)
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

    @cython.cfunc
    @cython.exceptval(-1)
    def _decide(self, a: Literal) -> cython.bint:
        self.nodes += 1
        self.s.push()
        self.s.mark_level()
        self.atoms.latest.push_back(-1)
        self.work_at.push_back(self._work())
        self.peak_depth = max(self.peak_depth, cast(i64, self.work_at.size()))
        self.s.reason.kind = DECIDED
        return self.s.enforce(a)

    @cython.cfunc
    @cython.exceptval(-1)
    def _jump_to(self, level: cython.int) -> cython.bint:
        while cast(cython.int, self.s.log_marks.size()) > level:
            self.s.pop()
            self.s.unlog_level()
            self.work_at.pop_back()
        self.atoms.undo_to(level)
        kept_at = address(self.analysis.reasons.kept_at)
        kept_at.resize(min(kept_at.size(), self.s.changes.size()))
        self.clauses.new_reasons.clear()
        self.clauses.new_false.clear()
        self.clauses.new_units.clear()
        return not self.analysis.bumps or self.activity.offer(address(self.atoms.freed))

    @cython.cfunc
    @cython.exceptval(-1)
    def _learn(self) -> cython.bint:
        """False if the failure holds at the root."""
        self.failures += 1
        if self.s.log_marks.empty() or not self.analysis.analyse():
            return False
        nogood, depth = address(self.analysis.nogood), self.analysis.conflict_level
        self.nogoods += 1
        self.nogood_levels += self.analysis.levels
        self.nogood_literals += nogood.size()
        self.backjumps += self.analysis.jump_level < cast(cython.int, self.s.log_marks.size()) - 1
        spent = self._work() - self.work_at[depth - 1]
        if self.sample_work <= spent <= self.most_sample_work:
            self.sample = Sample(self.path(depth), spent, self.root_facts.size(), self.bound)
            self.sample_work = spent + spent // 2
        self._pass_on()
        self.codes.clear()
        for fact in nogood[0]:
            self.codes.push_back(self.atoms.code_of(self.s, self.analysis.reasons.literal_of(fact)) ^ 1)
            self.atoms.catch_up(self.s, self.codes.back() ^ 1, fact.place)
        self._jump_to(self.analysis.jump_level)
        self.activity.fade()
        if self.codes.size() > 1:
            self.clauses.assert_first(self.s, self.clauses.add(address(self.codes), self.analysis.levels))
        else:
            self.s.reason.kind = GIVEN
            self.s.enforce(self.atoms.literal_of(self.codes[0]))
            if self.clauses.observer is not None:
                self.clauses.new_units.push_back(self.atoms.literal_of(self.codes[0]))
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _pass_on(self) -> cython.bint:
        nogood = address(self.analysis.nogood)
        if self.audit is not None:
            self.audit([_triple(self.analysis.reasons.literal_of(fact)) for fact in self.analysis.nogood])
        if self.shares and nogood.size() <= SHARED_SIZE and self.analysis.levels <= SHARED_LEVELS:
            if self.shared.size() < MOST_SHARED:
                for fact in nogood[0]:
                    self.shared.push_back(self.analysis.reasons.literal_of(fact))
                self.shared.push_back(literal(cython.NULL, EQ, 0))
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _shed_atoms(self) -> cython.bint:
        self._jump_to(0)
        self.activity.clear()
        self.is_refuted = not (self._settle() and self.clauses.renumber(self.s))
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _accept_solution(self) -> cython.bint:
        self.brancher.has_solution = True
        self.best.resize(self.s.variables.size())
        for number in range(self.best.size()):
            self.best[number] = self.s.variables[number].lo
        self.s.effort += self.best.size()
        # A subtree with a solution in it is no sample: its bound has changed.
        self.work_at.assign(self.work_at.size(), INFINITE)
        if self.objective:
            self.bound = (-self.objective.lo if self.maximize else self.objective.lo) - 1
        return True


@cython.cfunc
def _triple(a: Literal) -> Triple:
    return a.var.id, a.op, a.value
