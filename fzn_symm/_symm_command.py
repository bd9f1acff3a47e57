"""`symm`: registers the solver with MiniZinc, and examines models."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from fzn_symm import _installation
from fzn_symm._deadline import DEFAULT_SECONDS
from fzn_symm._errors import SymmError
from fzn_symm._version import VERSION

_MODEL_COMMANDS = (
    ("explain", "report a model's symmetries, declared and detected", "_explain.explaining:Explainer"),
    ("audit", "judge a model's own symmetry-breaking and redundant constraints", "_audit.auditing:Auditor"),
    ("why", "name the constraints that leave a model with no solution", "_why.diagnosing:Diagnoser"),
)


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


def _examine(arguments: Namespace) -> int:
    from fzn_symm._model_command import examine, print_constraints
    from fzn_symm._project_file import source_of

    source = source_of(arguments.files + arguments.data, arguments.assignments, arguments.include_dirs)
    seconds = arguments.time_limit / 1000 or None
    if getattr(arguments, "constraints", False):
        print_constraints(source, seconds)
        return 0
    module, name = arguments.examiner.split(":")
    result = examine(partial(getattr(import_module(f"fzn_symm.{module}"), name), source), seconds, arguments.json)
    return any(one.verdict == "harmful" for one in getattr(result, "constraints", ()))


def _milliseconds(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise ArgumentTypeError(f"expected a whole number of milliseconds, found {text!r}")
    return min(int(text), 10**12)


def _add_model_command(commands: Any, name: str, summary: str, examiner: str) -> None:
    is_explain = name == "explain"
    command = commands.add_parser(name, help=summary, description=summary)
    command.add_argument("files", metavar="FILE", nargs="*", help="the model, its data, or a .mpc file that names them")
    for flags, field, metavar, text in (
        (["-D", "--cmdline-data"], "assignments", "TEXT", "data such as n=8"),
        (["-d", "--data"], "data", "FILE", "a data file"),
        (["-I", "--search-dir"], "include_dirs", "DIR", "a folder to include files from"),
    ):
        command.add_argument(*flags, dest=field, action="append", default=[], metavar=metavar, help=text)
    limit = 0 if is_explain else 1000 * DEFAULT_SECONDS
    text = f"then print what is known; 0 is for no limit (default: {limit})"
    command.add_argument("-t", "--time-limit", type=_milliseconds, default=limit, metavar="MS", help=text)
    form = command.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON for programs")
    if is_explain:
        form.add_argument("--constraints", action="store_true", help="print breaking constraints for other solvers")
    command.set_defaults(action=_examine, examiner=examiner, error_status=1 if is_explain else 2)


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
    for model_command in _MODEL_COMMANDS:
        _add_model_command(commands, *model_command)
    arguments, rest = parser.parse_known_args()
    # argparse does not resume a list of files after a flag, as in `explain model.mzn -D n=8 data.dzn`.
    if rest and (arguments.action is not _examine or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:
        arguments.files += rest
    if arguments.action is _examine and not arguments.files:
        parser.error("a model file is required")
    try:
        status = arguments.action(arguments)
        sys.stdout.flush()
    except SymmError as error:
        print(f"symm: error: {error}", file=sys.stderr)
        return int(getattr(arguments, "error_status", 1))
    except BrokenPipeError:
        # The reader has what it wanted, as `head` does. Python would complain when it flushes at exit.
        os._exit(0)
    except KeyboardInterrupt:
        return 130
    return int(status or 0)
