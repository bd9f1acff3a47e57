"""A solution by the model's own names, as values that JSON can hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fzn_symm._engine.real_codes import real_of
from fzn_symm._explain.compiling import Compiled
from fzn_symm._problem.problem import Shown
from fzn_symm._symmetry.naming import Names, value_text


def witness_of(compiled: Compiled, values: Sequence[int]) -> dict[str, Any]:
    names, problem = compiled.names, compiled.names.problem
    arrays = {shown.name: shown for shown in [*problem.shown, *compiled.floats]}
    reals, witness = problem.real_variables(), {}
    for name, shown in arrays.items():
        if shown.kind == "float":
            witness[name] = _shaped(shown, [_float_value(term, values, reals) for term in shown.terms])
        elif name.startswith("deopt("):
            occurs, whole = arrays[name.replace("deopt", "occurs", 1)], name[len("deopt(") : -1]
            cells = [_value(names, shown, x, values) if values[b] else None for x, b in zip(shown.terms, occurs.terms)]
            witness[whole] = _shaped(shown, cells)
        elif not name.startswith("occurs("):
            witness[name] = _shaped(shown, [_value(names, shown, term, values) for term in shown.terms])
    cost = problem.cost(values)
    return witness | ({"_objective": problem.objective_value(cost[0], values)} if cost else {})


def _shaped(shown: Shown, cells: list[Any]) -> Any:
    for lo, hi in reversed((shown.index_sets or ())[1:]) if cells else ():
        cells = [cells[start : start + hi - lo + 1] for start in range(0, len(cells), hi - lo + 1)]
    return cells if shown.index_sets else cells[0]


def _float_value(term: Any, values: Sequence[int], reals: set[int]) -> float:
    if not isinstance(term, dict):
        return float(term)
    return float(sum([weight * (real_of(values[x]) if x in reals else values[x]) for x, weight in term.items()]))


def _value(names: Names, shown: Shown, term: Any, values: Sequence[int]) -> Any:
    if isinstance(term, int):
        return _plain(value_text(values[term], names.array_enum(shown)))
    return {"set": [_plain(value_text(e, names.array_enum(shown))) for e, boolean in term.items() if values[boolean]]}


def _plain(text: str) -> Any:
    return int(text) if text.lstrip("-").isdigit() else {"true": True, "false": False, "<>": None}.get(text, text)
