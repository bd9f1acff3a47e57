# cython: language_level=3
"""Depth-first search with branch and bound. It runs in slices, and can be rebuilt from its path."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_false, is_fixed, is_true, literal, negated
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, INFINITE, NE, Literal, VarPtr, i64
from cython.cimports.fzn_symm._search.branching import Brancher
from cython.cimports.fzn_symm._search.path import ASSUMED, COMPLETING, OPEN, PRUNED, REFUTED, Breaker, Path, is_decision
from cython.cimports.fzn_symm._search.printer import Printer
from cython.cimports.fzn_symm._search.search import Search
from cython.cimports.fzn_symm._search.snapshot import Snapshot
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.problem import Goal
from fzn_symm._search.plan import Step, Steps
from fzn_symm._search.search import EXHAUSTED, FAIL_LIMIT, PAUSED, SOLUTION, Triple
from fzn_symm._typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fzn_symm._search.nogoods import RestartNogoods

WORK_PER_NODE = cython.declare(i64, 24)
MEASURED_DEPTH = cython.declare(i64, 256)
# Copying so few values into the snapshot costs less than finding out which of them are fixed.
FEW = cython.declare(i64, 32)
NARROWINGS_PER_SOLUTION = cython.declare(cython.int, 8)
BUFFER_SIZE = cython.declare(cython.size_t, 1 << 18)


@cython.final
@cython.cclass
class DepthFirstSearch(Search):
    printer: Printer | None
    path = cython.declare(Path, visibility="readonly")
    snapshot = cython.declare(Snapshot, visibility="readonly")
    solution_depth: cython.size_t  # how many open steps the path shares with the snapshot's
    narrowings_left: cython.int
    breakers: list[Breaker]
    open_steps: vector[i64]  # for each level of the store above the first, its decision's place in the path
    must_backtrack: cython.bint
    sizes: vector[i64]  # beside the first steps of the path: how many values the variable had

    restart_nogoods: Any
    # Whether the run has assumptions. If there is just one, such as a bound on a goal, `probe` is that.
    is_conditional = cython.declare(cython.bint, visibility="readonly")
    probe: Any

    # When listing solutions: those that agree on these variables count as one.
    distinguishing: vector[VarPtr]
    is_distinguishing: vector[cython.char]
    first_undecided: i64
    hidden_branching: i64

    # How many more solutions may go straight to the printer, without a return from `run`.
    bulk = cython.declare(i64, visibility="public")

    def __init__(self, s: Store, brancher: Brancher, goals: Sequence[Goal], printer: Printer | None) -> None:
        Search.__init__(self, s, brancher, goals)
        self.path, self.printer, self.snapshot, self.breakers = brancher.path, printer, Snapshot(s), []
        self.sizes.resize(MEASURED_DEPTH)

    def allow_restarts(self, nogoods: RestartNogoods) -> None:
        self.restart_nogoods = nogoods

    def distinguish_by(self, variables: Iterable[int]) -> None:
        self.distinguishing = self.s.vars(variables)
        self.is_distinguishing.assign(self.s.variables.size(), False)
        for x in self.distinguishing:
            self.is_distinguishing[x.id] = True

    def use_breakers(self, breakers: list[Breaker]) -> None:
        """Only at the root."""
        self.breakers = breakers

    @property
    def work(self) -> int:
        return self._work()

    @property
    def may_repeat(self) -> bool:
        """Whether the path branched on a hidden variable early, so that its solution can come again."""
        return self.hidden_branching != 0

    def packed_solution(self) -> bytes:
        """The values of the solution at which `run` stopped. They replace those of the last one that went in bulk."""
        self._take_snapshot()
        return self.snapshot.packed()

    def reach_open_node(self) -> bool:
        """Backtrack from a solution or a failure. False if nothing is left to search."""
        return self._backtrack()

    def steps(self, depth: i64 = INFINITE) -> Steps:
        """The path, down to that many decisions. Replayed by `start`, it leads to all the work that is left."""
        found = []
        for k in range(self.path.size):
            step = address(self.path.steps[k])
            depth -= is_decision(step)
            if depth < 0:
                break
            if step.kind != PRUNED:
                found.append(Step(step.literal.var.id, step.literal.op, step.literal.value, step.kind))
        return found

    def share_done(self) -> float:
        """The part of the tree that lies to the left of the path, if all of a variable's values take equal work."""
        done, weight = 0.0, 1.0
        for k in range(min(self.path.size, MEASURED_DEPTH)):
            step = address(self.path.steps[k])
            if step.kind != PRUNED:
                share = _share_of(step.literal.op, self.sizes[k])
                done += weight * share if step.kind == REFUTED else 0
                weight *= 1 - share if step.kind == REFUTED else share
        return done

    def rewind(self) -> None:
        """Go back to the root, where propagators can be added."""
        while not self.s.levels.empty():
            self.s.pop()
        self.open_steps.clear()

    def start(self, steps: Steps) -> bool:
        """False if the path leads to a failure."""
        self.rewind()
        if not self.s.propagate():
            self.s.failed = True
        self.s.push()
        consistent = self._settle()
        if consistent and self.objective:
            self.least_cost = max(self.least_cost, -self.objective.hi if self.maximize else self.objective.lo)
        for number, op, value, kind in steps:
            if not consistent:
                break
            consistent = self._take(literal(self.s.var(number), op, value), kind)
        self.must_backtrack = not consistent
        self.failures += self.must_backtrack
        self.is_conditional, self.probe, self.is_refuted = False, None, not (consistent or steps)
        return consistent

    def restart(self) -> bool:
        """The nogoods under assumptions are dropped, since they would seldom be of use again, unless it is a probe."""
        if self.is_refuted:
            return False
        finished = self.steps() if self.probe or not self.is_conditional else []
        if self.probe and self.must_backtrack and self.open_steps.empty():
            finished = [Step._make((*self.probe, REFUTED))]
        self.rewind()
        self.nogoods += self.restart_nogoods.learn(self.s, finished)
        return self.start([])

    def assume(self, literals: Iterable[Triple], is_lenient: bool = False) -> None:
        for number, op, value in literals:
            a = literal(self.s.var(number), op, value)
            if not (self.must_backtrack or is_true(a) or (is_lenient and is_false(a))):
                self.probe = (number, op, value) if not self.is_conditional else None
                self.is_conditional = True
                self.descend(number, op, value)

    def steer(self, by_conflicts: bool, follows_best: bool = True) -> None:
        """The phases decide all of that. Only noise can be added to their weights."""
        if by_conflicts and self.nodes:
            self.brancher.shuffle_weights(self.s)

    def descend(self, number: cython.int, op: cython.int, value: i64, holds: bool = True) -> bool:
        """Take one branch of a decision, and never the other. False once the node has failed."""
        if not self.must_backtrack:
            self.must_backtrack = not self._take(literal(self.s.var(number), op, value), ASSUMED if holds else REFUTED)
        return not self.must_backtrack

    def next_decision(self) -> tuple[tuple[int, int, int], float] | None:
        """What search would branch on, and roughly the share of the variable's values for which that holds.

        None at a failure, or where one solution at most is left to report.
        """
        decision = cython.declare(Literal)
        if self.must_backtrack or not self._choose(address(decision)) or self._is_completing():
            return None
        return (decision.var.id, decision.op, decision.value), _share_of(decision.op, decision.var.size)

    def save(self) -> None:
        """Remember a node that has not failed, for `restore` to undo the descents that follow."""
        self.s.push()

    def restore(self) -> None:
        self.s.pop()
        self.must_backtrack = False
        self.abandon_nodes()

    def abandon_nodes(self) -> None:
        """Breakers keep what they have learnt, but must not take the nodes of the path as finished."""
        for breaker in self.breakers:
            breaker.path_replaced(True)

    def run(self, deadline: cython.double, work_limit: i64) -> int:
        """The pauses are at a node that is yet to branch."""
        decision = cython.declare(Literal)
        self.begin_slice(self._work(), work_limit)
        while True:
            if self.must_backtrack and not self._backtrack():
                self.is_refuted = not self.is_conditional
                return EXHAUSTED
            if self.failures >= self.fail_limit:
                return FAIL_LIMIT
            if self._work() >= self.next_look and self.is_slice_over(self._work(), deadline, work_limit):
                return PAUSED
            if self.printer is not None and self.printer.size >= BUFFER_SIZE:
                return PAUSED
            if self._choose(address(decision)):
                self._branch(decision, COMPLETING if self._is_completing() else OPEN)
            elif not self._accept_solution():
                return SOLUTION

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _work(self) -> i64:
        return self.s.events + self.s.effort + WORK_PER_NODE * self.nodes

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _choose(self, decision: cython.pointer[Literal]) -> cython.bint:
        self.brancher.failures = self.failures
        if not self.brancher.choose(self.s, decision):
            return False
        for breaker in self.breakers:
            cast(Breaker, breaker).adapt(decision)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _accept_solution(self) -> cython.bint:
        """Whether the solution went out in bulk."""
        self.must_backtrack = True
        self.note_solution()
        # Other ways to complete the same outputs are not wanted.
        for k in range(cast(i64, self.open_steps.size()) - 1, -1, -1):
            if self.path.steps[self.open_steps[k]].kind != COMPLETING:
                break
            self.path.steps[self.open_steps[k]].kind = ASSUMED
        if self.bulk == 0 or self.hidden_branching:
            return False
        self.bulk -= 1
        self._take_snapshot()
        return self.printer is None or self.printer.write()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _take_snapshot(self) -> cython.void:
        self.snapshot.take()
        self.solution_depth, self.narrowings_left = self.open_steps.size(), NARROWINGS_PER_SOLUTION

    @cython.cfunc
    @cython.exceptval(-1)
    def _is_completing(self) -> cython.bint:
        if self.is_distinguishing.empty():
            return False
        first = self.first_undecided
        count: i64 = self.distinguishing.size()
        while first < count and is_fixed(self.distinguishing[first]):
            first += 1
        if first != self.first_undecided:
            self.s.assign(address(self.first_undecided), first)
        return first == count

    @cython.cfunc
    @cython.exceptval(-1)
    def _backtrack(self) -> cython.bint:
        while self.must_backtrack:
            if self.open_steps.empty():
                return False
            step = self.path.steps[self.open_steps.back()]
            self.open_steps.pop_back()
            self.s.pop()
            if step.kind != ASSUMED:
                self._branch(step.literal, REFUTED)
        if self.narrowings_left and self.open_steps.size() < self.solution_depth and self.snapshot.unfixed > FEW:
            self.solution_depth = self.open_steps.size()
            self.narrowings_left -= 1
            self.snapshot.narrow(self.s)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _branch(self, a: Literal, kind: cython.int) -> cython.bint:
        self.nodes += 1
        self.must_backtrack = not self._take(a, kind)
        self.failures += self.must_backtrack
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _take(self, a: Literal, kind: cython.int) -> cython.bint:
        if kind <= COMPLETING:
            self.open_steps.push_back(self.path.size)
            self.peak_depth = max(self.peak_depth, cast(i64, self.open_steps.size()))
            self.s.push()
        if not (self.is_distinguishing.empty() or self.is_distinguishing[a.var.id] or self.hidden_branching):
            if not self._is_completing():
                self.s.assign(address(self.hidden_branching), True)
        if self.path.size < MEASURED_DEPTH:
            self.sizes[self.path.size] = a.var.size
        self.path.append(self.s, a, kind)
        return self.s.enforce(negated(a) if kind == REFUTED else a) and self._settle()

    @cython.cfunc
    @cython.exceptval(-1)
    def _settle(self) -> cython.bint:
        if not self.impose_bound():
            return False
        for breaker in self.breakers:
            self.s.schedule(cast(Breaker, breaker))
        if not self.s.propagate():
            return False
        for breaker in self.breakers:
            if not cast(Breaker, breaker).settled(self.s):
                return False
        return True


@cython.cfunc
@cython.exceptval(check=False)
def _share_of(op: cython.int, size: i64) -> cython.double:
    """Roughly, of a variable's values: those for which a decision holds."""
    return 1.0 / size if op == EQ else 1 - 1.0 / size if op == NE else 0.5
