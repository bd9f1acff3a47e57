"""Ways to pick the variables that a neighbourhood frees. Each is given the share of them that is wanted."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cached_property
from math import ceil

from fzn_symm._local_search.routing import Routing
from fzn_symm._problem.kinds import Circuit, Subcircuit
from fzn_symm._strategies.improving.centre import Centre
from fzn_symm._strategies.improving.structure import Grouping, Schedule

Pick = Callable[[float], Collection[int]]
# Routes that are not in use have no place, so a few nodes are freed wherever they are.
STRAY_NODES = 2


class TourPicks:
    """The successors that stay form chains, which can be joined in a new order."""

    def __init__(self, centre: Centre, circuit: Circuit | Subcircuit, routing: Routing | None) -> None:
        self._centre, self._random, (self._successors, self._first) = centre, centre.context.random, circuit
        self._routing = routing if routing and routing.size == len(self._successors) and routing.movable else None
        self._nearest: dict[int, list[int]] = {}

    def all(self) -> list[Pick]:
        return [self.stretches, *[self.near_nodes] * bool(self._routing)]

    def stretches(self, share: float) -> set[int]:
        count, values, successors = 1 + self._random.below(3), self._centre.values, self._successors
        free = self._strays()
        for _ in range(count):
            x = self._random.choice(successors)
            for _ in range(ceil(share * len(successors) / count)):
                free.add(x)
                x = successors[values[x] - self._first]
        return free

    def near_nodes(self, share: float) -> set[int]:
        assert self._routing
        seed, values = self._random.choice(self._routing.movable), self._centre.values
        if seed not in self._nearest:
            self._nearest[seed] = self._routing.nearest(seed)
        nodes = set(self._nearest[seed][: 1 + ceil(share * len(self._successors) / 2)])
        near = [x for node, x in enumerate(self._successors) if node in nodes or values[x] - self._first in nodes]
        return self._strays().union(near)

    def _strays(self) -> set[int]:
        return {self._random.choice(self._successors) for _ in range(STRAY_NODES)}


class TimePicks:
    def __init__(self, centre: Centre, schedule: Schedule) -> None:
        self._centre, self._random, self._schedule = centre, centre.context.random, schedule

    def all(self) -> list[Pick]:
        return [self.window, self.at_random, *[self.window_of_resources] * (len(self._schedule.resources) > 2)]

    def window(self, share: float) -> list[int]:
        return self._window(self._schedule.times, ceil(share * len(self._schedule.times)))

    def at_random(self, share: float) -> set[int]:
        """Short runs of tasks as the model declares them, which are often the steps of one job."""
        times, length = self._in_order, 1 + self._random.below(10)
        firsts = [self._random.below(len(times)) for _ in range(ceil(share * len(times) / length))]
        return {x for first in firsts for x in times[first : first + length]}

    def window_of_resources(self, share: float) -> list[int]:
        resources, wanted = self._schedule.resources, ceil(share * len(self._schedule.times))
        tasks: dict[int, None] = {}
        for starts in self._random.shuffled(resources):
            tasks.update(dict.fromkeys(starts))
            if len(tasks) >= 2 * wanted:
                break
        return self._window(list(tasks), wanted)

    @cached_property
    def _in_order(self) -> list[int]:
        return sorted(self._schedule.times)

    def _window(self, times: list[int], count: int) -> list[int]:
        """Those at either end are picked as often as the others."""
        ordered, first = (
            sorted(times, key=self._centre.values.__getitem__),
            self._random.below(len(times) + count) - count,
        )
        first = max(0, min(first, len(times) - count))
        return ordered[first : first + count]


def few_groups(centre: Centre, grouping: Grouping, share: float) -> list[int]:
    """Half of the time one of them holds least, which is the bin that is easiest to empty."""
    values, random = centre.values, centre.context.random
    groups = random.shuffled(grouping(values))
    count = max(2, ceil(share * len(groups)))
    if len(groups) > count and random.chance(0.5):
        groups[0] = min(groups, key=lambda group: sum([values[x] != 0 for x in group]) or len(values))
    centre.context.search.charge(2 * sum(map(len, groups)))
    return [x for group in groups[:count] for x in group]
