"""Expands a goal through the sums that define it."""

from __future__ import annotations

from fzn_symm._problem.kinds import Linear
from fzn_symm._problem.problem import Goal, Problem
from fzn_symm._typing import NamedTuple

MOST_TERMS, LONG_SUM = 50_000, 8


class CostSum(NamedTuple):
    """A weighted sum that is at most a goal's cost."""

    terms: dict[int, int]
    constant: int
    definitions: dict[int, Linear]  # the sum that took the place of each variable, outermost first


def first_cost(problem: Problem) -> CostSum:
    """It is empty if there is no goal."""
    return expanded_cost(problem, problem.goals()[0]) if problem.goals() else CostSum({}, 0, {})


def expanded_cost(problem: Problem, goal: Goal) -> CostSum:
    terms, constant = {goal.variable: goal.sign}, 0
    equations: dict[int, list[Linear]] = {}
    for constraint in problem.constraints:
        if isinstance(constraint, Linear) and not constraint.results and constraint.relation != "ne":
            # The compiler declares a sum after its terms; the modeller may declare the objective anywhere.
            is_equation = constraint.relation == "eq"
            for x in {max(constraint.xs) if is_equation else goal.variable, goal.variable} & set(constraint.xs):
                equations.setdefault(x, []).append(constraint)
    waiting, used, definitions = [goal.variable], set(), {}
    for x in waiting:
        sums = [c for c in equations.pop(x, []) if id(c) not in used and abs(c.weights[c.xs.index(x)]) == 1]
        sums = [c for c in sums if c.relation == "eq"] or sums
        if len(sums) != 1 or x not in terms or len(terms) > MOST_TERMS:
            continue
        (definition,) = sums
        factor = -terms[x] * definition.weights[definition.xs.index(x)]
        if definition.relation == "le" and factor < 0:
            continue
        used.add(id(definition))
        definitions[x] = definition
        constant -= factor * definition.total
        for y, weight in zip(definition.xs, definition.weights):
            terms[y] = terms.get(y, 0) + factor * weight
            if not terms[y]:
                del terms[y]
        waiting += definition.xs
    return CostSum(terms, constant, definitions)


def is_about_sums(problem: Problem) -> bool:
    """Whether there are real rows, or the objective is a sum. With none: whether most of the problem is long sums."""
    if problem.reals:
        return True
    if problem.goals():
        return len(first_cost(problem).terms) > 2
    lengths = [len(c[0]) for c in problem.constraints if type(c) is Linear and not c[1] and c[3] != "ne"]
    return 2 * sum([length for length in lengths if length >= LONG_SUM]) > problem.size()
