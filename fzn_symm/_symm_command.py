"""`symm`: registers the solver with MiniZinc, and explains a model's symmetries."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from fzn_symm import _installation
from fzn_symm._errors import SymmError
from fzn_symm._version import VERSION


def _register(arguments: Namespace) -> None:
    path = _installation.write_configuration(arguments.dir or _installation.user_solver_folder())
    print(f"Wrote {path}.")
    if arguments.dir:
        print("MiniZinc finds it if MZN_SOLVER_PATH names that folder.")
    else:
        print("Run a model with: minizinc --solver symm model.mzn")


def _unregister(arguments: Namespace) -> None:
    folder = arguments.dir or _installation.user_solver_folder()
    removed = _installation.remove_configuration(folder)
    print(f"Removed symm from {folder}." if removed else f"symm is not registered in {folder}.")


def _explain(arguments: Namespace) -> None:
    from fzn_symm._explain.command import print_explanation
    from fzn_symm._source import Source

    source = Source(arguments.model, arguments.data, assignments=arguments.assignments)
    print_explanation(source, arguments.json, arguments.constraints)


def main() -> int:
    parser = ArgumentParser(prog="symm", description="Tools for the symm MiniZinc solver.")
    parser.add_argument("--version", action="version", version=f"symm {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, action, summary in (
        ("register", _register, "make `minizinc --solver symm` work"),
        ("unregister", _unregister, "undo `register`"),
    ):
        command = commands.add_parser(name, help=summary)
        command.add_argument("--dir", type=Path, help="the solver folder (default: MiniZinc's user solver folder)")
        command.set_defaults(action=action)
    command = commands.add_parser("include-dir", help="print the folder that other solvers need with -I")
    command.set_defaults(action=lambda _: print(_installation.include_folder()))
    command = commands.add_parser("explain", help="report a model's symmetries, declared and detected")
    command.add_argument("model", type=Path, metavar="MODEL", help="a .mzn or .fzn file")
    command.add_argument("data", metavar="DATA", nargs="*", help="data files, or more model files")
    command.add_argument("-D", dest="assignments", action="append", default=[], metavar="TEXT", help="data such as n=8")
    form = command.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON for programs")
    form.add_argument("--constraints", action="store_true", help="print breaking constraints for other solvers")
    command.set_defaults(action=_explain)
    arguments, rest = parser.parse_known_args()
    # argparse does not resume a list of files after a flag, as in `explain model.mzn -D n=8 data.dzn`.
    if rest and (arguments.action is not _explain or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:
        arguments.data += rest
    try:
        arguments.action(arguments)
        sys.stdout.flush()
    except SymmError as error:
        print(f"symm: error: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader has what it wanted, as `head` does. Python would complain when it flushes at exit.
        os._exit(0)
    except KeyboardInterrupt:
        return 130
    return 0
