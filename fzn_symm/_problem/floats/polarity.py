"""Finds the comparisons that the model can only ask to hold, or only to fail. The other direction needs no rows."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

from fzn_symm._problem.builder import Builder
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.kinds import Clause
from fzn_symm._problem.problem import variables_of


def wanted_values(builder: Builder, results: list[int], others: Iterable[int]) -> dict[int, bool]:
    """For each result that nothing has but clauses, all with one sign: that sign. `others` are in use elsewhere.

    If its one clause has just one more literal, the result is made that literal's opposite, and needs no decision.
    """
    problem = builder.problem
    open_results = {x for x, count in Counter(results).items() if count == 1 and not builder.is_restricted(x)}
    open_results.difference_update(others, problem.named_variables())
    for declaration in problem.declarations:
        open_results.difference_update(*[variables_of(part.cells) for part in declaration.parts or [declaration]])
    clauses: defaultdict[int, list[Clause]] = defaultdict(list)
    for constraint in problem.constraints:
        if type(constraint) is Clause:
            for x in open_results.intersection(scope_of(constraint)):
                clauses[x].append(constraint)
        else:
            open_results.difference_update(scope_of(constraint))
    signs = {x: {x in clause.positive for clause in clauses[x]} for x in sorted(open_results)}
    wanted = {x: own.pop() for x, own in signs.items() if len(own) == 1}
    for positive, negative in dict.fromkeys([clauses[x][0] for x in wanted if len(clauses[x]) == 1]):
        if len(positive + negative) == 2:
            builder.parity(positive + negative, odd=len(positive) != 1)
    return wanted
