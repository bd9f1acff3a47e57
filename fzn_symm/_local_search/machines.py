"""Finds the machines that run one task at a time, and the tasks that each must or may run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator

from fzn_symm._local_search.arcs import Assignment
from fzn_symm._problem.kinds import Cumulative, Diffn, Disjunctive, Linear, TaskOrders
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import NamedTuple

# A machine has a table with an entry for each two of its tasks. A length that varies takes a propagation to find.
MOST_TASKS, MOST_BOX_CHOICES = 2000, 5000

# The least value of a variable, given an assignment.
LeastGiven = Callable[[int, Assignment], int]


class MachineTask(NamedTuple):
    """A task on one machine."""

    start: int
    length: int
    chosen_by: Assignment | None = None  # if it may run elsewhere


def start_aliases(problem: Problem) -> dict[int, int]:
    """An optional task often has a start of its own, which equals that of the real task if it is present."""
    resources = [c for c in problem.constraints if isinstance(c, (Disjunctive, TaskOrders, Cumulative))]
    starts, aliases = {x for c in resources for x in c.starts}, {}
    for c in problem.constraints if starts else ():
        if type(c) is Linear and c.weights in ((1, -1), (-1, 1)) and (c.relation, c.total) == ("eq", 0):
            for own, real in (c.xs, c.xs[::-1]):
                if own in starts and real not in starts:
                    aliases[own] = real
    return aliases


def machines_of(problem: Problem, aliases: dict[int, int], least_given: LeastGiven) -> list[list[MachineTask]] | None:
    """None if the length of some task is not fixed once it is on a machine."""
    domains, machines = problem.domains, []
    for c in problem.constraints:
        if isinstance(c, Disjunctive) and len(c.starts) <= MOST_TASKS:
            if any(domains[d].size > 1 + (domains[d].lo == 0) for d in c.durations):
                return None
            tasks = [(x, d, domains[d].hi) for x, d in zip(c.starts, c.durations)]
            machines.append([MachineTask(x, most, (d, most) if domains[d].size > 1 else None) for x, d, most in tasks])
        elif isinstance(c, Cumulative) and domains[c.capacity].hi == 1 and len(c.starts) <= MOST_TASKS:
            machines.append(list(_tasks_of_height_one(problem, c, least_given)))
        elif isinstance(c, Diffn):
            machines += _rows_of_boxes(problem, c, least_given)
    return [[job._replace(start=aliases.get(job.start, job.start)) for job in own if job.length] for own in machines]


def _tasks_of_height_one(problem: Problem, c: Cumulative, least_given: LeastGiven) -> Iterator[MachineTask]:
    domains = problem.domains
    for x, duration, height in zip(c.starts, c.durations, c.heights):
        if domains[height].lo == 1:
            yield MachineTask(x, domains[duration].lo)
        elif domains[height].hi == 1:
            yield MachineTask(x, domains[duration].single or least_given(duration, (height, 1)), (height, 1))


def _rows_of_boxes(problem: Problem, c: Diffn, least_given: LeastGiven) -> list[list[MachineTask]]:
    """If all are 1 high, or all 1 wide, that axis names a machine."""
    domains, rows = problem.domains, defaultdict[int, list[MachineTask]](list)
    for starts, lengths, machines, sides in ((c.xs, c.widths, c.ys, c.heights), (c.ys, c.heights, c.xs, c.widths)):
        is_flat = all(domains[side].single == 1 for side in sides) and len(starts) <= MOST_TASKS
        if is_flat and not rows and sum([domains[m].size for m in machines]) <= MOST_BOX_CHOICES:
            for x, d, m in zip(starts, lengths, machines):
                for row in domains[m]:
                    length = domains[d].single or least_given(d, (m, row))
                    rows[row].append(MachineTask(x, length, (m, row) if domains[m].size > 1 else None))
    return list(rows.values())
