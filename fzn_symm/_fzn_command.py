"""`fzn-symm`: the FlatZinc solver that MiniZinc starts."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, HelpFormatter
from collections.abc import Callable, Sequence
from time import monotonic
from typing import NoReturn

from fzn_symm._errors import Interrupted, SymmError
from fzn_symm._options import EXTRA_FLAGS, Options
from fzn_symm._report import UNKNOWN, Report
from fzn_symm._version import VERSION

MAX_PROCESSES = 4096


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SymmError(f"{message} (see --help)")


def _integer(lo: int | None = None, hi: int | None = None) -> Callable[[str], int]:
    def convert(text: str) -> int:
        try:
            value = int(text)
        except ValueError:
            raise ArgumentTypeError(f"expected a whole number, found {text!r}") from None
        if (lo is not None and value < lo) or (hi is not None and value > hi):
            raise ArgumentTypeError(f"expected a number from {lo}{f' to {hi}' if hi else ' up'}, found {value}")
        return value

    return convert


def parse_arguments(arguments: Sequence[str]) -> tuple[str, Options]:
    parser = _Parser(
        prog="fzn-symm",
        description="Solves a FlatZinc file, breaking symmetry during search. "
        "For a MiniZinc model, use `minizinc --solver symm`.",
        allow_abbrev=False,
        # With no width given, argparse imports shutil, which takes a tenth of a short run.
        formatter_class=lambda prog: HelpFormatter(prog, width=100),
    )
    add = parser.add_argument
    add("file", metavar="FILE.fzn")
    add("--version", action="version", version=f"fzn-symm {VERSION}")
    add("-a", dest="all_solutions", action="store_true", help="print all solutions, or all improving ones")
    add("-i", dest="intermediate", action="store_true", help="print each improving solution")
    add("-n", dest="solution_limit", type=_integer(0), metavar="K", help="stop after K solutions; 0 means all")
    add("-f", dest="free_search", action="store_true", help="search freely, not only by the model's annotations")
    add("-p", dest="processes", type=_integer(1, MAX_PROCESSES), metavar="N", help="search in N processes")
    add("-r", dest="seed", type=_integer(), metavar="SEED", help="seed the random choices")
    add("-s", dest="statistics", action="store_true", help="print statistics")
    add("-t", dest="time_limit", type=_integer(), metavar="MS", help="stop after MS milliseconds; 0 means never")
    add("-v", dest="verbose", action="store_true", help="log progress to stderr")
    for extra in EXTRA_FLAGS:
        if extra.choices:
            choices = f"{extra.description}: {', '.join(extra.choices)}"
            add(extra.flag, choices=extra.choices, metavar="CHOICE", help=f"{choices} (default: {extra.default})")
        elif extra.default is False:
            add(extra.flag, dest=extra.field, action="store_true", help=extra.description)
        else:
            add(extra.flag, metavar="ADDRESS", help=extra.description)
    parser.set_defaults(**Options._field_defaults)
    values = vars(parser.parse_args(arguments))
    return values.pop("file"), Options(**values)


def main() -> NoReturn:
    started = monotonic()
    status = 0
    try:
        path, options = parse_arguments(sys.argv[1:])
        report = Report(options.verbose)
        try:
            limit = max(min(options.time_limit, 10**15), -1)
            report.stop_on_signals(limit / 1000 - (monotonic() - started) if limit else None)
            from fzn_symm._solve import Run

            run = Run(options, report, started)
            run.solve_file(path)
        except Interrupted:
            report.line(UNKNOWN)
        finally:
            report.ignore_signals()
    except BrokenPipeError:
        pass
    except (SymmError, MemoryError, OSError, ImportError) as error:
        cause = "out of memory" if isinstance(error, MemoryError) else " ".join(str(error).splitlines())
        print(f"fzn-symm: error: {cause}", file=sys.stderr, flush=True)
        status = 1
    # Freeing a large model object by object can outlast the driver's patience.
    os._exit(status)
