"""Runs the compiler, symm and Gecode as commands, and reads what they print."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

# Debian's own library for Gecode is too old for its MiniZinc.
GECODE_LIBRARY = Path(__file__).parents[2] / "benchmarks" / "gecode_library"
# A process is killed this many seconds past its limit. The clock gets far more, since the machine may be busy.
SPARE_PROCESSOR_SECONDS, SPARE_SECONDS = 4, 30
COMPILER_SECONDS = 30
ARRAY = re.compile(r"(\w+) = (?:array1d\([^,]*,\s*)?\[(.*)\]\)?;")
VALUE = re.compile(r"\{[^}]*\}|[^,\s]+")


class Process(NamedTuple):
    status: int
    output: str
    errors: str
    seconds: float
    processor_seconds: float


class Run(NamedTuple):
    process: Process
    solutions: list[dict]
    statistics: dict[str, str]
    is_complete: bool  # by `==========` or by UNSATISFIABLE
    is_unsatisfiable: bool


class Compiled(NamedTuple):
    path: Path
    fixed: dict  # the arrays that the compiler fixed, which a solver may never see


class CompileError(Exception):
    pass


def register(folder):
    """The configurations of the symm on PATH and of Gecode."""
    for command in ("minizinc", "symm", "fzn-symm", "fzn-gecode"):
        if not shutil.which(command):
            raise SystemExit(f"{command} is not on PATH")
    subprocess.run(["symm", "register", "--dir", folder], check=True, capture_output=True)
    gecode = {"id": "fuzz.gecode", "name": "Gecode", "version": "6", "executable": shutil.which("fzn-gecode")}
    (folder / "gecode.msc").write_text(json.dumps({**gecode, "mznlib": str(GECODE_LIBRARY)}))
    return folder / "symm.msc", folder / "gecode.msc"


def compile_model(text, path, configuration):
    path.write_text(text)
    fzn, ozn = path.with_suffix(".fzn"), path.with_suffix(".ozn")
    done = execute(["minizinc", "-c", "--solver", configuration, path, "--fzn", fzn, "--ozn", ozn], COMPILER_SECONDS)
    if done.status:
        raise CompileError(done.errors.strip()[-400:] or f"exit status {done.status}")
    declarations = [line for line in ozn.read_text().splitlines() if line.startswith("array")]
    return Compiled(fzn, _arrays("\n".join(declarations)))


def solve(command, compiled, seconds):
    process = execute([*command, compiled.path], seconds)
    *printed, ending = process.output.split("----------\n")
    solutions = [compiled.fixed | _arrays(text) for text in printed]
    statistics = dict(re.findall(r"%%%mzn-stat: (\w+)=(.*)", ending))
    is_unsatisfiable = "=====UNSATISFIABLE=====" in ending
    return Run(process, solutions, statistics, is_unsatisfiable or "==========" in ending, is_unsatisfiable)


def execute(command, seconds):
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        began = time.monotonic()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, process_group=0)
        timer = threading.Timer(seconds + SPARE_SECONDS, _kill_group, [child.pid])
        try:
            timer.start()
            with suppress(AttributeError, ProcessLookupError):  # only Linux has prlimit
                resource.prlimit(child.pid, resource.RLIMIT_CPU, (int(seconds) + SPARE_PROCESSOR_SECONDS,) * 2)
            _, status, usage = os.wait4(child.pid, 0)
        finally:
            timer.cancel()
            _kill_group(child.pid)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        spent = time.monotonic() - began, usage.ru_utime + usage.ru_stime
        return Process(child.returncode, output.read(), errors.read(), *spent)


def _kill_group(leader):
    with suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def _arrays(text):
    return {name: tuple(map(_value, VALUE.findall(cells))) for name, cells in ARRAY.findall(text)}


def _value(text):
    if text in ("true", "false"):
        return text == "true"
    if text.startswith("{"):
        return frozenset(map(int, re.findall(r"-?\d+", text)))
    if ".." in text:
        first, last = map(int, text.split(".."))
        return frozenset(range(first, last + 1))
    return int(text)
