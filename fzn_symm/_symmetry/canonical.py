# cython: language_level=3
"""Canonical forms of assignments, which are drawn on the skeletons of a group's independent factors."""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.variable import INFINITE, i64, u64
from cython.cimports.fzn_symm._symmetry.digests import Digest, add_to, as_bytes, digest_of, mixed
from cython.cimports.fzn_symm._symmetry.drawing import Drawing, LabelledPair
from cython.cimports.libcpp.algorithm import lower_bound

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._symmetry.canonical import Assignment, Home, VariableSpan

    from fzn_symm._symmetry.skeleton import Skeleton

# The labels of the skeleton's own edges, and of those from a point's vertex to its blocks.
STRUCTURE = cython.declare(u64, mixed(1) | 1)
MEMBERSHIP = cython.declare(u64, mixed(2) | 1)


class Sketch:
    """One skeleton, and the assignments that are to be drawn on it. Variables are numbered in its own order."""

    def __init__(self, skeleton: Skeleton) -> None:
        for colour in skeleton.colours:
            self.colours.push_back(digest_of(colour, colour))
        for first_end, second_end in skeleton.edges:
            self.edges.push_back(LabelledPair(first_end, second_end, STRUCTURE))
        self.block_sizes.resize(self.colours.size())
        self.owners.resize(len(skeleton.points))
        for number, (x, points) in enumerate(skeleton.points.items()):
            first: cython.int = self.values.size()
            for value, point in points.items():
                orbit, blocks = skeleton.places[point]
                self.values.push_back(INFINITE if value is None else value)
                self.orbits.push_back(mixed(mixed(orbit)))
                self.blocks.resize(self.values.size())
                for block in blocks:
                    self.blocks.back().push_back(block)
            for block in {block for point in points.values() for block in skeleton.places[point][1]}:
                self.owners[number].push_back(block)
                self.block_sizes[block] += 1
            unsaid = skeleton.unsaid.get(skeleton.places[points[None]][0], INFINITE)
            self.variables.push_back(VariableSpan(first, self.values.size(), unsaid))
            if x in skeleton.constants:
                self.assignments.push_back(Assignment(number, skeleton.constants[x]))
        self.constant_count = self.assignments.size()

    def form(self, drawing: Drawing) -> Digest:
        """Of the assignments, which are then forgotten."""
        self.missing, drawing.colours, drawing.edges = self.block_sizes, self.colours, self.edges
        for assignment in self.assignments:
            blocks = address(self.owners[assignment.variable])
            for k in range(blocks.size()):
                self.missing[blocks.data()[k]] -= 1
        for v in range(self.colours.size()):
            if self.missing[v] == 0:
                drawing.colours[v] = digest_of(self.colours[v].low, self.colours[v].high)
        for assignment in self.assignments:
            self._draw(drawing, self.variables[assignment.variable], assignment.value)
        self.assignments.resize(self.constant_count)
        return drawing.canonical_form()

    def _draw(self, drawing: Drawing, x: VariableSpan, value: i64) -> cython.bint:
        """An assignment colours its one block, joins its two, or else gets a vertex."""
        start = self.values.begin()
        point: cython.int = lower_bound(start + x.first + 1, start + x.end, value) - start
        if point == x.end or self.values[point] != value:
            point = x.first
        blocks, count = self.blocks[point].data(), self.blocks[point].size()
        # A value may go unsaid only in a block that is marked as wholly assigned.
        for k in range(count if value == x.unsaid else 0):
            if self.missing[blocks[k]] == 0:
                return True
        word: u64 = self.orbits[point] + (value if point == x.first else 0)
        if count == 1:
            add_to(address(drawing.colours[blocks[0]]), digest_of(word, word))
        elif count == 2:
            drawing.edges.push_back(LabelledPair(blocks[0], blocks[1], mixed(word) | 1))
        else:
            for k in range(count):
                drawing.edges.push_back(LabelledPair(drawing.colours.size(), blocks[k], MEMBERSHIP))
            drawing.colours.push_back(digest_of(word, word))
        return True


class CanonicalForms:
    """128-bit digests that are equal just for symmetric assignments. A variable on no skeleton stays as it is."""

    def __init__(self, skeletons: Sequence[Skeleton]) -> None:
        self.sketches, self.drawing = [Sketch(skeleton) for skeleton in skeletons], Drawing()
        self.homes.resize(max([x + 1 for skeleton in skeletons for x in skeleton.points], default=0), Home(-1, 0))
        for sketch, skeleton in enumerate(skeletons):
            for number, x in enumerate(skeleton.points):
                if x not in skeleton.constants:
                    self.homes[x] = Home(sketch, number)

    def of(self, assignment: dict[int, int]) -> bytes:
        for variable, value in assignment.items():
            self.assign(variable, value)
        return as_bytes(self.form())

    def assign(self, variable: cython.int, value: i64) -> cython.bint:
        """Add to the assignment whose form is to be taken next."""
        if variable < cast(i64, self.homes.size()) and self.homes[variable].sketch >= 0:
            home = self.homes[variable]
            cast(Sketch, self.sketches[home.sketch]).assignments.push_back(Assignment(home.variable, value))
        else:
            add_to(address(self.unmoved), digest_of(mixed(variable) + value, mixed(-variable) + value))
        return True

    def form(self) -> Digest:
        total, self.unmoved = self.unmoved, Digest(0, 0)
        for sketch in self.sketches:
            total = digest_of(total.low, total.high)
            add_to(address(total), cast(Sketch, sketch).form(self.drawing))
        return total
