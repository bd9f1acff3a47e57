"""Reads the lines that `minizinc --json-stream` and `fzn-symm` print, as one kind of event."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal

from fzn_symm._api.values import from_flatzinc, from_json
from fzn_symm._report import COMPLETE, UNBOUNDED, UNSATISFIABLE
from fzn_symm._source import Types, with_original_paths

Event = tuple[Literal["solution", "status", "statistics", "message", "error"], Any]

_MINIZINC_STATUSES = {
    "ALL_SOLUTIONS": "complete",
    "OPTIMAL_SOLUTION": "complete",
    "UNSATISFIABLE": "unsatisfiable",
    "UNBOUNDED": "unbounded",
}
_FLATZINC_STATUSES = {COMPLETE: "complete", UNSATISFIABLE: "unsatisfiable", UNBOUNDED: "unbounded"}
_STATISTIC = "%%%mzn-stat: "


def minizinc_events(lines: Iterable[str], find_types: Callable[[], Types]) -> Iterator[Event]:
    types: Types = {}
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
            values = item["output"]["json"]
            # JSON alone does not tell a tuple from an array, or a record from an enum member.
            if not types and any(isinstance(value, list | dict) for value in values.values()):
                types = find_types()
            yield "solution", {name: from_json(value, types.get(name, {})) for name, value in values.items()}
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
    parts = (*where[:1], item.get("what"), item.get("message"))
    return with_original_paths(": ".join(str(part) for part in parts if part))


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
            solution[name] = from_flatzinc(text)
