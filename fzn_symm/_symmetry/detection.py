"""Finds symmetry in a model that declares none, and states it as the declarations a modeller could write.

Subgroups of the constraint graph's automorphisms suggest which values, variables, rows or columns
are interchangeable. Each guess must then be proved. Whatever is left becomes single generators.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from math import prod
from typing import Any

from fzn_symm._problem.problem import Declaration, Problem, variables_of
from fzn_symm._symmetry.chain import chain_of
from fzn_symm._symmetry.graph import MAX_COMPONENT_VALUES, ConstraintGraph
from fzn_symm._symmetry.group import Group, Symmetry, declared_variables, symmetry_of
from fzn_symm._symmetry.mappings import Mapping
from fzn_symm._symmetry.partition import Partition
from fzn_symm._symmetry.proof import mapping_of, prove

MAX_GENERATORS = 200
# Declares that the things with these numbers are interchangeable.
_Declare = Callable[[list[int]], Declaration]


class Detector:
    """`found` is sound at any moment, so a caller that runs out of time can still use it."""

    def __init__(self, problem: Problem, graph: ConstraintGraph, of_output: bool) -> None:
        self.problem, self.graph, self.of_output = problem, graph, of_output
        self.found: list[Symmetry] = []
        self._declared = problem.shown_variables() if of_output else []

    def steps(self) -> Iterator[None]:
        """Detects, with a pause before each guess."""
        graph = self.graph
        arrays = [
            (cells, shape) for cells, shape in self._arrays() if any(x in graph.vertices for x in variables_of(cells))
        ]
        generators = graph.bliss.automorphisms(graph.colours) if arrays or self._declared else []
        moved = {x for x, vertex in graph.vertices.items() if any(g[vertex] != vertex for g in generators)}
        moved_values = {
            x
            for x, values in graph.value_vertices.items()
            if any(g[v] != v for g in generators for v in values.values())
        }
        arrays = [array for array in arrays if not (moved | moved_values).isdisjoint(variables_of(array[0]))]
        for cells, shape in arrays:
            if not moved_values.isdisjoint(variables_of(cells)) or not isinstance(cells[0], int):
                yield
                self._guess_values(cells)
            for axis in range(len(shape)) if not moved.isdisjoint(variables_of(cells)) else ():
                yield
                self._guess_slices(cells, shape, axis)
        for cells, _ in arrays:
            yield
            self._try_adding(None, [x for x in variables_of(cells) if x in graph.vertices])
        if self._declared and generators:
            yield
            self._add_other_generators()

    def find_values(self, cells: tuple[int, ...]) -> None:
        """Detects only interchangeable values, in all the cells or in some that leave the others as they are."""
        self._declared = list(cells)
        self._guess_values(cells)

    def _arrays(self) -> Iterator[tuple[tuple[Any, ...], list[int]]]:
        """The model's arrays with their shapes, those that search decides first."""
        problem = self.problem
        searched = [x for phase in problem.phases for x in phase.variables]
        rank = {x: k for k, x in reversed(list(enumerate(searched)))}
        shown = [s for s in problem.shown if s.index_sets and s.terms]
        shown.sort(
            key=lambda s: (min((rank.get(x, len(searched)) for x in variables_of(s.terms)), default=0), -len(s.terms))
        )
        yield from ((tuple(s.terms), [hi - lo + 1 for lo, hi in s.index_sets or ()]) for s in shown)
        covered = {x for s in shown for x in variables_of(s.terms)} | {problem.objective}
        others = [*(phase.variables for phase in problem.phases), problem.modelled]
        for variables in [problem.shown_variables()] if self.of_output else others:
            rest = tuple(x for x in dict.fromkeys(variables) if x not in covered and x in self.graph.vertices)
            covered.update(rest)
            if rest:
                yield rest, [len(rest)]

    def _subgroup(self, marks: dict[int, Hashable]) -> list[list[int]]:
        return self.graph.bliss.automorphisms(self.graph.recoloured(marks, {}))

    def _guess_values(self, cells: tuple[Any, ...]) -> None:
        graph = self.graph
        if not isinstance(cells[0], int):
            values = sorted({element for cell in cells for element in cell})
            false = self.problem.constant(0)
            self._guess_blocks([[cell.get(v, false) for cell in cells] for v in values], _values_of(cells, values))
            return
        components: dict[int, list[int]] = {}
        for x in cells:
            if x in graph.value_vertices:
                components.setdefault(id(graph.value_vertices[x]), []).append(x)
        generators = self._subgroup({graph.vertices[x]: x for x in cells if x in graph.vertices})
        # One declaration for the whole array if that holds; the largest components otherwise.
        largest = sorted(components.values(), key=len, reverse=True)[:8]
        for members in [cells, *(tuple(m) for m in largest if 1 < len(m) < len(cells))] if largest else ():
            by_value = graph.value_vertices[next(x for x in members if x in graph.value_vertices)]
            if self._guess(generators, [[vertex] for vertex in by_value.values()], _values_of(members, list(by_value))):
                if members is cells:
                    return

    def _guess_slices(self, cells: tuple[Any, ...], shape: list[int], axis: int) -> None:
        stride = prod(shape[axis + 1 :])
        slices: list[list[Any]] = [[] for _ in range(shape[axis])]
        for k, cell in enumerate(cells):
            slices[k // stride % shape[axis]].append(cell)

        def declare(chosen: list[int]) -> Declaration:
            if len(shape) == 2 and axis == 1:
                return Declaration(
                    "columns", tuple(c for row in zip(*(slices[k] for k in chosen)) for c in row), len(chosen)
                )
            chosen_cells = tuple(cell for k in chosen for cell in slices[k])
            return (
                Declaration("variables", chosen_cells)
                if len(shape) == 1
                else Declaration("rows", chosen_cells, len(slices[0]))
            )

        self._guess_blocks([list(variables_of(block)) for block in slices], declare)

    def _guess_blocks(self, blocks: list[list[int]], declare: _Declare) -> None:
        """Guess which blocks of variables can change places, position by position and with their values."""
        graph = self.graph
        marks: dict[int, Hashable] = {}
        for block in blocks:
            for position, x in enumerate(block):
                if x in graph.vertices:
                    marks.setdefault(graph.vertices[x], position)
                    marks.update({vertex: value for value, vertex in graph.value_vertices.get(x, {}).items()})
        vertices = [[graph.vertices[x] for x in block if x in graph.vertices] for block in blocks]
        self._guess(self._subgroup(marks), vertices, declare)

    def _guess(self, generators: list[list[int]], blocks: Sequence[Sequence[int]], declare: _Declare) -> bool:
        """Try each orbit of blocks; where that fails, the classes that plain swaps connect."""
        owners = {block[0]: k for k, block in enumerate(blocks) if block}
        orbits: Partition[int] = Partition()
        swapped: Partition[int] = Partition()
        for generator in generators:
            moves = [
                (k, owners[generator[v]]) for v, k in owners.items() if generator[v] != v and generator[v] in owners
            ]
            for pair in moves:
                orbits.join(*pair)
            if len(moves) == 2:
                swapped.join(*moves[0])
        before = len(self.found)
        for orbit in orbits.classes(owners.values()):
            if len(orbit) > 1 and not self._try_adding(declare(orbit)):
                for alike in swapped.classes(orbit):
                    if 1 < len(alike) < len(orbit):
                        self._try_adding(declare(alike))
        return len(self.found) > before

    def _try_adding(self, declaration: Declaration | None, more: Sequence[int] = ()) -> bool:
        """Declare a symmetry, or just more variables, if every declaration then still keeps its promise."""
        new = (
            []
            if declaration is None
            else [symmetry_of(declaration._replace(name=f"symm_{declaration.kind}"), self.problem)]
        )
        declared = list(dict.fromkeys([*self._declared, *more, *declared_variables([s.declaration for s in new])]))
        added = set(declared[len(self._declared) :])
        proved = []
        for symmetry in new + self.found:
            extensions = [m for mappings in symmetry.extensions or () for m in mappings]
            if not extensions or any(x in added for mapping in extensions for x, _, _ in mapping.links):
                symmetry = prove(self.graph, symmetry, declared)
            if symmetry.extensions is None:
                return False
            proved.append(symmetry)
        self.found, self._declared = proved[len(new) :] + proved[: len(new)], declared
        return True

    def _add_other_generators(self) -> None:
        graph = self.graph
        cells = tuple(x for x in self._declared if x in graph.vertices)
        undeclared = sorted(graph.vertices.keys() - set(cells))
        candidates = []
        automorphisms = self._subgroup({graph.vertices[x]: "declared" for x in cells})
        for automorphism in automorphisms if self.of_output else automorphisms[:MAX_GENERATORS]:
            declaration = self._as_declaration(cells, mapping_of(graph, automorphism, cells))
            if declaration:
                extension = mapping_of(graph, automorphism, undeclared)
                symmetry = symmetry_of(declaration, self.problem)
                own = symmetry.generators[0][0]
                candidates.append(
                    symmetry._replace(extensions=[[Mapping(own.links + extension.links, own.assignments)]])
                )
        if not candidates:
            return
        group = Group(self.problem, self.found + candidates)
        known = [
            group.space.permutation(m) for symmetry in self.found for mappings in symmetry.generators for m in mappings
        ]
        chain = chain_of(group.space.size, known)
        for symmetry in candidates:
            permutation = group.space.permutation(symmetry.generators[0][0])
            if chain is None or not chain.contains(permutation):
                self.found.append(symmetry)

    def _as_declaration(self, cells: tuple[int, ...], mapping: Mapping) -> Declaration | None:
        places = {x: k for k, x in enumerate(cells)}
        if any(relabelling for _, _, relabelling in mapping.links):
            moved = [(x, y, r) for x, y, r in mapping.links if x != y or r]
            if all(self.graph.domains[x].size <= MAX_COMPONENT_VALUES for x, _, _ in moved):
                rows = [(places[x], v, places[y], r.get(v, v)) for x, y, r in moved for v in self.graph.domains[x]]
                changing = tuple(row for row in rows if row[:2] != row[2:])
                return Declaration("literals", cells, values=changing, name="symm_literals") if changing else None
            return None
        sources = {y: places[x] for x, y, _ in mapping.links}
        if all(sources[x] == places[x] for x in cells):
            return None
        return Declaration("permutation", cells, sources=tuple(sources[x] for x in cells), name="symm_permutation")


def _values_of(cells: tuple[Any, ...], values: list[int]) -> _Declare:
    return lambda chosen: Declaration("values", cells, values=tuple((values[k],) for k in chosen))
