"""Lower bounds on an objective that is a sum, from sets of terms that cannot all be at their best.

Gange, Berg, Demirovic and Stuckey, "Core-Guided and Core-Boosted Search for CP": each core becomes a new variable,
the sum of its terms, which takes over a part of their weights. The heaviest terms go first.
"""

from __future__ import annotations

from fzn_symm._engine.constants import GE, LE
from fzn_symm._learning.search import LearningSearch
from fzn_symm._presolve.objective import expanded_cost
from fzn_symm._problem.problem import Goal
from fzn_symm._propagators.arithmetic.linear import post_linear
from fzn_symm._search.search import NEVER, Triple
from fzn_symm._strategies.strategy import Context, Strategy

LARGEST = 1 << 50  # beyond this, a new sum could leave the integer range
MOST_SUMS = 5_000
MINIMISED_SIZE = 20
WORK_PER_TERM = 40
FIRST_FAILURES = 100
HORIZON = 200_000_000


class Cores(Strategy):
    """The weighted terms and the constant always sum to the same: at most the objective."""

    search: LearningSearch
    relaxes = NEVER

    def __init__(self, context: Context, goal: Goal, share: float) -> None:
        super().__init__(context, share)
        self._goal = goal
        self._terms: dict[int, int] = {}
        self._constant = self._stratum = self._sums = self._posted_sums = self._bound = self._began = 0
        self._is_set_up = False
        self._failures = FIRST_FAILURES
        self._assumed: dict[int, Triple] = {}
        # A new sum sits out until the other terms have no more cores, which keeps the cores small.
        self._resting: set[int] = set()

    @property
    def is_ready(self) -> bool:
        if self.context.open_goal() != self._goal:
            return False
        if not self._is_set_up:
            self._is_set_up = True
            terms, self._constant, _ = expanded_cost(self.context.problem, self._goal)
            sizes = [abs(weight) * max(map(abs, self.context.store.bounds(x))) for x, weight in terms.items()]
            if len(terms) > 1 and sum(sizes) + abs(self._constant) < LARGEST:
                self._terms, self._stratum = terms, max(map(abs, terms.values()))
        return bool(self._terms) and self._sums < MOST_SUMS

    def begin(self) -> int:
        search = self.search
        self._began = search.work
        search.steer(by_conflicts=True)
        search.charge(WORK_PER_TERM * len(self._terms))
        best = self._narrow()
        while True:
            chosen = [x for x in best if abs(self._terms[x]) >= self._stratum and x not in self._resting]
            if chosen or not self._widen():
                break
        chosen.sort(key=lambda x: -abs(self._terms[x]))
        self._assumed = {x: (x, LE if self._terms[x] > 0 else GE, best[x]) for x in chosen}
        search.assume(self._assumed.values())
        return self._failures

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        if has_improved:
            self._widen()
        elif is_exhausted:
            return self._relax(self._minimised(self._core()))
        else:
            self._failures += self._failures // 4
            self._post_objective()
        return has_improved

    def _narrow(self) -> dict[int, int]:
        """Pass the bound on to the objective, and the gap to the terms. Returns the best value of each open term."""
        bounds = {x: self.context.store.bounds(x) for x in self._terms}
        best = {x: bounds[x][weight < 0] for x, weight in self._terms.items()}
        self._bound = self._constant + sum([weight * best[x] for x, weight in self._terms.items()])
        gap = self.context.cost_range(self._goal)[1] - self._bound
        impossible = [[self.context.cost_at_most(self._goal, self._bound - 1)]]
        for x, weight in self._terms.items():
            steps = gap // abs(weight) + 1
            if 0 < steps <= bounds[x][1] - bounds[x][0]:
                impossible.append([(x, GE, best[x] + steps) if weight > 0 else (x, LE, best[x] - steps)])
        self.search.forbid(impossible)
        return {x: value for x, value in best.items() if bounds[x][0] < bounds[x][1]}

    def _widen(self) -> bool:
        """Assume more terms from now on. False if there are no more."""
        lighter = [abs(weight) for weight in self._terms.values() if abs(weight) < self._stratum]
        if self._resting:
            self._resting.clear()
        elif lighter:
            self._stratum = (max(lighter) + 1) // 2
        else:
            return False
        return True

    def _core(self) -> list[Triple]:
        return [self._assumed[x] for x in dict.fromkeys(x for x, _, _ in self.search.core())]

    def _minimised(self, core: list[Triple]) -> list[Triple]:
        """Leave out what propagation alone shows to be needless."""
        for literal in [None, *core] if len(core) <= MINIMISED_SIZE else [None]:
            if len(core) > 1 and (literal is None or literal in core):
                if self.search.refutes([other for other in reversed(core) if other != literal]):
                    core = self._core()
        return core

    def _relax(self, core: list[Triple]) -> bool:
        """Returns whether the bound rises fast enough to close the gap in a time worth waiting for."""
        store, search, terms = self.context.store, self.search, self._terms
        if not search.forbid([core]):
            return False
        signs = {x: 1 if op == LE else -1 for x, op, _ in core}
        least = min([abs(terms[x]) for x in signs])
        gain = 1
        if len(core) > 1:
            lo = 1 + sum([signs[x] * value for x, _, value in core])
            hi = sum([sign * store.bounds(x)[sign > 0] for x, sign in signs.items()])
            total = search.new_variable(lo, max(lo, hi))
            post_linear(store, (*signs, total), (), (*signs.values(), -1), "eq", 0, False)
            for x, sign in signs.items():
                terms[x] -= sign * least
                if not terms[x]:
                    del terms[x]
            terms[total] = least
            self._resting.add(total)
            self._sums += 1
        else:
            ((x, op, value),) = core
            gain = abs(store.bounds(x)[op == GE] - value)
        gap = self.context.cost_range(self._goal)[1] - self._bound
        return gap * (search.work - self._began) <= least * gain * max(10 * search.work, HORIZON)

    def _post_objective(self) -> None:
        """So that the other strategies prune by the new sums too."""
        goal = self._goal
        if self._sums > self._posted_sums * 3 // 2 and goal.variable not in self._terms and self.search.restart():
            self._posted_sums = self._sums
            weights = (*self._terms.values(), -goal.sign)
            post_linear(self.context.store, (*self._terms, goal.variable), (), weights, "le", -self._constant, False)
