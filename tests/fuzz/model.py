"""A generated model: its text for symm and for Gecode, and the judge of its solutions."""

from typing import NamedTuple

from .terms import Term, lift, spell_decimals


class Array(NamedTuple):
    kind: str  # "int", "bool" or "set", as in the names of the search annotations
    values: range  # for a set, its possible elements
    cells: list[Term]

    def declaration(self, name):
        values = lift(self.values).text
        domain = {"int": values, "bool": "bool", "set": f"set of {values}"}[self.kind]
        return f"array[1..{len(self.cells)}] of var {domain}: {name};"

    def admits(self, values):
        numbers = [v for elements in values for v in elements] if self.kind == "set" else values
        return len(values) == len(self.cells) and all(number in self.values for number in numbers)


class Model:
    def __init__(self):
        self.arrays = {}
        self.constraints = []
        self.goal, self.objective, self.places = "satisfy", None, 0
        self.planted = []  # likely solutions, for where Gecode finds none
        # Declared symmetries all act on the array `x`, which must determine the others.
        self.declarations, self.generators = [], []
        self.search = []

    def array(self, name, length, values=range(2), kind="int"):
        cells = [Term(f"{name}[{i + 1}]", lambda solution, i=i: solution[name][i]) for i in range(length)]
        self.arrays[name] = Array(kind, values, cells)
        return cells

    def require(self, *conditions):
        self.constraints += conditions

    def optimise(self, goal, objective, places=0):
        self.goal, self.objective, self.places = goal, objective, places

    def declare(self, annotation, generators):
        self.declarations.append(annotation)
        self.generators += generators

    def text(self):
        include = ['include "symm.mzn";'] if self.declarations else []
        return spell_decimals(self._text(include, self.declarations + self.search), as_units=False)

    def oracle_text(self, pinned=None):
        """With no annotation and no decimal. `pinned` is the only solution to allow."""
        pins = [f"constraint {name} = {lift(values).text};" for name, values in (pinned or {}).items()]
        return spell_decimals(self._text(pins, []), as_units=True)

    def _text(self, items, annotations):
        lines = ['include "globals.mzn";', *items]
        lines += [array.declaration(name) for name, array in self.arrays.items()]
        lines += [f"constraint {constraint.text};" for constraint in self.constraints]
        goal = self.goal if self.goal == "satisfy" else f"{self.goal} {self.objective.text}"
        return "\n  ".join(["\n".join([*lines, "solve"]), *[f":: {a}" for a in annotations], f"{goal};\n"])

    def violation(self, solution):
        """The text of something that does not hold, or None."""
        for name, array in self.arrays.items():
            if name not in solution or not array.admits(solution[name]):
                return array.declaration(name)
        return next((constraint.text for constraint in self.constraints if not constraint.value(solution)), None)

    @property
    def sign(self):
        """Makes an objective a cost, of which less is better."""
        return -1 if self.goal == "maximize" else 1

    def cost(self, solution):
        return 0 if self.goal == "satisfy" else self.sign * self.objective.value(solution)
