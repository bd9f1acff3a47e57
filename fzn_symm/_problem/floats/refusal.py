"""Refuses a product of real variables in the modeller's own terms, of which FlatZinc keeps few."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.model import Model, Variable

_MADE_UP = "X_INTRODUCED_"
_PATH = re.compile(rb'mzn_path\("([^|"]*)\|(\d+)\|')
_RESHAPED = re.compile(r"(\w+) = array\w+\([^;]*?(X_INTRODUCED_\d+_)\);")
_REMEDY = "Make one factor an integer or a list of values, or use a solver for nonlinear models (--solver gecode)"


def nonlinear_error(model: Model, offset: int, factors: Sequence[Sequence[Variable]]) -> SymmError:
    """Each factor that is real is given by the free variables that it depends on."""
    arrays = _array_names(model)
    names = [next(filter(None, (_name(variable, arrays) for variable in factor)), "") for factor in factors]
    listed = " and ".join(f"`{name}`" for name in dict.fromkeys(names) if name)
    cause = f"a product of two real variables{listed and f', which depend on {listed},'} is not linear. {_REMEDY}"
    if len(factors) < 2:
        cause = f"a product of floats{listed and f', one of which depends on {listed},'} has an integer without bounds"
    if place := _PATH.search(model.text[offset:].partition(b"\n")[0]):
        return SymmError(f"{place[1].decode(errors='replace')}:{int(place[2])}: {cause}")
    if _MADE_UP.encode() in model.text:
        return SymmError(f"{cause}. With --keep-paths, MiniZinc lets symm name the line")
    return model.error(offset, cause)


def _name(variable: Variable, arrays: dict[Variable, str]) -> str:
    return arrays.get(variable, "") if variable.name.startswith(_MADE_UP) else variable.name


def _array_names(model: Model) -> dict[Variable, str]:
    """From MiniZinc 2.7.8, only the output model names an array that is not indexed 1..n. `-c` leaves it beside."""
    try:
        own = {new: old for old, new in _RESHAPED.findall(Path(model.source).with_suffix(".ozn").read_text("utf-8"))}
    except (OSError, ValueError):
        own = {}
    arrays = {own.get(name, name): cells for name, cells in reversed(model.names.items()) if type(cells) is list}
    named = [(name, cells) for name, cells in arrays.items() if not name.startswith(_MADE_UP)]
    return {cell: name for name, cells in named for cell in cells if type(cell) is Variable}
