"""Compiles a model with its wrapped constraints left out, and again with a Boolean for each."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from fzn_symm._errors import SymmError
from fzn_symm._explain.compiling import MARK, Compiled, NamingCompiler
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.kinds import Clause, Linear
from fzn_symm._problem.problem import Problem
from fzn_symm._source import Source, own_file
from fzn_symm._source_items import WRAPPERS, Edit, SourceItems, Span, blanked

# The ways to compile a call, each tried if the one before fails. Its Booleans say whether it holds; or one Boolean
# implies it, which allows it variables of its own; or it is left out.
REIFIED, IMPLIED, LEFT_OUT = range(3)
LONG_SUM = 8


class MarkedModel(NamedTuple):
    """The bare model's solutions, each with the truth of the wrapped calls. Those go by their numbers."""

    compiled: Compiled
    ways: list[int]
    errors: dict[int, str]  # of those that are left out

    def booleans(self, calls: Iterable[int]) -> list[int]:
        return list(dict.fromkeys([boolean for call in sorted(calls) for boolean in self.compiled.marks.get(call, ())]))

    def can_negate(self, calls: Iterable[int]) -> bool:
        return all(self.ways[call] == REIFIED for call in calls)

    def violating(self, problem: Problem, calls: Iterable[int]) -> Problem:
        """One of them is false, if they can be negated."""
        broken = problem.copy()
        booleans = [boolean for boolean in self.booleans(calls) if problem.domains[boolean].single != 1]
        if not self.can_negate(calls) or any(problem.domains[boolean].single == 0 for boolean in booleans):
            return broken
        broken.unsatisfiable |= not booleans
        broken.add(Clause((), tuple(booleans)))
        # That a sum differs gives the relaxation no row. That it is less, or greater, does.
        tests = [c for c in problem.constraints if type(c) is Linear and c.results and c.relation == "eq"]
        reached = self._inputs(booleans)
        for c in [c for c in tests if len(c.xs) >= LONG_SUM and c.results[0] in reached]:
            less, greater = broken.new_variable(), broken.new_variable()
            broken.add(Linear(c.xs, (less,), c.weights, "le", c.total - 1, False))
            broken.add(Linear(c.xs, (greater,), tuple([-weight for weight in c.weights]), "le", -c.total - 1, False))
            broken.add(Clause((less, greater, *c.results), ()))
        return broken

    def _inputs(self, booleans: list[int]) -> set[int]:
        """These, and the variables that their own definitions read."""
        wanted, constraints = set(booleans), self.compiled.names.problem.constraints
        return wanted.union(
            *[scope_of(c) for c in constraints if c.defines and wanted.intersection(c.variables(c.defines))]
        )


def bare_source(source: Source, items: SourceItems, calls: list[Span]) -> Source:
    return source._replace(edits=items.edited([blanked(call, "true") for call in calls]))


def marked_model(
    compiler: NamingCompiler, source: Source, items: SourceItems, calls: list[Span], wanted: frozenset[str]
) -> MarkedModel:
    ways, errors = [REIFIED] * len(calls), dict[int, str]()
    while True:
        edits = [edit for number, call in enumerate(calls) for edit in _edits(number, call, ways[number])]
        implied = [k for k, way in enumerate(ways) if way == IMPLIED]
        guards = "".join([f"\nvar bool: {MARK}_{k}; constraint {MARK}({k}, {MARK}_{k});" for k in implied])
        try:
            return MarkedModel(
                compiler.compiled(source._replace(edits=items.edited(edits)), wanted, guards), ways, errors
            )
        except SymmError as error:
            left = [k for k, way in enumerate(ways) if way != LEFT_OUT]
            if not left:
                raise
            places = [
                (own_file(path, items.files), int(line))
                for path, line in re.findall(r"(?m)^\s*(.+?):(\d+)", str(error))
            ]
            named = [k for k in left if any(_lies_at(calls[k], *place) for place in places)]
            for k in named or left:
                ways[k], errors[k] = ways[k] + 1, str(error)


def _lies_at(call: Span, file: str | None, line: int) -> bool:
    return call.file == file and call.first[0] <= line <= call.last[0]


def _edits(number: int, call: Span, way: int) -> list[Edit]:
    if way == LEFT_OUT:
        return [blanked(call, "true")]
    tokens = call.tokens
    opening, closing = (f"{MARK}({number}, (", "))") if way == REIFIED else (f"({MARK}_{number} -> (", "))")
    edits = [(call.file, call.start, tokens[1].start + 1, opening)]
    edits.append((call.file, tokens[-2 if tokens[-2].text == "," else -1].start, call.end, closing))
    return edits + [(call.file, t.start, t.start + len(t.text), "") for t in tokens[1:] if t.text in WRAPPERS]
