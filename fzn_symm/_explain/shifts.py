"""Reads what a symmetry does to one of the model's arrays as permutations of its indices and values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from fzn_symm._problem.problem import Problem, Shown, variables_of
from fzn_symm._symmetry.mappings import SAME, Action, Relabelling

Index = tuple[int, ...]  # for a set's Boolean, the element comes last


class Grid:
    """A named array or variable. The domains of `problem` say which of its variables are open."""

    def __init__(self, array: Shown, problem: Problem) -> None:
        self.array, self.domains = array, problem.domains
        self.ranges = [list(range(lo, hi + 1)) for lo, hi in array.index_sets or ()]
        self.holds_sets = array.kind == "set"
        self.terms: dict[Index, Any] = dict(zip(product(*self.ranges), array.terms))
        self.variables = {x for x in variables_of(array.terms) if problem.domains[x].single is None}

    def entries(self, index: Index) -> list[tuple[Index, int]]:
        term = self.terms[index]
        return [((*index, element), x) for element, x in term.items()] if self.holds_sets else [(index, term)]

    @cached_property
    def whole(self) -> Box:
        return Box(self, self.ranges)

    @cached_property
    def _places(self) -> dict[int, Index]:
        return {x: index for index, term in self.terms.items() for x in variables_of([term])}

    def boxes(self, action: Action) -> Iterator[Box]:
        """Ever smaller boxes around what the action changes: the array, one slice of it, and just those indices."""
        yield self.whole
        changed = [sorted(set(axis)) for axis in zip(*(self._places[x] for x in self.variables.intersection(action)))]
        sliced = [indices if len(indices) == 1 else whole for indices, whole in zip(changed, self.ranges)]
        if sliced != self.ranges:
            yield Box(self, sliced)
        if changed != sliced:
            yield Box(self, changed)


class Shift(NamedTuple):
    """Each cell's value goes to the cell with the permuted indices, and is renamed on the way."""

    box: Box
    indices: list[dict[int, int]]  # for each axis, those that change
    values: Relabelling  # or the elements of sets
    transposes: bool  # whether the last two axes then change places
    is_exact: bool  # whether that is true of the fixed cells too


class Box:
    """Some indices on each axis of a grid."""

    def __init__(self, grid: Grid, indices: list[list[int]]) -> None:
        self.grid, self.indices = grid, indices
        self.cells = dict(entry for index in product(*indices) for entry in grid.entries(index))
        self.places = {x: index for index, x in self.cells.items() if x in grid.variables}
        self._members: list[dict[int, list[Index]]] = [defaultdict(list) for _ in range(len(indices) + grid.holds_sets)]
        for index in self.cells:
            for members, i in zip(self._members, index):
                members[i].append(index)
        # A slice is known by its open variables, which works where the array repeats some.
        self._slices = [
            {i: frozenset(map(self.cells.__getitem__, inside)) & grid.variables for i, inside in members.items()}
            for members in self._members
        ]
        self._slice_at = [{variables: i for i, variables in slices.items()} for slices in self._slices]

    def terms(self, indices: Sequence[Sequence[int]], axes: Sequence[int]) -> tuple[Any, ...]:
        """With the axes walked in that order."""
        places = [axes.index(axis) for axis in range(len(axes))]
        walked = product(*(indices[axis] for axis in axes))
        return tuple(self.grid.terms[tuple(index[place] for place in places)] for index in walked)

    def is_mirror(self, images: dict[int, int], axis: int) -> bool:
        """Whether the permutation reverses the axis, as far as open variables can tell."""
        indices = self.indices[axis]
        pairs = zip(indices, reversed(indices))
        return bool(images) and all(images.get(i, i) == j or not self._slices[axis].get(i) for i, j in pairs)

    def shift(self, action: Action) -> Shift | None:
        """None if the action is not of that form, or changes the grid outside the box."""
        changed = self.grid.variables.intersection(action)
        values = self._renaming(action, changed) if changed <= self.places.keys() else None
        is_square = len(self.indices) > 1 and len(self.indices[-1]) == len(self.indices[-2]) > 1
        for transposes in [False, True][: 1 + is_square] if values is not None else ():
            axes = list(range(len(self._slices)))
            if transposes:
                last = len(self.indices) - 1
                axes[last - 1], axes[last] = last, last - 1
            images = self._slice_images(action, changed, axes)
            is_exact = None if images is None else self._agrees(action, changed, images, axes, values or SAME)
            if images is not None and is_exact is not None:
                renaming = images.pop() if self.grid.holds_sets else values or SAME
                return Shift(self, images, renaming, transposes, is_exact)
        return None

    def _renaming(self, action: Action, changed: set[int]) -> Relabelling | None:
        domains, renaming = self.grid.domains, dict[int, int]()
        cases = {(id(action[x][1]), domains[x]): action[x][1] for x in changed}
        for (_, domain), relabelling in cases.items():
            renaming.update({v: w for v, w in relabelling.items() if v in domain and v != w})
        if not renaming:
            return renaming
        if self.grid.holds_sets or set(renaming.values()) != renaming.keys():
            return None
        cases |= {(id(SAME), domains[x]): SAME for x in self.places.keys() - changed}
        alike = (own.get(v, v) == w for (_, domain), own in cases.items() for v, w in renaming.items() if v in domain)
        return renaming if all(alike) else None

    def _slice_images(self, action: Action, changed: set[int], axes: list[int]) -> list[dict[int, int]] | None:
        moved = [x for x in changed if action[x][0] != x]
        images: list[dict[int, int]] = []
        for axis, target in enumerate(axes):
            slices = self._slices[axis]
            # A variable that is repeated lies in slices that `places` does not tell.
            touched = slices if axis != target or self._has_repeats else {self.places[x][axis] for x in moved}
            images.append({})
            for i in touched:
                image = frozenset([action[x][0] if x in action else x for x in slices[i]])
                j = i if image == self._slices[target].get(i) else self._slice_at[target].get(image)
                if j is None:
                    return None
                if j != i:
                    images[axis][i] = j
        return images

    @cached_property
    def _has_repeats(self) -> bool:
        return sum(x in self.places for x in self.cells.values()) > len(self.places)

    def _agrees(
        self, action: Action, changed: set[int], images: list[dict[int, int]], axes: list[int], values: Relabelling
    ) -> bool | None:
        """None if the open cells do not move so, and False if only the fixed ones do not."""
        places = [index for members, moved in zip(self._members, images) for i in moved for index in members[i]]
        is_exact, domains = True, self.grid.domains
        for index in (
            self.cells if values or axes != sorted(axes) else [*places, *map(self.places.__getitem__, changed)]
        ):
            x, y = self.cells[index], self.cells.get(tuple([images[a].get(index[a], index[a]) for a in axes]))
            if x in self.places:
                if y != (action[x][0] if x in action else x):
                    return None
            elif y in self.places:
                return None
            else:
                # A set has no Boolean for an element that it cannot hold.
                is_exact &= values.get(domains[x].lo, domains[x].lo) == (0 if y is None else domains[y].lo)
        return is_exact
