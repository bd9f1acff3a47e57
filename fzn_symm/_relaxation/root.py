"""What is done for the relaxation at the root: making it, cutting it, and dropping what has become fixed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf, isfinite

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._engine.real_codes import top_of
from fzn_symm._engine.store import Store
from fzn_symm._presolve.folding import narrowed_domains
from fzn_symm._relaxation.branching import LpBranching
from fzn_symm._relaxation.linearising import linearised
from fzn_symm._relaxation.probing import ProbingCuts
from fzn_symm._relaxation.program import NO_VARIABLE, Inequality, Program, without_fixed
from fzn_symm._relaxation.propagator import Relaxation
from fzn_symm._relaxation.subtours import subtour_cuts
from fzn_symm._search.plan import Plan
from fzn_symm._search.search import EVERY_NODE, Search

# A program with no more rows than this starts with all of them; a larger one with its equations.
FEW_ROWS = 1500
FIXED_SHARE_TO_RELOAD = 0.2
# Cutting stops after this many rounds in a row that each close less than this share of the gap.
IDLE_ROUNDS, LEAST_GAIN = 2, 0.005
WORK_PER_ENTRY, WORK_PER_ARC = 100, 8  # outside compiled code


class RootRelaxation:
    def __init__(self, plan: Plan, store: Store, search: Search, settle: Callable[[], bool]) -> None:
        """At the root. `settle` propagates there, and tells whether anything is left to search."""
        problem, self._store, self._search, self._settle = plan.problem, store, search, settle
        self.propagator = Relaxation(store, problem.goals()[0] if problem.goals() else None)
        self.branching = LpBranching(self.propagator)
        self.bound = -inf  # on the cost
        self.trivial_bound = 0.0  # what the columns' own bounds gave at first
        self.is_solved = False  # whether the last point satisfies all the rows
        self.whole_values: dict[int, int] = {}  # by variable, where that point has one
        self.fractional = 0  # how many of its columns have none
        domains = narrowed_domains(problem.domains, store)
        # What a dynamic breaker prunes depends on the path, and a failure beyond the integer range proves nothing.
        self._is_root_stable = not plan.breakers
        self._may_probe = self._is_root_stable and all(-MAX_INT <= d.lo and d.hi <= MAX_INT for d in domains)
        self._probing: ProbingCuts | None = None
        self._idle_rounds = 0
        program = linearised(problem, problem.constraints[: plan.settings.own_constraints], domains)
        search.charge(tuning.LINEARISING_WORK * problem.size())
        self._has_real_cost = bool(program and program.has_real_cost)
        self.unit = 1e-6 if self._has_real_cost else 1.0  # the least change in the cost that is of interest
        self.exists = bool(program and program.rows)
        if program and program.rows:
            is_small = len(program.rows) <= FEW_ROWS
            self._load(program, {k for k, row in enumerate(program.rows) if is_small or row.lo == row.hi})
            self.trivial_bound = self.propagator.trivial_bound(store)
            self.propagator.separate = self._subtours if program.circuits else None
            search.relax(self.propagator)

    def cost_of(self, value: int) -> float:
        """From the goal's own units."""
        return top_of(value - 1) if self._has_real_cost else value

    def tighten(self, work: int, patience: float, best_cost: float) -> None:
        """Solve and cut for about this much work, or until that gains nothing.

        A program that has begun to raise the bound gets `patience` times the work to be solved in.
        """
        propagator, start, mode = self.propagator, self._search.work, self.propagator.mode
        propagator.mode, propagator.work_per_solve = EVERY_NODE, tuning.WORK_PER_ROOT_SOLVE
        self._idle_rounds = min(self._idle_rounds, IDLE_ROUNDS - 1)
        while self._idle_rounds < IDLE_ROUNDS:
            is_promising = not self.is_solved and propagator.bound > self.trivial_bound + self.unit
            if self._search.work > start + work * (patience if is_promising else 1):
                break
            propagator.allow_runs()
            if not self._settle() or propagator.is_stuck:
                break
            self.is_solved = propagator.has_point and not propagator.add_violated_rows(self._store)
            if self._is_root_stable and propagator.matrix.fixed_share() >= FIXED_SHARE_TO_RELOAD:
                if not self._reload():
                    break
            elif self.is_solved:
                gap = best_cost - self.bound if best_cost < inf else abs(propagator.bound) / 10
                self._idle_rounds = (
                    0 if propagator.bound - self.bound > LEAST_GAIN * min(gap, 1e18) else self._idle_rounds + 1
                )
                self._note_point(point := propagator.point())
                cuts = self._probing_cuts(point, work // 4) if self._idle_rounds < IDLE_ROUNDS else []
                if not cuts:
                    break
                propagator.deactivate_slack(0)
                propagator.add_cuts(cuts)
        self.bound = max(self.bound, propagator.bound)
        propagator.deactivate_slack(0)
        propagator.mode, propagator.work_per_solve = mode, tuning.WORK_PER_NODE_SOLVE

    def _note_point(self, point: list[float]) -> None:
        point = point if isfinite(sum(point)) else []
        self.bound, self.whole_values = max(self.bound, self.propagator.bound), {}
        program = self.propagator.program
        discrete = [
            (meaning, found) for meaning, found in zip(program.columns, point) if meaning[0] not in program.reals
        ]
        for (x, value), found in discrete:
            if x != NO_VARIABLE and abs(found - (round(found) if value is None else 1)) < 1e-4:
                self.whole_values[x] = round(found) if value is None else value
        self.fractional = sum([abs(found - round(found)) > 1e-4 for _, found in discrete])
        self._search.charge(20 * len(point))

    def _load(self, program: Program, active: set[int]) -> None:
        old = self.propagator.program
        numbers = {meaning: k for k, meaning in enumerate(old.columns if old else program.columns)}
        self.propagator.load(self._store, program, active)
        self.branching.renumber([numbers[meaning] for meaning in program.columns])
        self._probing, self.is_solved = None, False

    def _reload(self) -> bool:
        """False if no row is left."""
        program = self.propagator.program
        self._search.charge(WORK_PER_ENTRY // 2 * sum([len(row.terms) for row in program.rows]))
        smaller, active = without_fixed(program, self._store, self.propagator.active_rows())
        if smaller.rows:
            self._load(smaller, active)
        return bool(smaller.rows)

    def _subtours(self, point: Sequence[float]) -> list[Inequality]:
        circuits, cuts = self.propagator.program.circuits, []
        for nodes, arcs in circuits:
            found = subtour_cuts(nodes, arcs, point)
            self._search.charge(WORK_PER_ARC * (len(arcs) * (4 + len(found)) // 4 + 50 * nodes))
            cuts += found
        return cuts

    def _probing_cuts(self, point: list[float], work: int) -> list[Inequality]:
        if not self._may_probe:
            return []
        self._probing = self._probing or ProbingCuts(self._store, self.propagator)
        return self._probing.cuts(point, work)
