"""The values in a solution, as Python objects."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy


def from_json(value: Any, type_: dict[str, Any]) -> Any:
    """`type_` is as `minizinc --model-types-only` gives it. It may be empty for a number or a Boolean."""
    if type_.get("dim"):
        shape, cells = list[int](), [value]
        while len(shape) < type_["dim"] or (type_["dim"] < 0 and cells and _is_row(cells[0], type_)):
            shape.append(len(cells[0]) if cells else 0)
            cells = [cell for row in cells for cell in row]
        element = type_ | {"dim": 0}
        return _array([from_json(cell, element) for cell in cells], shape)
    fields = type_.get("field_types")
    if isinstance(value, list):
        # An array that is an element of an array is said to be a tuple of one, but is not printed as one.
        if fields and len(fields) == 1 and (len(value) != 1 or _depth(value) < _depth_of_type(type_)):
            return from_json(value, fields[0])
        return tuple(from_json(part, field) for part, field in zip(value, fields or [{}] * len(value)))
    if not isinstance(value, dict):
        return value
    if fields:
        return {name: from_json(part, fields[name]) for name, part in value.items()}
    if "set" in value:
        runs = (range(e[0], e[1] + 1) if isinstance(e, list) else [from_json(e, {})] for e in value["set"])
        return frozenset(element for run in runs for element in run)
    if "i" in value:
        return f"to_enum({value['e']},{value['i']})"
    return f"{value['c']}({from_json(value['e'], {})})" if "c" in value else value["e"]


def _depth(value: Any) -> int:
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0


def _depth_of_type(type_: dict[str, Any]) -> int:
    inside = 1 + max(map(_depth_of_type, type_["field_types"])) if type_["type"] == "tuple" else 0
    return type_.get("dim", 0) + inside


def _is_row(value: Any, type_: dict[str, Any]) -> bool:
    return isinstance(value, list) and type_["type"] != "tuple"


def from_flatzinc(text: str) -> Any:
    ranges, bracket, rest = text.partition("[")
    cells = json.loads(f"[{rest[:-2] if bracket else text}]".replace("{", "[").replace("}", "]"))
    cells = [frozenset(cell) if isinstance(cell, list) else cell for cell in cells]
    shape = [int(hi) - int(lo) + 1 for lo, hi in re.findall(r"(-?\d+)\.\.(-?\d+)", ranges)]
    return _array(cells, shape) if bracket else cells[0]


def _array(cells: list[Any], shape: list[int]) -> Any:
    """Of integers, Booleans or strings where the cells allow it, and of objects otherwise."""
    if cells and isinstance(cells[0], tuple | numpy.ndarray):
        # numpy would take these for one more dimension.
        return numpy.fromiter(cells, object, len(cells)).reshape(shape)
    return numpy.array(cells, dtype=None if cells else numpy.int64).reshape(shape)
