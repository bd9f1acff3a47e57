"""What a declaration does to variables.

The compiler fixes and merges variables, so a declared array holds constants and repeats. Everything
is therefore worked out by position in the array, and only then put in terms of variables.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from itertools import combinations

from fzn_symm._problem.problem import Declaration, Problem
from fzn_symm._typing import NamedTuple

Relabelling = dict[int, int]  # the values that change
Assignment = tuple[int, int]  # a variable or a position, and a value
# Each variable that changes, with the variable that takes its value, and how the value is relabelled on the way.
# So `x = v` becomes `y = relabelling.get(v, v)`. Nothing is said of the symmetry's `opaque` variables.
Action = dict[int, tuple[int, Relabelling]]
SAME: Relabelling = {}
_PLACE_SPAN = 1 << 32  # more than the elements of any set


class Ambiguous(Exception):
    """The FlatZinc no longer tells what the declaration meant."""


class Mapping(NamedTuple):
    """One symmetry. Variables and assignments that it does not mention stay."""

    links: list[tuple[int, int, Relabelling]]  # the second variable takes the first one's value, relabelled
    assignments: list[tuple[Assignment, Assignment]]  # these override the links


class Motion(NamedTuple):
    """One symmetry of an array, by position."""

    targets: dict[int, int]
    relabellings: dict[int, Relabelling]  # by the position that the value comes from
    assignments: dict[Assignment, Assignment]

    def then(self, other: Motion) -> Motion:
        """Only for motions without assignments."""
        targets, relabellings = {}, {}
        for source in {*self.targets, *self.relabellings, *other.targets, *other.relabellings}:
            middle = self.targets.get(source, source)
            targets[source] = other.targets.get(middle, middle)
            first, second = self.relabellings.get(source, SAME), other.relabellings.get(middle, SAME)
            both = {v: second.get(first.get(v, v), first.get(v, v)) for v in (*first, *second)} if first else second
            relabellings[source] = both if second else first
        return Motion(targets, relabellings, {})

    def renumbered(self, positions: Sequence[int]) -> Motion:
        return Motion(
            {positions[a]: positions[b] for a, b in self.targets.items()},
            {positions[a]: values for a, values in self.relabellings.items()},
            {(positions[a], v): (positions[b], w) for (a, v), (b, w) in self.assignments.items()},
        )


_ArrayMotion = tuple[tuple[int, ...], Motion]


class Part(NamedTuple):
    """An array's share in a factor."""

    variables: tuple[int, ...]
    motion: Callable[[dict[int, int]], Motion]  # from a permutation of the factor's things
    # The first of those things, as positions with a value, or with None for all values.
    first_block: list[tuple[int, int | None]]
    places: tuple[int, ...] = ()  # by position: equal where parts share a cell; if empty, the variables must tell


class Factor(NamedTuple):
    """`degree` things that may be permuted freely or, if the degree is 0, a single generator."""

    degree: int
    parts: tuple[Part, ...]

    def generators(self) -> list[Mapping]:
        """For interchangeable things: the swap of the first two, and the cycle of all."""
        if self.degree == 0:
            return [self.mapping({})]
        return [self.mapping({0: 1, 1: 0}), self.mapping({k: (k + 1) % self.degree for k in range(self.degree)})]

    def mapping(self, permutation: dict[int, int]) -> Mapping:
        links, assignments = [], []
        held = {place: x for part in self.parts for place, x in zip(part.places, part.variables)}
        motions = [(part.places or part.variables, part.motion(permutation)) for part in self.parts]
        for places, motion in _combined(motions, exact=bool(held)):
            variables = tuple(map(held.__getitem__, places)) if held else places
            targets, relabellings = motion.targets, motion.relabellings
            links += [(x, variables[targets.get(k, k)], relabellings.get(k, SAME)) for k, x in enumerate(variables)]
            assignments += [((variables[a], v), (variables[b], w)) for (a, v), (b, w) in motion.assignments.items()]
            assignments += _staying_repeats(variables, motion)
        return Mapping(links, assignments)


def _staying_repeats(variables: tuple[int, ...], motion: Motion) -> list[tuple[Assignment, Assignment]]:
    """Where a variable stands twice, an assignment that moves from one position may stay in the other."""
    moving = Counter([(variables[position], value) for position, value in motion.assignments])
    positions = Counter(variables if moving else ())
    return [(assignment, assignment) for assignment, count in moving.items() if count < positions[assignment[0]]]


class _Array:
    """A declared array. Each set takes one position for each element of the whole array's universe."""

    def __init__(self, declaration: Declaration, more_elements: Iterable[int], false: int) -> None:
        cells = declaration.cells
        self.holds_sets = bool(cells) and not isinstance(cells[0], int)
        universe = sorted({*more_elements, *(e for cell in cells for e in cell)}) if self.holds_sets else [0]
        self.length, self.width = len(cells), len(universe)
        self.offsets = {element: k for k, element in enumerate(universe)}
        self.variables = tuple(cell.get(e, false) for cell in cells for e in universe) if self.holds_sets else cells
        self.places = tuple(place * _PLACE_SPAN + k for place in declaration.places for k in range(self.width))

    def moving_cells(self, targets: dict[int, int]) -> Motion:
        width = self.width
        return Motion({a * width + k: b * width + k for a, b in targets.items() for k in range(width)}, {}, {})

    def moving_values(self, values: Relabelling) -> Motion:
        if self.holds_sets:
            return self.moving_assignments({(c, v): (c, w) for c in range(self.length) for v, w in values.items()})
        return Motion({}, dict.fromkeys(range(self.length), values), {})

    def moving_assignments(self, images: dict[Assignment, Assignment]) -> Motion:
        if self.holds_sets:
            return Motion({self._place(*a): self._place(*b) for a, b in images.items()}, {}, {})
        return Motion({}, {}, images)

    def cell_family(self, blocks: Sequence[Sequence[int]]) -> Factor:
        def motion(permutation: dict[int, int]) -> Motion:
            return self.moving_cells(_between_blocks(blocks, permutation))

        first: list[tuple[int, int | None]] = [
            (cell * self.width + k, None) for block in blocks[:1] for cell in block for k in range(self.width)
        ]
        return Factor(len(blocks) or 1, (Part(self.variables, motion, first, self.places),))

    def value_family(self, blocks: Sequence[Sequence[int]]) -> Factor:
        def motion(permutation: dict[int, int]) -> Motion:
            return self.moving_values(_between_blocks(blocks, permutation))

        first = [(cell, value) for block in blocks[:1] for value in block for cell in range(self.length)]
        block: list[tuple[int, int | None]] = [(self._place(*a), None) if self.holds_sets else a for a in first]
        return Factor(len(blocks) or 1, (Part(self.variables, motion, block, self.places),))

    def generator(self, motion: Motion) -> Factor:
        return Factor(0, (Part(self.variables, partial(_constant, motion), [], self.places),))

    def _place(self, cell: int, element: int) -> int:
        return cell * self.width + self.offsets[element]


def _constant(motion: Motion, _: dict[int, int]) -> Motion:
    return motion


def _between_blocks(blocks: Sequence[Sequence[int]], permutation: dict[int, int]) -> dict[int, int]:
    return {a: b for source, target in permutation.items() for a, b in zip(blocks[source], blocks[target])}


def factors_of(declaration: Declaration, problem: Problem) -> list[Factor]:
    """Raises Ambiguous, here or when a mapping is asked for."""
    parts = declaration.parts if declaration.kind == "together" else (declaration,)
    # A part given twice is one that the compiler merged with another.
    distinct = [part for k, part in enumerate(parts) if part not in parts[:k]]
    elements = [v for p in distinct for row in p.values for v in (row[1::2] if p.kind == "literals" else row)]
    # Parts that share cells must lay their sets out alike.
    elements += [e for p in distinct if p.places for cell in p.cells if isinstance(cell, dict) for e in cell]
    false = problem.constant(0)
    factors = []
    for alike in zip(*(_simple_factors(part, _Array(part, elements, false)) for part in distinct)):
        if alike[0].degree != 1:
            factors.append(Factor(alike[0].degree, tuple(part for factor in alike for part in factor.parts)))
    return factors


def _simple_factors(declaration: Declaration, array: _Array) -> list[Factor]:
    kind, columns, values = declaration.kind, declaration.columns, declaration.values
    if kind == "variables":
        return [array.cell_family([[cell] for cell in range(array.length)])]
    if kind in ("values", "value_sequences"):
        return [array.value_family(values)]
    if kind == "value_blocks":
        return [array.value_family(values), *(array.value_family([[v] for v in row]) for row in values)]
    if kind == "permutation":
        return [array.generator(array.moving_cells({source: k for k, source in enumerate(declaration.sources)}))]
    if kind == "literals":
        return [array.generator(array.moving_assignments({(i, v): (j, w) for i, v, j, w in values}))]
    if kind == "square":
        transpose = {k: k % columns * columns + k // columns for k in range(array.length)}
        flip = {k: (columns - 1 - k // columns) * columns + k % columns for k in range(array.length)}
        return [array.generator(array.moving_cells(transpose)), array.generator(array.moving_cells(flip))]
    rows = array.cell_family([range(start, start + columns) for start in range(0, array.length, columns)])
    across = array.cell_family([range(start, array.length, columns) for start in range(columns)])
    return {"rows": [rows], "columns": [across], "matrix": [rows, across]}[kind]


def _combined(motions: list[_ArrayMotion], exact: bool) -> list[_ArrayMotion]:
    """Compose the motions that do different things to the same variables, so that the rest are independent."""
    pairs = sorted(combinations(range(len(motions)), 2), key=lambda pair: motions[pair[0]][0] != motions[pair[1]][0])
    for i, j in pairs:
        (ours, first), (theirs, second) = sorted([motions[i], motions[j]], key=lambda motion: -len(motion[0]))
        shared = set(ours).intersection(theirs)
        # One array is compared by position, since merged variables can make its rows and columns look alike.
        if first == second if ours == theirs else _effects(ours, first, shared) == _effects(theirs, second, shared):
            continue
        if ours != theirs:
            ours += tuple(x for x in theirs if exact and x not in shared)
            places = {x: k for k, x in enumerate(ours)}
            if len(places) < len(ours) or (len(shared) < len(theirs) and not exact):
                raise Ambiguous
            second = second.renumbered([places[x] for x in theirs])
        if first.assignments or second.assignments:
            raise Ambiguous
        return _combined([(ours, first.then(second)), *(m for k, m in enumerate(motions) if k not in (i, j))], exact)
    return motions


def _effects(variables: tuple[int, ...], motion: Motion, among: set[int]) -> set[tuple[Hashable, ...]]:
    """What the motion does to some of its variables, in a form that can be compared."""
    links = {
        (x, variables[motion.targets.get(k, k)], frozenset(motion.relabellings.get(k, SAME).items()))
        for k, x in enumerate(variables)
        if x in among
    }
    assignments = motion.assignments.items()
    return links | {(variables[a], v, variables[b], w) for (a, v), (b, w) in assignments if variables[a] in among}


def image_of(mapping: Mapping, solution: dict[int, int]) -> dict[int, int] | None:
    """The values of the solution's variables after the mapping; None if one gets two values, or none."""
    overrides: dict[Assignment, list[Assignment]] = {}
    for source, target in mapping.assignments:
        overrides.setdefault(source, []).append(target)
    image: dict[int, int] = {}
    for x, y, relabelling in mapping.links:
        value = solution[x]
        for variable, new in overrides.get((x, value)) or [(y, relabelling.get(value, value))]:
            if image.setdefault(variable, new) != new:
                return None
    return solution | image if all(y in image for _, y, _ in mapping.links) else None


def as_permutation(images: Relabelling) -> Relabelling:
    """The changes of a one-to-one map, with the values that it leaves out closing its cycles."""
    closing = zip(sorted(set(images.values()) - images.keys()), sorted(images.keys() - set(images.values())))
    return {v: w for v, w in (*images.items(), *closing) if v != w}
