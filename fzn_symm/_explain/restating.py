"""Restates detected symmetries on the model's own arrays, as a modeller would declare them.

Detection knows only variables, and leaves out the fixed ones. Its proofs say what becomes of each variable, so the
indices can be read off again.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

from fzn_symm._explain.annotations import graph_key
from fzn_symm._explain.families import ReportedFamily, joined_swaps, widened
from fzn_symm._explain.shifts import Box, Grid, Shift
from fzn_symm._problem.declarations import term_key
from fzn_symm._problem.problem import Declaration, Problem
from fzn_symm._symmetry.actions import action_of, neighbour_swaps
from fzn_symm._symmetry.group import KnownSymmetry, declared_variables, symmetry_of
from fzn_symm._symmetry.mappings import Action, Ambiguous
from fzn_symm._symmetry.naming import Names, Selection

MAX_LISTED_VALUES = 1024


class Restated(NamedTuple):
    meaning: Declaration  # to put into words; it may be loose about fixed cells, or leave out arrays that follow
    declarations: list[Declaration]  # to paste; none if that cannot be done
    shift: Shift | None = None  # if it is a single generator: what it does to the first array that it changes
    generators: Callable[[], list[Declaration]] = list  # the same one by one, should those fail as written


def restated(
    names: Names, problem: Problem, detected: Sequence[KnownSymmetry], declared: Sequence[KnownSymmetry]
) -> list[Restated]:
    """`problem` has the domains on which the detected symmetries were proved."""
    restater = _Restater(names, problem, detected, declared)
    return [
        restater.restated(family)._replace(generators=partial(restater.generators, family))
        for family in widened(list(joined_swaps(restater.families)), problem)
    ]


class _Restater:
    """An annotation promises to leave the other declared variables alone, so all are stated on the same arrays."""

    def __init__(
        self, names: Names, problem: Problem, detected: Sequence[KnownSymmetry], declared: Sequence[KnownSymmetry]
    ) -> None:
        self.names, self.problem = names, problem
        self.candidates: list[Grid] = []
        taken = set(problem.goal_variables()).union(*{id(s.opaque): s.opaque for s in detected}.values())
        for grid in (Grid(array, problem) for array in names.problem.shown):
            if grid.variables and taken.isdisjoint(grid.variables):
                self.candidates.append(grid)
                taken |= grid.variables
        known = {x for x in declared_variables([s.declaration for s in declared]) if problem.domains[x].single is None}
        named = known.union(*(grid.variables for grid in self.candidates))
        self.families = [
            ReportedFamily(action_of(pair[0], named), action_of(pair[-1], named), max(factor.degree, 2), s.declaration)
            for s in detected
            for factor, pair in zip(s.factors, s.extensions or ())
        ]
        self.real_grids = [grid for grid in self.candidates if not grid.array.denominator]
        self.candidates = [grid for grid in self.candidates if grid.array.denominator]
        self.grids = self._needed([grid for grid in self.candidates if _may_join(grid, declared, known)], known)
        self.variables = known.union(*(grid.variables for grid in self.grids))

    def _needed(self, allowed: list[Grid], known: set[int]) -> list[Grid]:
        """Those that detection states its symmetries on, one for each that changes none of them, and their images."""
        wanted = known.union(declared_variables([family.declaration for family in self.families]))
        while True:
            grids, before = [grid for grid in allowed if not wanted.isdisjoint(grid.variables)], len(wanted)
            reached = _variables(grids)
            for family in self.families:
                changed = reached & family.changed
                wanted.update(action[x][0] for action in family[:2] for x in changed.intersection(action))
                if not changed:
                    wanted |= _variables(_changed(allowed, family)[:1])
            if len(wanted) == before:
                return grids

    def restated(self, family: ReportedFamily) -> Restated:
        grids = _changed(self.grids, family)
        found = [pair for grid in grids or _changed(self.candidates, family)[:1] if (pair := _shifts(grid, family))]
        if not found:
            swaps = self._swap_by_swap(family)
            return Restated(self._loosely(family, swaps), swaps)
        first = found[0][0]
        interchange = self._interchange(found, family.degree)
        is_plain = family.degree == 2 and not any(swap.values for swap, _ in found)
        permutations = [[self._permutation(swap)] for swap, _ in found] if is_plain else None
        is_exchange = family.degree > 2 or _exchanges_two(first)
        parts = (interchange or permutations) if is_exchange else (permutations or interchange)
        is_whole = len(found) == len(grids) and all(shift.is_exact for pair in found for shift in pair)
        is_whole &= self.variables & family.changed <= _variables(grids)
        declarations = (
            [_together(parts)] if parts and is_whole and self._is_clear(parts) else self._swap_by_swap(family)
        )
        if is_exchange and interchange:
            telling = self._telling(family, max(len(swap.box.grid.variables) for swap, _ in found))
            more = [pair for grid in telling if grid not in grids and (pair := _shifts(grid, family))]
            fuller = self._interchange(found + more, family.degree) if more else None
            return Restated(_together(fuller or interchange), declarations)
        return Restated(self._loosely(family, declarations), declarations, first if family.degree == 2 else None)

    def _telling(self, family: ReportedFamily, size: int) -> list[Grid]:
        """An array that follows may say more: a graph's matrix beside its degrees, or the vans beside their depots."""
        changed, names = _changed(self.candidates, family), self.names
        larger = [grid for grid in changed if len(grid.variables) > size]
        named = [g for g in changed if names.noun(g.array, None) and names.value_count(g.array) == family.degree]
        return (larger or named)[:1] + _changed(self.real_grids, family)

    def _loosely(self, family: ReportedFamily, declarations: list[Declaration]) -> Declaration:
        if family.degree == 2 and family.declaration.kind != "variables":
            return self._generator(family.swap, self.variables) or family.declaration
        return declarations[0] if len(declarations) == 1 else family.declaration

    def _interchange(self, found: list[tuple[Shift, Shift]], degree: int) -> list[list[Declaration]] | None:
        """For each array, a part for each axis that is permuted, and one for its values."""
        changes = [
            [
                (axis, _things(one, all_, degree))
                for axis, (one, all_) in enumerate(zip([*swap.indices, swap.values], [*cycle.indices, cycle.values]))
                if one or all_
            ]
            for swap, cycle in found
        ]
        if any(swap.transposes for swap, _ in found) or not all(things for own in changes for _, things in own):
            return None
        order = sorted(range(degree), key=changes[0][-1][1].__getitem__)
        return [
            [self._part(swap.box, axis, [things[k] for k in order]) for axis, things in reversed(own)]
            for (swap, _), own in zip(found, changes)
        ]

    def _part(self, box: Box, axis: int, things: list[tuple[int, ...]]) -> Declaration:
        axes, indices = list(range(len(box.indices))), list(box.indices)
        if axis == len(axes):
            kind = "values" if len(things[0]) == 1 and things == sorted(things) else "value_sequences"
            return Declaration(kind, self._cells(box, indices, axes), values=tuple(things), name=f"symm_{kind}")
        indices[axis] = [i for thing in things for i in thing]
        is_across = len(things[0]) == 1 and axis > 0 and all(len(later) == 1 for later in indices[axis + 1 :])
        cells = self._cells(box, indices, axes if is_across else [axis, *axes[:axis], *axes[axis + 1 :]])
        if len(cells) == len(things):
            return Declaration("variables", cells, name="symm_variables")
        kind, width = ("columns", len(things)) if is_across else ("rows", len(cells) // len(things))
        return Declaration(kind, cells, width, name=f"symm_{kind}")

    def _permutation(self, shift: Shift) -> Declaration:
        box, axes = shift.box, list(range(len(shift.indices)))
        cells = self._cells(box, box.indices, axes)
        walk = [*axes[:-2], axes[-1], axes[-2]] if shift.transposes else axes
        # Walking the sources in this way meets their targets in order.
        backward = [{j: i for i, j in moved.items()} for moved in shift.indices]
        indices = [[backward[axis].get(j, j) for j in box.indices[walk[axis]]] for axis in axes]
        places: dict[Hashable, list[int]] = {}
        for k, cell in enumerate(cells):
            places.setdefault(term_key(cell), []).append(k)
        sources = tuple(places[term_key(cell)].pop() for cell in self._cells(box, indices, walk))
        return Declaration("permutation", cells, sources=sources, name="symm_permutation")

    def _cells(self, box: Box, indices: list[list[int]], axes: list[int]) -> tuple[Any, ...]:
        cells = box.terms(indices, axes)
        if axes:
            self.names.remember(cells, Selection(box.grid.array, indices, tuple(axes)))
        return cells

    def _is_clear(self, parts: list[list[Declaration]]) -> bool:
        """Whether the solver will be able to tell where the parts overlap."""
        # In a symmetric matrix, blocks of rows and blocks of columns have the same cells, and would get one name.
        if any(a == b for own in parts for a, b in combinations(own, 2)):
            return False
        if all(part.cells == own[0].cells for own in parts for part in own) or graph_key(self.names, _together(parts)):
            return True
        with suppress(Ambiguous):
            return bool(symmetry_of(_together(parts), self.problem))
        return False

    def _swap_by_swap(self, family: ReportedFamily) -> list[Declaration]:
        """As detection states it, if that will do, and otherwise generator by generator."""
        own = {x for x in declared_variables([family.declaration]) if self.problem.domains[x].single is None}
        parts = family.declaration.parts or [family.declaration]
        is_enough = family.is_as_declared and self.variables & family.changed <= own <= self.variables
        if is_enough and all(self.names.can_write(part.cells) for part in parts):
            return [family.declaration]
        return self.generators(family)

    def generators(self, family: ReportedFamily) -> list[Declaration]:
        swaps = neighbour_swaps(family.swap, family.cycle, family.degree)
        generators = [self._generator(swap, self.variables) for swap in swaps]
        return [generator for generator in generators if generator] if all(generators) else []

    def _generator(self, action: Action, variables: set[int]) -> Declaration | None:
        cells = tuple(sorted(variables.intersection(action)))
        places, domains = {x: k for k, x in enumerate(cells)}, self.problem.domains
        if not cells or any(action[x][0] not in places for x in cells):
            return None
        if not any(action[x][1] for x in cells):
            sources = {action[x][0]: places[x] for x in cells}
            return Declaration(
                "permutation", cells, sources=tuple(map(sources.__getitem__, cells)), name="symm_permutation"
            )
        if any(domains[x].size > MAX_LISTED_VALUES for x in cells):
            return None
        rows = [(places[x], v, places[action[x][0]], action[x][1].get(v, v)) for x in cells for v in domains[x]]
        return Declaration(
            "literals", cells, values=tuple(row for row in rows if row[:2] != row[2:]), name="symm_literals"
        )


def _variables(grids: Iterable[Grid]) -> set[int]:
    return {x for grid in grids for x in grid.variables}


def _changed(grids: list[Grid], family: ReportedFamily) -> list[Grid]:
    changed = family.changed
    return [grid for grid in grids if not changed.isdisjoint(grid.variables)]


def _may_join(grid: Grid, declared: Sequence[KnownSymmetry], known: set[int]) -> bool:
    """Naming a variable that a declared symmetry may move would make that declaration false."""
    new = grid.variables - known
    if not new:
        return True
    extensions = [mapping for symmetry in declared for pair in symmetry.extensions or () for mapping in pair]
    is_known = all(symmetry.extensions is not None and new.isdisjoint(symmetry.opaque) for symmetry in declared)
    return is_known and not any(action_of(mapping, new) for mapping in extensions)


def _shifts(grid: Grid, family: ReportedFamily) -> tuple[Shift, Shift] | None:
    for box in grid.boxes(family.swap | family.cycle):
        swap = box.shift(family.swap)
        cycle = swap if family.degree == 2 or swap is None else box.shift(family.cycle)
        if swap and cycle and (swap.transposes or swap.values or any(swap.indices)):
            return swap, cycle
    return None


def _exchanges_two(shift: Shift) -> bool:
    """Rather than reflect, or permute many things at once."""
    sizes = list(map(len, shift.box.indices))
    is_board = len(sizes) == 2 and sizes[0] == sizes[1]
    mirrors = [size > 3 - is_board and shift.box.is_mirror(shift.indices[a], a) for a, size in enumerate(sizes)]
    return not shift.transposes and not any(mirrors) and max(map(len, [*shift.indices, shift.values])) <= 2


def _things(swap: dict[int, int], cycle: dict[int, int], degree: int) -> list[tuple[int, ...]]:
    """The indices or values that belong to each thing; nothing if the permutations do not act on such."""
    things = [tuple(sorted(i for i, j in swap.items() if cycle.get(i) == j and (degree > 2 or i < j)))]
    for _ in range(degree - 1):
        things.append(tuple(cycle.get(i, i) for i in things[-1]))
    exchanged = dict([*zip(things[0], things[1]), *zip(things[1], things[0])])
    return things if swap == exchanged and sorted(i for thing in things for i in thing) == sorted(cycle) else []


def _together(parts: list[list[Declaration]]) -> Declaration:
    flat = tuple(part for own in parts for part in own)
    return flat[0] if len(flat) == 1 else Declaration("together", parts=flat, name="symm_together")
