"""From the keyword arguments of `solve` to command-line flags."""

from __future__ import annotations

from datetime import timedelta
from math import ceil
from typing import TypedDict

from fzn_symm._errors import SymmError
from fzn_symm._fzn_command import parse_arguments
from fzn_symm._options import EXTRA_FLAGS

MAX_SECONDS = 2_000_000  # MiniZinc counts milliseconds in 32 bits


class SolveOptions(TypedDict, total=False):
    all_solutions: bool
    intermediate: bool
    solution_limit: int | None
    free_search: bool
    processes: int
    seed: int
    time_limit: float | timedelta | None  # a number is of seconds
    verbose: bool
    symmetry: str
    learning: str
    presolve: str
    relaxation: str
    nogoods: str
    symmetry_set: str
    one_per_class: bool
    symmetry_detect: str
    symmetry_check: str
    model_restarts: bool
    count: bool
    cluster: str | None


_SWITCHES = {"all_solutions": "-a", "intermediate": "-i", "free_search": "-f", "verbose": "-v"}
_VALUED = {"solution_limit": "-n", "processes": "-p", "seed": "-r", "time_limit": "-t"}
for _extra in EXTRA_FLAGS:
    (_SWITCHES if _extra.default is False else _VALUED)[_extra.flag.removeprefix("--").replace("-", "_")] = _extra.flag


def solver_flags(options: SolveOptions) -> list[str]:
    """Raises what `fzn-symm` would about a bad value."""
    values: dict[str, object] = {"intermediate": True, **options}
    if (limit := options.get("time_limit")) is not None:
        seconds = limit.total_seconds() if isinstance(limit, timedelta) else limit
        if not 0 < seconds <= MAX_SECONDS:
            raise SymmError(f"time_limit: expected more than 0 and at most {MAX_SECONDS} seconds, found {seconds}")
        values["time_limit"] = ceil(seconds * 1000)
    flags = ["-s"]
    for name, value in values.items():
        if name in _SWITCHES:
            flags += [_SWITCHES[name]] if value else []
        elif name in _VALUED:
            flags += [] if value is None else [_VALUED[name], str(value)]
        else:
            raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
    parse_arguments([*flags, "model.fzn"])
    return flags


def minizinc_flags(options: SolveOptions) -> list[str]:
    words, flags = iter(solver_flags(options)), ["--json-stream", "--output-mode", "json", "--output-objective"]
    for word in words:
        if word == "-n":
            # MiniZinc would drop `-n 1`, and refuse any -n when optimising.
            flags += ["--fzn-flags", f"-n {next(words)}"]
        else:
            flags.append("--time-limit" if word == "-t" else word)
    return flags
