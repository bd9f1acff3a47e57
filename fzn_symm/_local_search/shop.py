"""Tasks on machines, with precedences that lead to the objective. Other constraints are left out."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from fzn_symm._problem.kinds import Disjunctive, Linear, Maximum
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import NamedTuple

# A machine has a table with an entry for each two of its tasks.
MOST_TASKS = 2000


class Shop(NamedTuple):
    """Tasks are numbered so that precedences lead upward. The objective is one of them."""

    variables: list[int]
    releases: list[int]
    precedences: list[tuple[int, int, int]]  # the second starts at least so long after the first
    machines: list[list[tuple[int, int]]]  # each task with its duration
    objective: int


def as_shop(problem: Problem) -> Shop | None:
    """None unless each task needs one machine at most, for a fixed time, and some lead to an objective to minimise."""
    domains, objective = problem.domains, problem.objective
    machines = [
        [(x, domains[d].single) for x, d in zip(c.starts, c.durations) if domains[d].single != 0]
        for c in problem.constraints
        if isinstance(c, Disjunctive) and len(c.starts) <= MOST_TASKS
    ]
    starts = [x for tasks in machines for x, length in tasks if length]
    if objective is None or problem.maximize or not 0 < len(set(starts)) == sum(map(len, machines)):
        return None
    precedences = list(_precedences(problem))
    earlier: dict[int, list[int]] = {x: [] for x in [*starts, objective]}
    for before, after, _ in precedences:
        earlier.setdefault(after, []).append(before)
    try:
        numbers = {x: k for k, x in enumerate(TopologicalSorter(earlier).static_order())}
    except CycleError:
        return None
    leading = {objective}
    for x in reversed(numbers):
        leading.update(earlier.get(x, ()) if x in leading else ())
    if leading.isdisjoint(starts):
        return None
    return Shop(
        list(numbers),
        [domains[x].lo for x in numbers],
        [(numbers[before], numbers[after], gap) for before, after, gap in precedences],
        [[(numbers[x], length) for x, length in tasks if length] for tasks in machines],
        numbers[objective],
    )


def _precedences(problem: Problem) -> Iterator[tuple[int, int, int]]:
    for c in problem.constraints:
        if isinstance(c, Maximum):
            yield from [(x, c.result, 0) for x in c.xs]
        elif isinstance(c, Linear) and not c.results and c.relation != "ne" and c.weights in ((1, -1), (-1, 1)):
            before, after = c.xs[:: c.weights[0]]
            if c.total <= 0:
                yield before, after, -c.total
            elif c.relation == "eq":
                yield after, before, c.total
