"""The points that a symmetry group permutes.

Each variable has a *carrier*, a point that takes the variable's value along with it. Each value
that some symmetry changes has a point of its own in every variable that it can reach. So a huge
domain costs nothing unless its values are permuted.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from fzn_symm._flatzinc.intset import EMPTY, IntSet
from fzn_symm._symmetry.mappings import Mapping
from fzn_symm._symmetry.partition import Partition

Permutation = dict[int, int]  # the points that move
# Where values are permuted and just this many more exist, all get points and the carrier is idle.
FEW_MORE_VALUES = 256


class Space:
    def __init__(self, variables: Sequence[int], mappings: Sequence[Mapping], domains: Sequence[IntSet]) -> None:
        # By variable: value to offset, ascending. Then the variables whose carriers are idle.
        self.values, self.wholly_named = _named_values(variables, mappings, domains)
        self.carriers: dict[int, int] = {}
        self.size = 0
        for variable in variables:
            self.carriers[variable] = self.size
            self.size += 1 + len(self.values[variable])
        self._equal: Partition[int] = Partition()
        self.has_merged = False
        if any(_may_conflict(mapping) for mapping in mappings):
            self._merge_equal_points([list(self._point_links(mapping)) for mapping in mappings])

    def point(self, variable: int, value: int | None = None) -> int:
        point = self.carriers[variable] + (0 if value is None else self.values[variable].get(value, 0))
        return self._equal.leader(point) if self.has_merged else point

    def points_of(self, variable: int) -> list[int]:
        """The carrier, then the values in ascending order."""
        return [self.point(variable, value) for value in (None, *self.values[variable])]

    def meanings(self) -> list[tuple[int, int | None]]:
        """For each point, its variable and value. A carrier has no value."""
        return [(variable, value) for variable, values in self.values.items() for value in (None, *values)]

    def permutation(self, mapping: Mapping) -> Permutation:
        pairs: Iterable[tuple[int, int]] = self._point_links(mapping)
        if self.has_merged:
            pairs = [(self._equal.leader(p), self._equal.leader(q)) for p, q in pairs]
        return {p: q for p, q in pairs if p != q}

    def _point_links(self, mapping: Mapping) -> Iterator[tuple[int, int]]:
        carriers, overridden = self.carriers, {source for source, _ in mapping.assignments}
        for (x, v), (y, w) in mapping.assignments:
            yield carriers[x] + self.values[x][v], carriers[y] + self.values[y][w]
        for x, y, relabelling in mapping.links:
            source, target, offsets = carriers[x], carriers[y], self.values[x]
            yield source, target
            for value, offset in offsets.items():
                if not overridden or (x, value) not in overridden:
                    yield source + offset, target + offsets[relabelling.get(value, value)]

    def _merge_equal_points(self, relations: list[list[tuple[int, int]]]) -> None:
        """A repeated variable can have two images. They are then equal in every solution, and become one point."""
        relations += [[(q, p) for p, q in relation] for relation in relations]
        changed = True
        while changed:
            changed = False
            for relation in relations:
                images: dict[int, int] = {}
                for p, q in relation:
                    changed |= self._equal.join(images.setdefault(self._equal.leader(p), q), q)
            self.has_merged |= changed


def _may_conflict(mapping: Mapping) -> bool:
    return len({x for x, _, _ in mapping.links}) < len(mapping.links)


def _named_values(
    variables: Sequence[int], mappings: Sequence[Mapping], domains: Sequence[IntSet]
) -> tuple[dict[int, dict[int, int]], set[int]]:
    orbits: Partition[int] = Partition()
    changed: list[tuple[int, Iterable[int]]] = []
    for mapping in mappings:
        for x, y, relabelling in mapping.links:
            if x != y:
                orbits.join(x, y)
            if relabelling:
                changed.append((x, relabelling))
        for (x, v), (y, w) in mapping.assignments:
            orbits.join(x, y)
            changed.append((x, (v, w)))
    sources: dict[int, dict[int, Iterable[int]]] = {}
    for x, values in changed:
        sources.setdefault(orbits.leader(x), {})[id(values)] = values
    named: dict[int, dict[int, int]] = dict.fromkeys(variables, {})  # noqa: RUF024 - shared, and never changed
    wholly_named: set[int] = set()
    for orbit in orbits.classes(variables) if sources else ():
        moved = {value for values in sources.get(orbits.leader(orbit[0]), {}).values() for value in values}
        if moved:
            possible = EMPTY
            for domain in {domains[x] for x in orbit}:
                possible |= domain
            if (possible - IntSet.of(moved)).size <= FEW_MORE_VALUES:
                moved.update(possible)
                wholly_named.update(orbit)
            named.update(dict.fromkeys(orbit, {value: k + 1 for k, value in enumerate(sorted(moved))}))  # noqa: RUF024
    return named, wholly_named
