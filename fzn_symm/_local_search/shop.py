"""Tasks on machines, with precedences that lead to the objective. Other constraints are left out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator
from graphlib import CycleError, TopologicalSorter

from fzn_symm._local_search.machines import LeastGiven, MachineTask, machines_of, start_aliases
from fzn_symm._problem.kinds import Linear, Maximum
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import NamedTuple


class Precedence(NamedTuple):
    """The second starts at least so long after the first starts, or after it ends."""

    before: int
    after: int
    gap: int
    is_from_end: bool = False


class Shop(NamedTuple):
    """Tasks are numbered so that precedences lead upward. The objective is one of them."""

    variables: list[int]
    releases: list[int]
    precedences: list[Precedence]
    machines: list[list[MachineTask]]  # with the numbers of tasks for starts
    objective: int


def as_shop(problem: Problem, least_given: LeastGiven) -> Shop | None:
    """None unless each task needs one machine at most, and some lead to an objective to minimise."""
    objective = problem.objective
    if objective is None or problem.maximize:
        return None
    aliases = start_aliases(problem)
    if not (machines := machines_of(problem, aliases, least_given)):
        return None
    jobs = defaultdict(list)
    for machine in machines:
        for job in machine:
            jobs[job.start].append(job)
    if any(len({job.start for job in machine}) < len(machine) for machine in machines):
        return None
    if any((len(own) == 1) != (job.chosen_by is None) for own in jobs.values() for job in own):
        return None
    precedences = [p for p in _precedences(problem, jobs) if p.before not in aliases and p.after not in aliases]
    earlier: dict[int, list[int]] = {x: [] for x in [*jobs, objective]}
    for before, after, *_ in precedences:
        earlier.setdefault(after, []).append(before)
    try:
        numbers = {x: k for k, x in enumerate(TopologicalSorter(earlier).static_order())}
    except CycleError:
        return None
    leading = {objective}
    for x in reversed(numbers):
        leading.update(earlier.get(x, ()) if x in leading else ())
    if leading.isdisjoint(jobs):
        return None
    return Shop(
        list(numbers),
        [problem.domains[x].lo for x in numbers],
        [p._replace(before=numbers[p.before], after=numbers[p.after]) for p in precedences],
        [[job._replace(start=numbers[job.start]) for job in machine] for machine in machines],
        numbers[objective],
    )


def _precedences(problem: Problem, starts: Container[int]) -> Iterator[Precedence]:
    for c in problem.constraints:
        if isinstance(c, Maximum):
            yield from [Precedence(x, c.result, 0) for x in c.xs]
        elif isinstance(c, Linear) and not c.results and c.relation != "ne" and len(c.xs) <= 3:
            found = [_as_precedence(c, sign, starts) for sign in (1, -1)[: 1 + (c.relation == "eq")]]
            yield from list(filter(None, found))[:1]


def _as_precedence(c: Linear, sign: int, starts: Container[int]) -> Precedence | None:
    """A term beside a start is taken for that task's length."""
    added, taken = [[x for x, weight in zip(c.xs, c.weights) if sign * weight == wanted] for wanted in (1, -1)]
    before = added if len(added) == 1 else [x for x in added if x in starts]
    if len(before) == len(taken) == 1 and len(added) == len(c.xs) - 1 and sign * c.total <= 0:
        return Precedence(before[0], taken[0], -sign * c.total, len(added) == 2)
    return None
