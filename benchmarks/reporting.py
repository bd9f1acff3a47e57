"""Tables, as Markdown on standard output and as CSV in a file."""

from __future__ import annotations

import csv
import os
import platform
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

Cell = str | int | float | None
Row = Mapping[str, Cell]


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{name[1] if name else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def publish(title: str, rows: Sequence[Row], path: Path) -> None:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, ["---"] * len(columns), *([_for_markdown(row.get(c)) for c in columns] for row in rows)]
    print(f"\n## {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n")
    print(f"\nHardware: {hardware()}. CSV: {path}", flush=True)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(map(_for_csv, line) for line in [columns, *(map(row.get, columns) for row in rows)])


def _for_markdown(cell: Cell) -> str:
    if isinstance(cell, str):
        return " ".join(cell.split()).replace("|", r"\|")
    return "" if cell is None else f"{cell:,}" if isinstance(cell, int) else f"{cell:,.2f}"


def _for_csv(cell: Cell) -> Cell:
    """A spreadsheet would run text that begins like a formula."""
    if isinstance(cell, str) and (cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))):
        return "'" + cell
    return round(cell, 4) if isinstance(cell, float) else cell
