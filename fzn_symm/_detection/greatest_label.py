"""Recognises an objective that improves as the greatest of some variables falls, as `minimize max(colour)` does.

That makes their values rigid, though nothing else may. It is then left out of the graph. A symmetry of what
remains keeps the objective if it renames none of their values. One that swaps two of their values, and does
nothing else to them, is a *dominance*: the objective is no worse where the lesser value comes first.
"""

from __future__ import annotations

from fzn_symm._detection.forms import Greatest
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._presolve.definitions import solved_for, sum_range
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._problem.kinds import Linear, Maximum
from fzn_symm._typing import Any, NamedTuple

# Each term of the objective that is examined costs a pass over the constraints.
MAX_TERMS = 6


class Labels(NamedTuple):
    variables: frozenset[int] = frozenset()
    keeps_objective: bool = True  # whether their greatest is just bounded, so that a swap can leave the bound as it is
    top: int | None = None  # the variable for that greatest or bound


def release_labels(form: ConstraintIndex, objective: int, maximize: bool) -> Labels:
    """Takes the constraints that tie the labels to the objective out of the form, if it is of this kind."""
    domains, users = form.problem.domains, form.users(objective)
    candidates = [] if maximize else [(objective, users)]
    if len(users) == 1:
        terms = _terms_that_may_fall(objective, maximize, form.constraints[users[0]], domains)
        candidates += [(x, [number for number in form.users(x) if number != users[0]]) for x in terms]
    for top, numbers in candidates:
        ties = [form.constraints[number] for number in numbers]
        bounded = _bounded_variables(ties, top)
        if labels := [x for x in bounded or _arguments_of_maximum(ties, top, domains) if domains[x].single is None]:
            for number in numbers:
                form.remove(number)
            form.add(Greatest(tuple(labels)))
            return Labels(frozenset(labels), bool(bounded), top)
    return Labels()


def _terms_that_may_fall(objective: int, maximize: bool, equation: Any, domains: list[IntSet]) -> list[int]:
    """The variables of the objective's sum whose fall improves it, if its domain allows every improvement."""
    if type(equation) is not Linear or equation.relation != "eq" or equation.results:
        return []
    solved = solved_for(objective, equation) if len(equation.xs) <= MAX_TERMS + 1 else None
    reach, domain = solved and sum_range(*solved, domains), domains[objective]
    if (
        not solved
        or not reach
        or len(domain.ranges) > 1
        or (reach.hi > domain.hi if maximize else reach.lo < domain.lo)
    ):
        return []
    return [x for x, weight in zip(*solved[:2]) if (weight < 0) == maximize]


def _bounded_variables(ties: list[Any], top: int) -> list[int]:
    """Each x, if all the ties say x <= top + c for one c."""
    bounded, offsets = [], set()
    for tie in ties:
        if type(tie) is not Linear or tie.results or tie.relation != "le" or sorted(tie.weights) != [-1, 1]:
            return []
        bounded.append(tie.xs[tie.weights.index(1)])
        offsets.add(tie.total)
    return bounded if len(offsets) == 1 and top not in bounded else []


def _arguments_of_maximum(ties: list[Any], top: int, domains: list[IntSet]) -> list[int]:
    """Nothing unless `top` is one maximum, and its domain allows every lesser one."""
    if len(ties) != 1 or type(tie := ties[0]) is not Maximum or top in tie.xs:
        return []
    xs, domain = list(tie.xs), domains[top]
    return xs if len(domain.ranges) == 1 and domain.lo <= max(domains[x].lo for x in xs) else []
