"""Reads the lines that `minizinc --json-stream` and `fzn-symm` print, as one kind of event."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, Literal

import numpy

from fzn_symm._report import COMPLETE, UNSATISFIABLE

Event = tuple[Literal["solution", "status", "statistics", "message", "error"], Any]

_MINIZINC_STATUSES = {"ALL_SOLUTIONS": "complete", "OPTIMAL_SOLUTION": "complete", "UNSATISFIABLE": "unsatisfiable"}
_FLATZINC_STATUSES = {COMPLETE: "complete", UNSATISFIABLE: "unsatisfiable"}
_STATISTIC = "%%%mzn-stat: "


def minizinc_events(lines: Iterable[str]) -> Iterator[Event]:
    for line in lines:
        try:
            item = json.loads(line, strict=False)
            kind = item["type"]
        except (ValueError, TypeError, KeyError):
            if line.startswith('{"type": "solution"') and line.endswith("\n"):
                yield "error", f"MiniZinc printed a solution that is not JSON: {line[:200]}"
            elif line.strip():
                yield "message", line.strip()
            continue
        if kind == "solution":
            yield "solution", {name: _from_json(value) for name, value in item["output"]["json"].items()}
        elif kind == "status" and item["status"] in _MINIZINC_STATUSES:
            yield "status", _MINIZINC_STATUSES[item["status"]]
        elif kind == "statistics":
            yield "statistics", item["statistics"]
        elif kind == "comment":
            yield "message", item["comment"].lstrip("% ").rstrip()
        elif kind in ("warning", "trace"):
            yield "message", _located(item)
        elif kind == "error":
            yield "error", _located(item)


def _located(item: dict[str, Any]) -> str:
    places = [item.get("location", {}), *(frame.get("location", {}) for frame in item.get("stack", ()))]
    where = [f"{p['filename']}:{p['firstLine']}.{p['firstColumn']}" for p in places if p.get("filename")]
    return ": ".join(str(part) for part in (*where[:1], item.get("what"), item.get("message")) if part)


def _from_json(value: Any) -> Any:
    if isinstance(value, list):
        shape, cells = [len(value)], value
        while cells and isinstance(cells[0], list):
            shape.append(len(cells[0]))
            cells = [cell for row in cells for cell in row]
        return _array([_from_json(cell) for cell in cells], shape)
    if not isinstance(value, dict):
        return value
    if value.keys() == {"set"}:
        runs = (range(e[0], e[1] + 1) if isinstance(e, list) else [_from_json(e)] for e in value["set"])
        return frozenset(element for run in runs for element in run)
    if value.keys() == {"e"}:
        return value["e"]
    if value.keys() == {"e", "i"}:
        return f"to_enum({value['e']},{value['i']})"
    if value.keys() == {"c", "e"}:
        return f"{value['c']}({_from_json(value['e'])})"
    return {field: _from_json(part) for field, part in value.items()}


def flatzinc_events(lines: Iterable[str]) -> Iterator[Event]:
    solution: dict[str, Any] = {}
    for line in map(str.rstrip, lines):
        if line == "----------":
            yield "solution", solution
            solution = {}
        elif line in _FLATZINC_STATUSES:
            yield "status", _FLATZINC_STATUSES[line]
        elif line.startswith(_STATISTIC):
            name, _, text = line.removeprefix(_STATISTIC).partition("=")
            yield "statistics", {name: json.loads(text)}
        elif line.startswith("% "):
            yield "message", line[2:]
        elif line.endswith(";"):
            name, _, text = line[:-1].partition(" = ")
            solution[name] = _from_flatzinc(text)


def _from_flatzinc(text: str) -> Any:
    ranges, bracket, rest = text.partition("[")
    cells = json.loads(f"[{rest[:-2] if bracket else text}]".replace("{", "[").replace("}", "]"))
    cells = [frozenset(cell) if isinstance(cell, list) else cell for cell in cells]
    shape = [int(hi) - int(lo) + 1 for lo, hi in re.findall(r"(-?\d+)\.\.(-?\d+)", ranges)]
    return _array(cells, shape) if bracket else cells[0]


def _array(cells: list[Any], shape: list[int]) -> Any:
    """Of integers, Booleans or strings where the cells allow it, and of objects otherwise."""
    return numpy.array(cells, dtype=None if cells else numpy.int64).reshape(shape)
