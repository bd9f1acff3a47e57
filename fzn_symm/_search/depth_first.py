# cython: language_level=3
"""Depth-first search with branch and bound. It runs in slices, and can be rebuilt from its path."""

from __future__ import annotations

from collections.abc import Iterable
from time import monotonic

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_fixed, literal, negated
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, INFINITE, NE, Literal, VarPtr, i64
from cython.cimports.fzn_symm._search.branching import Brancher
from cython.cimports.fzn_symm._search.path import ASSUMED, COMPLETING, OPEN, PRUNED, REFUTED, Breaker, Path
from cython.cimports.fzn_symm._search.printer import Printer
from cython.cimports.fzn_symm._search.snapshot import Snapshot
from cython.cimports.libcpp.vector import vector

from fzn_symm._search.plan import Step, Steps

# Why `run` returned.
SOLUTION, PAUSED, FAIL_LIMIT, EXHAUSTED = range(4)

WORK_PER_NODE = cython.declare(i64, 24)
WORK_PER_CLOCK_READING = cython.declare(i64, 20_000)
MEASURED_DEPTH = cython.declare(i64, 256)
# Copying so few values into the snapshot costs less than finding out which of them are fixed.
FEW = cython.declare(i64, 32)
NARROWINGS_PER_SOLUTION = cython.declare(cython.int, 8)
BUFFER_SIZE = cython.declare(cython.size_t, 1 << 18)


@cython.final
@cython.cclass
class Search:
    s: Store
    brancher: Brancher
    printer: Printer | None
    path = cython.declare(Path, visibility="readonly")
    snapshot = cython.declare(Snapshot, visibility="readonly")
    solution_depth: cython.size_t  # how many open steps the path shares with the snapshot's
    narrowings_left: cython.int
    breakers: list[Breaker]
    open_steps: vector[i64]  # for each level of the store above the first, its decision's place in the path
    must_backtrack: cython.bint
    sizes: vector[i64]  # beside the first steps of the path: how many values the variable had

    objective: VarPtr
    maximize: cython.bint
    bound: i64  # the worst objective still wanted, negated if maximizing

    # When listing solutions: those that agree on these variables count as one.
    distinguishing: vector[VarPtr]
    is_distinguishing: vector[cython.char]
    first_undecided: i64
    hidden_branching: i64

    # How many more solutions may go straight to the printer, without a return from `run`.
    bulk = cython.declare(i64, visibility="public")
    fail_limit = cython.declare(i64, visibility="public")
    nodes = cython.declare(i64, visibility="readonly")
    failures = cython.declare(i64, visibility="readonly")
    peak_depth = cython.declare(i64, visibility="readonly")

    def __init__(self, s: Store, path: Path, brancher: Brancher, printer: Printer | None) -> None:
        self.s, self.path, self.brancher, self.printer = s, path, brancher, printer
        self.snapshot = Snapshot(s)
        self.breakers = []
        self.sizes.resize(MEASURED_DEPTH)
        self.bound = self.fail_limit = INFINITE

    def optimise(self, objective: cython.int, maximize: bool) -> None:
        self.objective, self.maximize = self.s.var(objective), maximize

    def distinguish_by(self, variables: Iterable[int]) -> None:
        self.distinguishing = self.s.vars(variables)
        self.is_distinguishing.assign(self.s.variables.size(), False)
        for x in self.distinguishing:
            self.is_distinguishing[x.id] = True

    def use_breakers(self, breakers: list[Breaker]) -> None:
        """Only at the root. Any earlier breakers fall silent."""
        for breaker in self.breakers:
            self.s.retire(breaker)
        self.breakers = breakers

    def require_better_than(self, value: i64) -> None:
        self.bound = min(self.bound, (-value if self.maximize else value) - 1)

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

    def steps(self) -> Steps:
        """The path. Replayed by `start`, it leads to all the work that is left, provided it ends in an open node."""
        found = []
        for k in range(self.path.size):
            step = self.path.steps[k]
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
        for number, op, value, kind in steps:
            if not consistent:
                break
            consistent = self._take(literal(self.s.var(number), op, value), kind)
        self.must_backtrack = not consistent
        self.failures += self.must_backtrack
        return consistent

    def assume(self, number: cython.int, op: cython.int, value: i64, holds: bool = True) -> bool:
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
        """Remember a node that has not failed, for `restore` to undo the assumptions that follow."""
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
        """Search on. After SOLUTION the store holds it; the other pauses are at a node that is yet to branch."""
        decision = cython.declare(Literal)
        next_reading = self._work() + WORK_PER_CLOCK_READING
        while True:
            if self.must_backtrack and not self._backtrack():
                return EXHAUSTED
            if self.failures >= self.fail_limit:
                return FAIL_LIMIT
            if self._work() >= min(next_reading, work_limit):
                if self._work() >= work_limit or monotonic() >= deadline:
                    return PAUSED
                next_reading = self._work() + WORK_PER_CLOCK_READING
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
        self.must_backtrack = self.brancher.has_solution = True
        if self.objective:
            self.bound = (-self.objective.lo if self.maximize else self.objective.lo) - 1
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
        if self.objective:
            if not (
                self.s.set_min(self.objective, -self.bound)
                if self.maximize
                else self.s.set_max(self.objective, self.bound)
            ):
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
