"""`fzn-symm`: the FlatZinc solver that MiniZinc starts."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from time import monotonic

from fzn_symm._errors import Interrupted, SymmError
from fzn_symm._options import EXTRA_FLAGS, STANDARD_FLAGS, Options
from fzn_symm._report import UNKNOWN, Report
from fzn_symm._typing import Any, NoReturn


def parse_arguments(arguments: Sequence[str]) -> tuple[str, Options]:
    if parsed := parse_usual_arguments(arguments):
        return parsed
    from fzn_symm._usage import parse_any_arguments

    return parse_any_arguments(arguments)


def parse_usual_arguments(arguments: Sequence[str]) -> tuple[str, Options] | None:
    """One file and well-formed flags, as MiniZinc writes them. All else is for argparse, which is slow to load."""
    extras = {extra.flag: extra for extra in EXTRA_FLAGS}
    values: dict[str, Any] = {}
    files, words = [], iter(arguments)
    for word in words:
        standard, extra = STANDARD_FLAGS.get(word), extras.get(word)
        if not word.startswith("-"):
            files.append(word)
        elif standard and not standard.value:
            values[standard.field] = True
        elif standard and standard.takes(number := next(words, "")):
            values[standard.field] = int(number)
        elif extra and extra.default is False:
            values[extra.field] = True
        elif extra and (choice := next(words, "")) in extra.choices:
            values[extra.field] = choice
        else:
            return None
    return (files[0], Options(**values)) if len(files) == 1 else None


def main() -> NoReturn:
    started = monotonic()
    status = 0
    try:
        path, options = parse_arguments(sys.argv[1:])
        report = Report(options.verbose)
        try:
            limit = max(min(options.time_limit, 10**15), -1)
            report.stop_on_signals(limit / 1000 - (monotonic() - started) if limit else None)
            gc.disable()  # modules are no garbage, and looking through them takes a tenth of a short run
            from fzn_symm._solve import Run

            gc.freeze()
            gc.enable()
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
