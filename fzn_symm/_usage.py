"""The whole grammar of `fzn-symm`'s command line, with its help and its errors."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, HelpFormatter
from collections.abc import Callable, Sequence

from fzn_symm._errors import SymmError
from fzn_symm._options import EXTRA_FLAGS, STANDARD_FLAGS, Options
from fzn_symm._typing import NoReturn
from fzn_symm._version import VERSION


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


def parse_any_arguments(arguments: Sequence[str]) -> tuple[str, Options]:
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
    for flag, (field, description, value, lo, hi) in STANDARD_FLAGS.items():
        if value:
            add(flag, dest=field, type=_integer(lo, hi), metavar=value, help=description)
        else:
            add(flag, dest=field, action="store_true", help=description)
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
