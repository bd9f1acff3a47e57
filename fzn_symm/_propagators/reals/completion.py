# cython: language_level=3
"""Once the integers beside the real variables are fixed, finds the best real values, or the reason that there are none.

The store is told only what follows from that. The values themselves go into a solution when it is read.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.store import LAST, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import GE, LE, MAX_INT, ON_BOUNDS, ON_FIX, VarPtr, i64
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.problem import Problem
from fzn_symm._propagators.reals.program import RealProgram
from fzn_symm._typing import Any

# From here on, doubles cannot tell integers apart.
WHOLE_DOUBLES = cython.declare(i64, 2**53)


@cython.final
@cython.cclass
class Completion(Propagator):
    program: Any
    integers: vector[VarPtr]
    unbounded: vector[VarPtr]  # among them
    steps: vector[VarPtr]  # of the real goals
    fixed: i64  # the integers before it are

    def __init__(self, s: Store, problem: Problem) -> None:
        self.program = RealProgram(problem)
        self.integers, self.steps = s.vars(self.program.integers), s.vars(self.program.steps)
        sizes = {x: max(-problem.domains[x].lo, problem.domains[x].hi) for x in self.program.integers}
        self.unbounded = s.vars([x for x, size in sizes.items() if size > MAX_INT])
        s.add(self, LAST)
        s.watch_all(self.integers, ON_FIX, self)
        s.watch_all(self.steps, ON_BOUNDS, self)
        self.scope.clear()  # a run is cheap until all are fixed, and says nothing of which to decide
        s.complete = self.program.complete

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def propagate(self, s: Store) -> cython.bint:
        fixed = self.fixed
        while fixed < cast(i64, self.integers.size()) and self.integers[fixed].lo == self.integers[fixed].hi:
            fixed += 1
        if fixed != self.fixed:
            s.assign(address(self.fixed), fixed)
        if fixed < cast(i64, self.integers.size()):
            return True
        for x in self.unbounded:
            if not -WHOLE_DOUBLES < x.lo < WHOLE_DOUBLES:
                s.has_doubt = True
                s.because_of(x, GE if x.lo > 0 else LE, WHOLE_DOUBLES if x.lo > 0 else -WHOLE_DOUBLES)
                return False
        goal: cython.size_t = 0
        while goal + 1 < self.steps.size() and self.steps[goal].lo == self.steps[goal].hi:
            goal += 1
        finding = self.program.examine([x.lo for x in self.integers], goal, [step.hi for step in self.steps])
        s.effort += self.program.take_work() + fixed
        s.has_doubt |= finding.is_doubtful
        is_feasible: cython.bint = finding.point is not None
        if is_feasible and (self.steps.empty() or finding.least_step <= self.steps[goal].lo):
            return True
        least: i64 = min(finding.least_step, self.steps[goal].hi + 1) if is_feasible else 0
        if s.logs:
            s.because()
            for number, op, value in self.program.reason(finding, least) if not s.log_marks.empty() else ():
                s.cite(s.var(number), op, value)
        return is_feasible and s.set_min(self.steps[goal], least)
