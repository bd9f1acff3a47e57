"""Large neighbourhood search that needs no annotation: most of the best solution stays, and the rest is searched.

Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing Problems".
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import ceil

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import EQ
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.problem import variables_of
from fzn_symm._strategies.strategy import Context, Strategy

FAILURES = 50
WORK_PER_VARIABLE = 40  # what choosing costs outside compiled code
WALK_STEPS = 8  # for each variable that is wanted


class Parts:
    """The variables that the modeller decides, and ways to pick some that belong together."""

    def __init__(self, context: Context) -> None:
        self.context, self.random = context, context.random

    @cached_property
    def arrays(self) -> list[list[int]]:
        problem, store = self.context.problem, self.context.store
        goals, given = problem.goal_variables(), [phase.variables for phase in problem.phases]
        outputs = [shown.terms for shown in problem.shown if shown.denominator and len(shown.terms) > 1]
        given = given or [tuple(variables_of(terms)) for terms in outputs]
        arrays = [store.unfixed([x for x in array if x not in goals]) for array in given]
        if sum(map(len, arrays)) < 2:
            arrays = [store.unfixed([x for x in problem.modelled if x not in goals])]
        return [array for array in arrays if array]

    @cached_property
    def variables(self) -> list[int]:
        return list(dict.fromkeys(x for array in self.arrays for x in array))

    @cached_property
    def _scopes(self) -> dict[int, list[list[int]]]:
        """By variable: the open variables of each constraint on it."""
        problem = self.context.problem
        is_open = set(self.context.store.unfixed(range(len(problem.domains)))) - set(problem.goal_variables())
        scopes: dict[int, list[list[int]]] = {}
        for constraint in problem.constraints:
            scope = [x for x in scope_of(constraint) if x in is_open]
            for x in scope:
                scopes.setdefault(x, []).append(scope)
        return scopes

    def picks(self) -> list[Callable[[float], set[int]]]:
        return [self.at_random, self.stretches, self.by_value, self.along_constraints]

    def at_random(self, share: float) -> set[int]:
        return set(self.random.shuffled(self.variables)[: ceil(share * len(self.variables))])

    def stretches(self, share: float) -> set[int]:
        """The same stretches of every array, which are often the rows of the same things."""
        count = 1 + self.random.below(3)
        starts = [self.random.below(1 << 20) / (1 << 20) for _ in range(count)]
        chosen: set[int] = set()
        for array in self.arrays:
            length = ceil(share / count * len(array))
            for start in starts:
                first = int(start * len(array))
                chosen.update(array[first : first + length], array[: max(first + length - len(array), 0)])
        return chosen

    def by_value(self, share: float) -> set[int]:
        """Those whose values are close, like the tasks of a time window, or equal, like the items of a few bins."""
        values, random = self.context.best_values, self.random
        present = sorted({values[x] for x in self.variables})
        if random.chance(0.5):
            first = random.below(len(present))
            present = present[first:] + present[:first]
        else:
            present = random.shuffled(present)
        ranks = {value: rank for rank, value in enumerate(present)}
        ordered = sorted(random.shuffled(self.variables), key=lambda x: ranks[values[x]])
        return set(ordered[: ceil(share * len(ordered))])

    def along_constraints(self, share: float) -> set[int]:
        """A random walk that returns to what it has reached."""
        random, scopes, wanted = self.random, self._scopes, ceil(share * len(self.variables))
        candidates, chosen = set(self.variables), [random.choice(self.variables)]
        reached, x = set(chosen), chosen[0]
        for step in range(WALK_STEPS * wanted):
            if step % 4 == 0 or x not in scopes:
                x = random.choice(chosen)
            x = random.choice(random.choice(scopes.get(x, [self.variables])))
            if x in candidates and x not in reached:
                reached.add(x)
                chosen.append(x)
                if len(chosen) >= wanted:
                    break
        self.context.search.charge(WORK_PER_VARIABLE * WALK_STEPS * len(chosen))
        return reached.union(random.shuffled(self.variables)[: max(wanted - len(chosen), 0)])


class Neighbourhoods(Strategy):
    """One way to pick the part. Its size adapts, so that about half of the runs are searched to the end."""

    def __init__(self, context: Context, parts: Parts, pick: Callable[[float], set[int]], is_lenient: bool) -> None:
        super().__init__(context, tuning.LENIENT_NEIGHBOURHOOD_SHARE if is_lenient else tuning.NEIGHBOURHOOD_SHARE)
        self._parts, self._pick, self._is_lenient = parts, pick, is_lenient
        self._size, self._runs, self._fruitless = 0.2, 0, 0

    @property
    def is_ready(self) -> bool:
        return bool(self.context.best_values) and len(self._parts.variables) > 2

    def begin(self) -> int:
        context, search = self.context, self.search
        self._runs += 1
        search.steer(not context.problem.phases or context.random.chance(0.5), context.random.chance(0.5))
        free, values = self._pick(self._size), context.best_values
        kept = context.random.shuffled([x for x in self._parts.variables if x not in free])
        search.assume([(x, EQ, values[x]) for x in kept], self._is_lenient)
        search.charge(WORK_PER_VARIABLE * len(self._parts.variables))
        return FAILURES + 2 * self._fruitless

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        self._fruitless = 0 if has_improved else self._fruitless + 1
        step = 1 + max(0.05, (self._runs + 3) ** -0.5)
        if self._is_lenient:
            self._size = (1 + self.context.random.below(30)) / 100
        elif is_exhausted:
            self._size = min(self._size * step, 1 - (1 - self._size) / step)
        elif not has_improved:
            self._size = max(self._size / step, 1 - (1 - self._size) * step, 1 / len(self._parts.variables))
        return has_improved


def all_neighbourhoods(context: Context) -> list[Strategy]:
    parts = Parts(context)
    return [Neighbourhoods(context, parts, pick, is_lenient) for pick in parts.picks() for is_lenient in (False, True)]
