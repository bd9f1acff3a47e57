"""Puts into words a solution that a false declaration turns into something else."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from fzn_symm._problem.problem import Declaration, Problem, variables_of
from fzn_symm._symmetry.mappings import SAME, Factor, image_of
from fzn_symm._symmetry.naming import INTEGERS, Enum, Names, flatzinc_names, value_text
from fzn_symm._typing import Any, NamedTuple

MAX_SHOWN_LENGTH = 280  # MiniZinc 2.10 can cut a message to 999 bytes


class Counterexample(NamedTuple):
    problem: Problem
    declaration: Declaration
    factor: Factor
    permutation: dict[int, int]
    solution: dict[int, int]
    objectives: tuple[int, int] | None = None  # before and after, if the image is a solution

    def text(self, names: Names | None = None) -> str:
        """Without `names`, in those that the FlatZinc has kept."""
        names = names or flatzinc_names(self.problem)
        parts = list({id(part.cells): part for part in self.declaration.parts or [self.declaration]}.values())
        before = [[self.solution[x] for x in variables_of(part.cells)] for part in parts]
        after = [self._image(part) for part in parts]
        shown = [
            _shorten("; ".join(_array_text(names, part, row) for part, row in zip(parts, values)))
            for values in (before, after)
        ]
        turning = f"{self.declaration.name} is false: it turns the solution {shown[0]} into {shown[1]}"
        if self.objectives:
            sign = self.problem.goals()[0].sign
            old, new = [self.problem.objective_value(sign * value) for value in self.objectives]
            return f"{turning}, whose objective is {new}, not {old}"
        if self._overfills_a_set(parts):
            return f"{turning}, and an element that its set cannot hold, so that is no solution"
        causes = [self._fixed_cell(names, *found) for found in zip(parts, before, after)]
        return f"{turning}, which is no solution{next(filter(None, causes), '')}"

    def _image(self, part: Declaration) -> list[int]:
        """Where merged variables clash, each of their places is shown with one of the values that it was given."""
        solution, mapping = self.solution, self.factor.mapping(self.permutation)
        variables = list(variables_of(part.cells))
        if len(self.factor.parts) == 1 and list(self.factor.parts[0].variables) == variables:
            motion, moved = self.factor.parts[0].motion(self.permutation), [solution[x] for x in variables]
            for k, x in enumerate(variables):
                value = motion.relabellings.get(k, SAME).get(solution[x], solution[x])
                place, moved[place] = motion.assignments.get((k, solution[x]), (motion.targets.get(k, k), value))
            return moved
        if (image := image_of(mapping, solution)) is not None:
            return [image[x] for x in variables]
        given: dict[int, list[int]] = {}
        for x, y, relabelling in mapping.links:
            given.setdefault(y, []).append(relabelling.get(solution[x], solution[x]))
        return [given[x].pop(0) if given.get(x) else solution[x] for x in variables]

    def _overfills_a_set(self, parts: list[Declaration]) -> bool:
        if not any(isinstance(part.cells[0], dict) for part in parts if part.cells):
            return False
        false = self.problem.constant(0)
        return any(y == false and self.solution.get(x) for x, y, _ in self.factor.mapping(self.permutation).links)

    def _fixed_cell(self, names: Names, part: Declaration, before: list[int], after: list[int]) -> str:
        places = [k for k, cell in enumerate(part.cells) for _ in variables_of([cell])]
        for k, x, old, new in zip(places, variables_of(part.cells), before, after):
            if old != new and self.problem.domains[x].single is not None:
                cell, enum = part.cells[k], _value_enum(names, part)
                if isinstance(cell, int):
                    fact = f"{_place_text(names, part, k)} to {value_text(old, enum)}"
                else:
                    element = value_text(next(e for e in cell if cell[e] == x), enum)
                    fact = f"whether {element} is in {_place_text(names, part, k)}"
                return (
                    f". The model fixes {fact}. Leave what is fixed out of the annotation or, if a constraint fixes it "
                    "only to break symmetry, wrap that in symmetry_breaking_constraint"
                )
        return ""


def _value_enum(names: Names, part: Declaration) -> Enum | None:
    enum = names.value_enum(part.cells)
    return (enum or INTEGERS)._replace(optional=True) if part.optional else enum


def _place_text(names: Names, part: Declaration, k: int) -> str:
    selection = names.selection(part.cells)
    if selection and selection.is_whole:
        return names.entry(selection.array, list(product(*selection.indices))[k])
    return f"row {k // part.columns + 1}, column {k % part.columns + 1}" if part.columns else f"entry {k + 1}"


def _array_text(names: Names, part: Declaration, values: list[int]) -> str:
    rest, enum = iter(values), _value_enum(names, part)

    def cell_text(cell: Any) -> str:
        if isinstance(cell, int):
            return value_text(next(rest), enum)
        return "{" + ", ".join(value_text(element, enum) for element in cell if next(rest)) + "}"

    name = f"{names.array(part.cells)} = " if names.selection(part.cells) else ""
    return name + _literal(list(map(cell_text, part.cells)), part.columns)


def _literal(texts: Sequence[str], columns: int) -> str:
    if not columns:
        return f"[{', '.join(texts)}]"
    return f"[| {' | '.join(', '.join(texts[k : k + columns]) for k in range(0, len(texts), columns))} |]"


def _shorten(text: str) -> str:
    return text if len(text) <= MAX_SHOWN_LENGTH else text[:MAX_SHOWN_LENGTH] + "..."
