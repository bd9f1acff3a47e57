"""What the constraints and the symmetries say about which variables belong together, and which follow from others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import partial

from fzn_symm import _tuning as tuning
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._local_search.dimensions import LOAD
from fzn_symm._local_search.machines import start_aliases
from fzn_symm._local_search.routing import Routing
from fzn_symm._problem import kinds
from fzn_symm._problem.problem import Declaration, Problem, variables_of
from fzn_symm._typing import Any, NamedTuple

# A variable with more values than this, and in a comparison with another, is taken for a time.
FEW_VALUES = 32
LEAST_GROUPS, LEAST_MOVED = 3, 5

# From a solution: for each bin, van or row, its variables.
Grouping = Callable[[Sequence[int]], list[list[int]]]


class Schedule:
    """Of a problem that is encoded for learning."""

    def __init__(self, problem: Problem) -> None:
        self.orders: list[tuple[int, int, int]] = []  # each Boolean with the two times that it compares
        self.resources: list[tuple[int, ...]] = []  # the starts of each one's tasks
        self.attached: list[tuple[int, int, int]] = []  # a task's other variables, each with its start twice
        sliding: list[int] = []
        domains, aliases = problem.domains, start_aliases(problem)
        for c in problem.constraints:
            if isinstance(c, (kinds.TaskOrders, kinds.Disjunctive, kinds.Cumulative)):
                starts = tuple([aliases.get(x, x) for x in c.starts])
                self.resources.append(starts)
                ordered = set(c.ordered if isinstance(c, kinds.TaskOrders) else ())
                sliding += [x for k, x in enumerate(starts) if k not in ordered]
                for own in (c.durations, c.heights) if isinstance(c, kinds.Cumulative) else (c.durations,):
                    self.attached += [(x, start, start) for x, start in zip(own, starts) if domains[x].size > 1]
            if isinstance(c, kinds.TaskOrders):
                pairs = [(starts[i], starts[j]) for k, j in enumerate(c.ordered) for i in c.ordered[:k]]
                self.orders += [(order, *pair) for order, pair in zip(c.orders, pairs)]
            elif isinstance(c, kinds.Linear) and c.results and c.relation == "le" and len(c.xs) <= 3:
                wide = [(x, w) for x, w in zip(c.xs, c.weights) if domains[x].size > FEW_VALUES]
                if len(wide) == 2 and wide[0][1] == -wide[1][1]:
                    self.orders.append((c.results[0], wide[0][0], wide[1][0]))
        self.sliding = [x for x in dict.fromkeys(sliding) if domains[x].size > 1]
        compared = [x for _, *times in self.orders for x in times]
        self.times = [x for x in dict.fromkeys([*compared, *self.sliding]) if domains[x].size > 1]


def pushing_directions(
    problem: Problem, cost: dict[int, int], schedule: Schedule, routing: Routing | None
) -> dict[int, int]:
    """The variables that should be as low as they can be, with -1, or as high, with 1. The goals are last."""
    growing = [x for d in (routing.dimensions if routing else ()) for x in (*d.entries.values(), *d.exits.values())]
    directions = {x: 1 if cost.get(x, 0) < 0 else -1 for x in [*schedule.times, *growing] if x != LOAD}
    for goal in problem.goals():
        directions.pop(goal.variable, None)
        directions[goal.variable] = -goal.sign
    return directions


class MovedArray(NamedTuple):
    cells: list[int]
    is_sequence: bool = False  # whether its values can only change places
    loads: Sequence[int] = ()  # of the bins that its values name


def moved_arrays(problem: Problem, arrays: list[list[int]], pushed: Container[int]) -> Iterator[MovedArray]:
    """Those that may decide the objective, the likeliest first. `arrays` are the modeller's."""
    domains, circuits = problem.domains, (kinds.Circuit, kinds.Subcircuit)
    successors = {x for c in problem.constraints if isinstance(c, circuits) for x in c.successors}
    keeping = (kinds.AllDifferent, kinds.AllDifferentExcept, kinds.Cardinality)
    found = [
        MovedArray(list(c.xs), _keeps_its_values(c, domains)) for c in problem.constraints if isinstance(c, keeping)
    ]
    found += [MovedArray(list(c.bins), False, c.loads) for c in problem.constraints if isinstance(c, kinds.BinPacking)]
    found = sorted(found, key=lambda array: -len(array.cells))[: tuning.MOST_STRUCTURES]
    found += [MovedArray(array) for array in arrays[: tuning.MOST_STRUCTURES]]
    for array in found:
        cells = [x for x in dict.fromkeys(array.cells) if domains[x].single is None]
        if len(cells) >= LEAST_MOVED and not any(x in pushed or x in successors for x in cells):
            yield array._replace(cells=cells)


def _keeps_its_values(c: Any, domains: list[IntSet]) -> bool:
    values = IntSet.union(domains[x] for x in c.xs)
    if isinstance(c, kinds.Cardinality):
        return (values - IntSet.of(c.cover)).size + sum([domains[count].size > 1 for count in c.counts]) <= 1
    return isinstance(c, kinds.AllDifferentExcept) or values.size == len(c.xs)


def groupings(problem: Problem, symmetries: Iterable[Declaration]) -> list[Grouping]:
    packings = [c for c in problem.constraints if isinstance(c, kinds.BinPacking) and len(c.loads) >= LEAST_GROUPS]
    found: list[Grouping] = [partial(_groups, [], [(c.bins, _numbered(c.first, len(c.loads)))]) for c in packings]
    for symmetry in symmetries:
        parts = symmetry.parts or (symmetry,)
        blocks = [own for part in parts if len(own := _blocks(part)) >= LEAST_GROUPS and part.kind != "variables"]
        labels = [
            (tuple(cells), {value: k for k, row in enumerate(part.values) for value in row})
            for part in parts
            if part.kind in ("values", "value_sequences") and len(part.values) >= LEAST_GROUPS
            if (cells := [cell for cell in part.cells if isinstance(cell, int)])
        ]
        if blocks or labels:
            found.append(partial(_groups, [_blocks(part) for part in parts], labels))
    return found


def _numbered(first: int, count: int) -> dict[int, int]:
    return {first + k: k for k in range(count)}


def _blocks(part: Declaration) -> list[list[int]]:
    cells, width = part.cells, 1 if part.kind == "variables" else part.columns
    if part.kind == "columns":
        return [list(variables_of(cells[k::width])) for k in range(width)]
    if part.kind in ("variables", "rows"):
        return [list(variables_of(cells[k : k + width])) for k in range(0, len(cells), width)]
    return []


def _groups(
    blocks: list[list[list[int]]], labels: list[tuple[tuple[int, ...], dict[int, int]]], values: Sequence[int]
) -> list[list[int]]:
    groups: dict[int, list[int]] = defaultdict(list)
    for own in blocks:
        for k, block in enumerate(own):
            groups[k] += block
    for variables, numbers in labels:
        for x in variables:
            groups[numbers.get(values[x], -1)].append(x)
    return list(groups.values())
