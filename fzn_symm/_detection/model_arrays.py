"""Writes a declaration on the model's own sets and arrays, where the output tells what they are."""

from __future__ import annotations

from fzn_symm._problem.problem import Declaration, Members, Problem
from fzn_symm._typing import Any


class ModelArrays:
    """What it gives are proposals. The caller checks that they mean the same."""

    def __init__(self, problem: Problem, fixed: dict[int, int]) -> None:
        self._fixed = fixed
        self._sets: list[Members] = []
        self._places: dict[int, tuple[int, int]] = {}  # by Boolean: the number of its set, and its element
        self._arrays: dict[int, tuple[Any, ...]] = {}  # by variable: the first array that has it
        for shown in problem.shown:
            terms = tuple(shown.terms)
            for term in terms:
                if isinstance(term, int):
                    self._arrays.setdefault(term, terms)
                elif any(x not in self._places and x not in fixed for x in term.values()):
                    self._places.update({x: (len(self._sets), element) for element, x in term.items()})
                    self._sets.append(term)

    def whole(self, cells: tuple[int, ...], allowed: set[int]) -> tuple[int, ...]:
        """The array that has all the cells, if its other open variables are allowed; otherwise the cells."""
        array = self._arrays.get(cells[0], ()) if cells else ()
        distinct = [x for x in array if x not in self._fixed]
        fits = len(set(distinct)) == len(distinct) and set(cells) <= set(distinct) <= allowed
        return array if fits else cells

    def on_model_arrays(self, part: Declaration) -> Declaration:
        if part.values:
            return part._replace(cells=self.whole(part.cells, set(part.cells)))
        if not all(x in self._places for x in part.cells):
            return part
        places, width = [self._places[x] for x in part.cells], part.columns or 1
        if part.kind == "columns":
            rows = [places[k::width] for k in range(width)]
        else:
            rows = [places[start : start + width] for start in range(0, len(places), width)]
        sets = [list(dict.fromkeys([number for number, _ in row])) for row in rows]
        elements = [tuple(dict.fromkeys([element for _, element in row])) for row in rows]
        if all(numbers == sets[0] for numbers in sets) and len(set(map(len, elements))) == 1:
            cells = tuple([self._sets[number] for number in sets[0]])
            return Declaration("values" if len(elements[0]) == 1 else "value_sequences", cells, values=tuple(elements))
        if len(set(map(len, sets))) > 1:
            return part
        across = [number for column in zip(*sets) for number in column]
        if len(sets[0]) == 1 or across == sorted(across):
            cells = tuple([self._sets[number] for number in across])
            return Declaration("variables", cells) if len(sets[0]) == 1 else Declaration("columns", cells, len(sets))
        return Declaration("rows", tuple([self._sets[number] for row in sets for number in row]), len(sets[0]))
