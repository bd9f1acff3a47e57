"""A stand-in for a group that is far too large to list.

The skeleton is a small graph whose automorphisms are exactly the group: a vertex for each row, column,
value and so on. Drawing an assignment on it gives a graph to put in canonical form.
"""

from __future__ import annotations

from collections.abc import Hashable

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._symmetry.bliss import Graph
from fzn_symm._symmetry.group import Group
from fzn_symm._symmetry.partition import Partition

MAX_FAMILIES = 2000
Block = frozenset[int]
# For each of a family's interchangeable things, its block of points in each part.
Things = frozenset[tuple[Block, ...]]


class Skeleton:
    def __init__(self, group: Group, domains: list[IntSet]) -> None:
        self.colours: list[int] = []
        self.edges: list[tuple[int, int]] = []
        blocks = self._add_families(group)
        touching: dict[int, list[int]] = {p: [] for p in range(group.declared_points)}
        for vertex, block in blocks.items():
            for point in block:
                touching[point].append(vertex)
        for vertex, block in blocks.items():
            around = set.intersection(*[set(touching[point]) for point in block]) if block else set()
            self.edges += [(vertex, outer) for outer in around if outer != vertex]
        self.edges = sorted({(min(edge), max(edge)) for edge in self.edges})
        orbits: Partition[int] = Partition()
        for generator in group.generators():
            for point, image in generator.items():
                orbits.join(point, image)
        self.places = {p: (orbits.leader(p), tuple(vertices)) for p, vertices in touching.items()}
        space = group.space
        # A constant that trades places with a variable must be drawn too, or it would tell the two places apart.
        self.constants = {x: domains[x].lo for x in group.constants if group.support.intersection(space.points_of(x))}
        drawn = [*group.declared, *self.constants]
        self.points = {x: dict(zip((None, *space.values[x]), space.points_of(x))) for x in drawn}
        self._choose_shorthands(domains)

    def is_exact(self, order: int | None) -> bool:
        """Whether every automorphism is in the group, and tells where each point goes."""
        if not self.colours or len(set(self.places.values())) < len(self.places):
            return False
        return Graph(len(self.colours), self.edges).automorphism_count(self.colours) == order

    def _add_families(self, group: Group) -> dict[int, Block]:
        """Add each family and its images under the group. Returns the blocks by vertex."""
        generators = group.generators()
        palette: dict[Hashable, int] = {}
        blocks: dict[int, Block] = {}
        seen: set[Things] = set()

        def add_vertex(colour: Hashable, parent: int | None) -> int:
            self.colours.append(palette.setdefault(colour, len(palette)))
            self.edges += [] if parent is None else [(parent, len(self.colours) - 1)]
            return len(self.colours) - 1

        for number, family in enumerate(group.families):
            orbit = [things for things in [_things_of(group, number)] if family.degree and things not in seen]
            seen.update(orbit)
            for things in orbit:
                hub = add_vertex(number, None)
                for thing in sorted(things, key=_sort_key):
                    index = add_vertex((number, "thing"), hub) if len(thing) > 1 else hub
                    for part, block in enumerate(thing):
                        blocks[add_vertex((number, part), index)] = block
                for generator in generators if len(seen) < MAX_FAMILIES else []:
                    image = frozenset([_moved(thing, generator) for thing in things])
                    if image not in seen:
                        seen.add(image)
                        orbit.append(image)
        if len(seen) >= MAX_FAMILIES:
            self.colours, self.edges = [], []
            return {}
        return blocks

    def _choose_shorthands(self, domains: list[IntSet]) -> None:
        """Most assignments need no vertex: one value of each orbit goes unsaid, and one more is a plain edge."""
        self.unsaid: dict[int, int] = {}  # both by orbit
        self.as_edge: dict[int, int] = {}
        joined = {frozenset([self.colours[a], self.colours[b]]) for a, b in self.edges}
        for x, points in self.points.items():
            orbit, vertices = self.places[points[None]]
            if len(points) == 1 and orbit not in self.unsaid and domains[x].lo >= -MAX_INT:
                self.unsaid[orbit] = domains[x].lo
                if len(vertices) == 2 and frozenset([self.colours[v] for v in vertices]) not in joined:
                    self.as_edge = self.as_edge or {orbit: domains[x].lo + 1}


def _sort_key(thing: tuple[Block, ...]) -> list[list[int]]:
    return [sorted(block) for block in thing]


def _moved(thing: tuple[Block, ...], permutation: dict[int, int]) -> tuple[Block, ...]:
    return tuple([frozenset([permutation.get(p, p) for p in block]) for block in thing])


def _things_of(group: Group, number: int) -> Things:
    family, space = group.families[number], group.space
    declared = set(group.declared)
    blocks = []
    for part in family.factor.parts:
        members = [(part.variables[k], value) for k, value in part.first_block if part.variables[k] in declared]
        blocks.append(
            frozenset([p for x, v in members for p in (space.points_of(x) if v is None else [space.point(x, v)])])
        )
    things = [tuple(blocks)]
    for _ in range(family.degree - 1):
        things.append(_moved(things[-1], family.generators[1]))
    return frozenset(things)


def skeleton_of(group: Group, domains: list[IntSet]) -> Skeleton | None:
    """None if the group is not just what its rows, columns and values suggest."""
    if group.space.has_merged or group.order() is None:
        return None
    skeleton = Skeleton(group, domains)
    return skeleton if skeleton.is_exact(group.order()) else None
