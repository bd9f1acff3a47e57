"""From a problem to its linear program."""

from __future__ import annotations

from collections.abc import Sequence

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._presolve.definitions import solved_for, sum_range
from fzn_symm._presolve.objective import first_cost
from fzn_symm._problem.constraint import Constraint
from fzn_symm._problem.kinds import Linear, Xor
from fzn_symm._problem.problem import Problem
from fzn_symm._relaxation import rows
from fzn_symm._relaxation.builder import ProgramBuilder
from fzn_symm._relaxation.program import CONSTANT, Program, combined


def linearised(problem: Problem, constraints: Sequence[Constraint], domains: list[IntSet]) -> Program | None:
    """The `domains` must hold in every solution that is still wanted. None if the cost is too large for a program."""
    builder = ProgramBuilder(domains, problem.real_variables())
    terms, constant, definitions = first_cost(problem)
    real_goal = problem.reals and problem.reals.goals.get(problem.objective or -1)
    if real_goal:
        terms, constant, definitions = {real_goal.cost: 1}, 0, {}
    skipped = set(map(id, definitions.values()))
    for constraint in [c for c in constraints if id(c) not in skipped and not _is_taken_as_alias(builder, c)]:
        if constraint.linearised_by and not builder.is_full:
            getattr(rows, constraint.linearised_by)(builder, constraint)
    for add_rows in builder.later:
        if not builder.is_full:
            add_rows()
    # The cost holds these sums already, so each is needed only for other rows, or for its variable's bounds.
    for x, definition in definitions.items():
        if builder.is_used(x) or _is_bounded_apart(problem, x, definition):
            rows.linear(builder, definition)
    program = builder.finish(combined([*[(w, builder.value(x)) for x, w in terms.items()], (constant, {CONSTANT: 1})]))
    return program and program._replace(has_real_cost=bool(real_goal))


def _is_bounded_apart(problem: Problem, x: int, definition: Linear) -> bool:
    """The greatest cost does not count, since search bounds that anyway."""
    solved = solved_for(x, definition)
    reach, domain = solved and sum_range(*solved, problem.domains), problem.domains[x]
    is_floored, is_capped = bool(reach and domain.lo > reach.lo), bool(reach and domain.hi < reach.hi)
    return (is_capped if problem.maximize else is_floored) if x == problem.objective else is_floored or is_capped


def _is_taken_as_alias(builder: ProgramBuilder, c: Constraint) -> bool:
    if isinstance(c, Xor) and len(c.booleans) == 2:
        (x, y), sign, offset = c.booleans, -1 if c.odd else 1, int(c.odd)
    elif isinstance(c, Linear) and c.relation == "eq" and not c.results and [*map(abs, c.weights)] == [1, 1]:
        (x, y), sign, offset = c.xs, -c.weights[0] * c.weights[1], c.weights[0] * c.total
    else:
        return False
    # The variable with the fewer values keeps the columns.
    if builder.domains[x].size < builder.domains[y].size:
        x, y, offset = y, x, -sign * offset
    return builder.domains[y].single is None and builder.equate(x, sign, y, offset)
