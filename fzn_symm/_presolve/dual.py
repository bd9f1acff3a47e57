"""Dual reductions: a variable goes to one end of its domain if neither a constraint nor the objective opposes that.

That keeps an optimum, but not every solution. The rule treats alike what a symmetry exchanges, so it hides none.
"""

from __future__ import annotations

from fzn_symm._presolve.definitions import is_bounded, solved_for, sum_range
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.kinds import Clause, Linear
from fzn_symm._problem.problem import Goal, Problem
from fzn_symm._typing import Any


def unopposed_values(problem: Problem, goal: Goal) -> dict[int, int]:
    """For variables of the objective's sum. It must be the only goal."""
    domains = problem.domains
    users: list[Any] = [c for c in problem.constraints if goal.variable in scope_of(c)]
    if len(users) != 1 or type(users[0]) is not Linear or users[0].relation != "eq" or users[0].results:
        return {}
    solved, domain = solved_for(goal.variable, users[0]), domains[goal.variable]
    reach = solved and sum_range(*solved, domains)
    # The objective's own domain must allow every improvement.
    if (
        not (solved and reach)
        or len(domain.ranges) > 1
        or (reach.hi > domain.hi if goal.maximize else reach.lo < domain.lo)
    ):
        return {}
    rising = {x for x, weight in zip(*solved[:2]) if weight * goal.sign < 0}
    falling = set(solved[0]) - rising
    c: Any
    for c in problem.constraints:
        if not (rising or falling):
            break
        if type(c) is Clause:
            falling.difference_update(c.positive)
            rising.difference_update(c.negative)
        elif type(c) is Linear and c.relation == "le" and not c.results:
            for x, weight in zip(c.xs, c.weights):
                (rising if weight > 0 else falling).discard(x)
        elif c is not users[0]:
            rising.difference_update(scope_of(c))
            falling.difference_update(scope_of(c))
    ends = {x: domains[x].hi if x in rising else domains[x].lo for x in sorted(rising | falling)}
    return {x: end for x, end in ends.items() if domains[x].single is None and is_bounded(domains[x])}
