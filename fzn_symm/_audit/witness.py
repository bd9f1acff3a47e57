"""A solution by the model's own names, as values that JSON can hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fzn_symm._engine.real_codes import real_of
from fzn_symm._problem.problem import Shown
from fzn_symm._symmetry.naming import Names, value_text


def witness_of(names: Names, values: Sequence[int]) -> dict[str, Any]:
    problem, witness = names.problem, {}
    for shown in problem.shown:
        cells: list[Any] = [_value(names, shown, term, values) for term in shown.terms]
        for lo, hi in reversed((shown.index_sets or ())[1:]) if cells else ():
            cells = [cells[start : start + hi - lo + 1] for start in range(0, len(cells), hi - lo + 1)]
        witness[shown.name] = cells if shown.index_sets else cells[0]
    cost = problem.cost(values)
    return witness | ({"_objective": problem.objective_value(cost[0], values)} if cost else {})


def _value(names: Names, shown: Shown, term: Any, values: Sequence[int]) -> Any:
    if not shown.denominator:
        return real_of(values[term])
    if isinstance(term, int):
        return _plain(value_text(values[term], names.array_enum(shown)))
    return {"set": [_plain(value_text(e, names.array_enum(shown))) for e, boolean in term.items() if values[boolean]]}


def _plain(text: str) -> Any:
    return int(text) if text.lstrip("-").isdigit() else {"true": True, "false": False, "<>": None}.get(text, text)
