"""Where variables stand for pairs of things, and nothing in the graph for one thing, its family is found in pieces."""

from __future__ import annotations

from collections.abc import Iterator
from math import isqrt

from fzn_symm._detection.drawing import ProblemDrawing
from fzn_symm._detection.forms import Thing
from fzn_symm._detection.generators import GeneratorPair
from fzn_symm._problem.problem import Problem

LEAST_THINGS = 4


def missing_things(problem: Problem, drawing: ProblemDrawing, families: list[GeneratorPair]) -> Iterator[Thing]:
    """For each index of a square array, its row and its column; but only if drawing those would lose no symmetry."""
    vertices = drawing.vertices
    for cells in [shown.terms for shown in problem.shown if shown.kind != "set"] if len(families) > 1 else ():
        size = isqrt(len(cells))
        if size < LEAST_THINGS or size * size != len(cells):
            continue
        things = [{x for x in cells[k * size :][:size] + cells[k::size] if x in vertices} for k in range(size)]
        drawn = {frozenset([vertices[x] for x in thing]) for thing in things}
        everything = frozenset().union(*drawn)
        moving = [family for family in families if not everything.isdisjoint(family[0])]
        generators = [generator for family in moving for generator in family[:2]]
        if len(moving) > 1 and all(frozenset([g.get(v, v) for v in own]) in drawn for g in generators for own in drawn):
            yield from [Thing(tuple(sorted(thing))) for thing in things if thing]
