"""A stand-in for a group that is far too large to list.

The skeleton is a small graph whose automorphisms are exactly the group: a vertex for each row, column,
value and so on. Drawing an assignment on it gives a graph to put in canonical form.

Single generators, such as a reflection, are left out. The skeleton is then that of a normal subgroup.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._symmetry.group import Family, Group, conjugate
from fzn_symm._symmetry.partition import Partition
from fzn_symm._symmetry.space import Permutation

MAX_IMAGES = 2000
Thing = tuple[frozenset[int], ...]  # its block of points in each part


class _Inexact(Exception):
    """The group is not just what its rows, columns and values suggest."""


class _Things:
    """Interchangeable things, and the swap and the cycle that generate their permutations."""

    def __init__(self, things: list[Thing], generators: list[Permutation]) -> None:
        self.things, self.generators, self.key = things, generators, frozenset(things)

    @cached_property
    def where(self) -> dict[int, list[tuple[int, int]]]:
        """By point: the things and parts that hold it."""
        places: dict[int, list[tuple[int, int]]] = {}
        for number, thing in enumerate(self.things):
            for part, block in enumerate(thing):
                for point in block:
                    places.setdefault(point, []).append((number, part))
        return places

    def all_stay(self, permutation: Permutation) -> bool:
        where = self.where
        return all([where.get(p) == where.get(permutation[p]) for p in where.keys() & permutation.keys()])

    def image_key(self, permutation: Permutation) -> frozenset[Thing]:
        return self.key if self.all_stay(permutation) else frozenset([_moved(t, permutation) for t in self.things])

    def image(self, permutation: Permutation) -> _Things:
        things = [_moved(thing, permutation) for thing in self.things]
        return _Things(things, [conjugate(generator, permutation) for generator in self.generators])


class Skeleton:
    def __init__(self, group: Group, domains: list[IntSet]) -> None:
        """Raises _Inexact."""
        self.colours: list[int] = []
        self.edges: list[tuple[int, int]] = []
        roots = [_things_of(group, family) for family in group.families if family.degree]
        generators = _close_under([f.generators[0] for f in group.families if not f.degree], roots)
        orbits = _orbits(roots, generators)
        _check_nesting(orbits)
        touching = self._add_vertices(orbits, group.declared_points)
        together: Partition[int] = Partition()
        for generator in generators:
            for point, image in generator.items():
                together.join(point, image)
        self.places = {p: (together.leader(p), tuple(vertices)) for p, vertices in enumerate(touching)}
        # An automorphism must tell where each point goes.
        if not self.colours or len(set(self.places.values())) < len(self.places):
            raise _Inexact
        space = group.space
        # A constant that trades places with a variable must be drawn too, or it would tell the two places apart.
        self.constants = {x: domains[x].lo for x in group.constants if group.support.intersection(space.points_of(x))}
        drawn = [*group.declared, *self.constants]
        self.points = {x: dict(zip((None, *space.values[x]), space.points_of(x))) for x in drawn}
        self.unsaid: dict[int, int] = {}  # by orbit: a value that need not be drawn
        for x, points in self.points.items():
            if len(points) == 1 and domains[x].lo >= -MAX_INT:
                self.unsaid.setdefault(self.places[points[None]][0], domains[x].lo)

    def _add_vertices(self, orbits: list[list[_Things]], size: int) -> list[list[int]]:
        """Returns, by point, the vertices of the blocks that hold it."""
        palette: dict[Hashable, int] = {}
        touching: list[list[int]] = [[] for _ in range(size)]

        def add_vertex(colour: Hashable, parent: int | None) -> int:
            self.colours.append(palette.setdefault(colour, len(palette)))
            self.edges += [] if parent is None else [(parent, len(self.colours) - 1)]
            return len(self.colours) - 1

        hubs = []
        for number, orbit in enumerate(orbits):
            for family in orbit:
                # A family that is alone in its orbit is known by its colours.
                hub = add_vertex(number, None) if len(orbit) > 1 else None
                hubs += [] if hub is None else [(hub, family)]
                for thing in family.things:
                    index = add_vertex((number, "thing"), hub) if len(thing) > 1 else hub
                    for part, block in enumerate(thing):
                        vertex = add_vertex((number, part), index)
                        for point in block:
                            touching[point].append(vertex)
        for hub, family in hubs:
            self.edges += [(hub, outer) for outer in sorted(set.intersection(*[{*touching[p]} for p in family.where]))]
        return touching


def _moved(thing: Thing, permutation: Permutation) -> Thing:
    return tuple([frozenset([permutation.get(p, p) for p in block]) for block in thing])


def _things_of(group: Group, family: Family) -> _Things:
    space, (swap, cycle) = group.space, family.generators
    blocks = []
    for part in family.factor.parts:
        members = [(part.variables[k], value) for k, value in part.first_block]
        points = [p for x, v in members for p in (space.points_of(x) if v is None else [space.point(x, v)])]
        blocks.append(frozenset(points) & family.support)
    things = [tuple(blocks)]
    for _ in range(family.degree - 1):
        things.append(_moved(things[-1], cycle))
    swapped, cycled = [_moved(thing, swap) for thing in things], _moved(things[-1], cycle)
    if len(set(things)) < len(things) or swapped != things[1::-1] + things[2:] or cycled != things[0]:
        raise _Inexact
    return _Things(things, family.generators)


def _close_under(singles: list[Permutation], roots: list[_Things]) -> list[Permutation]:
    """Add the families' images under the single generators. Returns generators of the subgroup that all span."""
    seen, generators = {root.key for root in roots}, [g for root in roots for g in root.generators]
    for root in roots:
        for image in [root.image(single) for single in singles if not root.where.keys().isdisjoint(single.keys())]:
            generators += image.generators
            if image.key not in seen:
                if not image.key.isdisjoint(root.key):
                    raise _Inexact
                seen.add(image.key)
                roots.append(image)
        if singles and len(roots) > MAX_IMAGES:
            raise _Inexact
    return generators


def _orbits(roots: list[_Things], generators: list[Permutation]) -> list[list[_Things]]:
    """Each family with its images under the subgroup. Those must share no point, as in a wreath product."""
    seen: set[frozenset[Thing]] = set()
    orbits = []
    for root in roots:
        if root.key in seen:
            continue
        seen.add(root.key)
        orbits.append([root])
        covered = set(root.where)
        for family in orbits[-1]:
            for generator in generators:
                if family.image_key(generator) not in seen:
                    image = family.image(generator)
                    if not covered.isdisjoint(image.where):
                        raise _Inexact
                    covered.update(image.where)
                    seen.add(image.key)
                    orbits[-1].append(image)
    return orbits


def _check_nesting(orbits: list[list[_Things]]) -> None:
    """Show that the group has every automorphism, by undoing one orbit by orbit.

    Once the things of some orbits are back in place, so are the families that their blocks tell apart. Those can
    then put their own things back, if that disturbs no others.
    """
    settled: list[_Things] = []
    while orbits:
        waiting = []
        for orbit in orbits:
            others, generators = settled + orbit[1:], orbit[0].generators
            is_told_apart = len(orbit) == 1 or len({_holders(family, settled) for family in orbit}) == len(orbit)
            if is_told_apart and all(other.all_stay(generator) for other in others for generator in generators):
                settled += orbit
            else:
                waiting.append(orbit)
        if len(waiting) == len(orbits):
            raise _Inexact
        orbits = waiting


def _holders(family: _Things, others: list[_Things]) -> frozenset[tuple[int, int, int]]:
    """The blocks that hold the whole family."""
    point = next(iter(family.where))
    return frozenset(
        (number, thing, part)
        for number, other in enumerate(others)
        for thing, part in other.where.get(point, ())
        if family.where.keys() <= other.things[thing][part]
    )


def skeleton_of(group: Group, domains: list[IntSet]) -> Skeleton | None:
    """None if there are no interchangeable things, or if they overlap in a way that makes a larger group."""
    try:
        return None if group.space.has_merged else Skeleton(group, domains)
    except _Inexact:
        return None
