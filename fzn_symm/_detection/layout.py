"""How the description of a kind of constraint turns into edges."""

from __future__ import annotations

from functools import cache

from fzn_symm._problem.constraint import Constraint


class Layout:
    """Arguments are given by their positions. Each is in just one of the last five lists."""

    def __init__(self, kind: type[Constraint]) -> None:
        at, types = kind.positions, list(kind.types.values())
        self.variable_arguments = kind.variable_arguments
        # By argument: the number of its group of labels, or -1.
        self.group_of = [next((k for k, g in enumerate(kind.labels) if name in g), -1) for name in kind.types]
        variables = range(kind.variable_arguments)
        self.label_groups = [[p for p in variables if self.group_of[p] == k] for k in range(len(kind.labels))]
        self.rigid = [p for p in variables if self.group_of[p] < 0]
        self.unordered = [at[names[0]] for names in kind.unordered if len(names) == 1]
        self.parallel = [[at[name] for name in names] for names in kind.unordered if len(names) > 1]
        self.indexed = [(at[array], self.group_of[at[by]], at[first]) for array, by, first in kind.indexed]
        taken = {*self.unordered, *[p for group in self.parallel for p in group]}
        taken.update([p for array, _, first in self.indexed for p in (array, first)])
        rest = [p for p, text in enumerate(types) if p not in taken and text != "Strength"]
        self.ordered = [p for p in rest if p in variables or self.group_of[p] >= 0]
        self.in_colour = [p for p in rest if p not in self.ordered]
        self.is_mirrored = bool(kind.mirrored)


layout_of = cache(Layout)
