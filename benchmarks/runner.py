"""What the commands share: their options, and compiling, running and timing one solver process."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from benchmarks.solvers import BenchmarkError, Solver, output_of, symm_include_dir, symm_solver

MODELS = Path(__file__).with_name("models")
GRACE_SECONDS = 3  # for a solver to stop by itself after its time limit


class Model(NamedTuple):
    files: tuple[Path, ...]
    data: str = ""


def own_model(*names: str, data: str) -> Model:
    return Model(tuple(MODELS / f"{name}.mzn" for name in names), data)


class Result(NamedTuple):
    status: str  # complete, unsatisfiable, found (one was asked for), timeout or error
    seconds: float
    cpu_seconds: float
    solutions: int
    objective: float | None  # negated when maximising, so that less is better
    statistics: dict[str, str]
    error: str
    maximizes: bool = False

    @property
    def finished(self) -> bool:
        return self.status not in ("timeout", "error")

    @property
    def search_seconds(self) -> float:
        return float(self.statistics.get("solveTime", self.seconds))

    def number(self, statistic: str) -> int | None:
        return int(self.statistics[statistic]) if statistic in self.statistics else None


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number from 1 up, found {text!r}")
    return int(text)


def seconds(text: str) -> float:
    if not 0.001 <= float(text) <= 1e6:
        raise ArgumentTypeError(f"expected seconds from 0.001 to a million, found {text!r}")
    return float(text)


def argument_parser(name: str, description: str | None, time_limit: float) -> ArgumentParser:
    parser = ArgumentParser(
        f"python -m benchmarks.{name}", description=description, formatter_class=RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--time-limit", type=seconds, default=time_limit, metavar="S", help="for each run (default: %(default)s s)")
    add("--output", type=Path, default=Path("results"), metavar="DIR", help="for the files (default: %(default)s)")
    return parser


def run_command(parser: ArgumentParser, measure: Callable[[Runner, Namespace], None]) -> None:
    """Exits with status 1 if answers disagree or a run fails."""
    arguments = parser.parse_args()
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            runner = Runner(Path(folder), arguments.time_limit)
            measure(runner, arguments)
    except (BenchmarkError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("interrupted")
    if runner.faults:
        sys.exit("\n".join(f"FAULT: {fault}" for fault in runner.faults))
    print("\nAll answers agree.")


class Runner:
    def __init__(self, folder: Path, time_limit: float) -> None:
        self.folder, self.time_limit = folder, time_limit
        self.symm = symm_solver(folder)
        self.faults: list[str] = []
        self._include_dir = symm_include_dir()
        self._compiled: dict[tuple[Model, Solver], Path] = {}
        self._numbers = count()
        self._started = perf_counter()

    def log(self, text: str) -> None:
        print(f"[{perf_counter() - self._started:4.0f} s] {text}", file=sys.stderr, flush=True)

    def written(self, text: str) -> Model:
        path = self.folder / f"{next(self._numbers)}.mzn"
        path.write_text(text)
        return Model((path,))

    def compile(self, model: Model, solver: Solver) -> Path:
        """FlatZinc, made with the solver's own library."""
        if (model, solver) not in self._compiled:
            flat = self.folder / f"{next(self._numbers)}.fzn"
            options = ["--solver", solver.configuration, "-c", "--no-output-ozn", "--fzn", str(flat)]
            options += ["-I", self._include_dir] * (solver is not self.symm) + ["-D", model.data] * bool(model.data)
            output_of("minizinc", *options, *model.files)
            _show_objective(flat)
            self._compiled[model, solver] = flat
        return self._compiled[model, solver]

    def run(
        self, label: str, model: Model, flags: Sequence[str], solver: Solver | None = None, limit: float | None = None
    ) -> Result:
        """Times the solver's whole process, start-up and reading included."""
        solver, limit = solver or self.symm, limit or self.time_limit
        flat, output = self.compile(model, solver), self.folder / f"{threading.get_ident()}.output"
        errors = output.with_suffix(".errors")
        command = [*solver.command, *flags, *["-s"] * ("-s" in solver.flags)]
        command += ["-t", str(round(1000 * limit))] * ("-t" in solver.flags)
        patience = limit + GRACE_SECONDS + solver.setup_seconds
        status, wall, cpu = _time([*command, str(flat)], output, errors, patience)
        result = _read_result(flat, output, wants_all="-a" in flags or "--count" in flags)
        result = result._replace(seconds=float(result.statistics.get("ownTime", wall)), cpu_seconds=cpu)
        if status and wall < patience:
            error = errors.read_text(errors="replace").strip()[-400:] or f"exit status {status}"
            result = result._replace(status="error", error=error)
        self.log(f"{label}: {result.error or f'{result.status}, {result.seconds:.2f} s'}")
        return result

    def check_agreement(self, label: str, results: Iterable[Result], same_count: bool = False) -> None:
        """Notes a fault if the results cannot all be right."""
        results = list(results)
        self.faults += dict.fromkeys(f"{label}: {result.error}" for result in results if result.error)
        optima = {r.objective for r in results if r.status == "complete" and r.objective is not None}
        best = min((r.objective for r in results if r.objective is not None), default=None)
        counts = {r.solutions for r in results if r.status == "complete" and r.objective is None}
        if any(r.status == "unsatisfiable" for r in results) and any(r.solutions for r in results):
            self.faults.append(f"{label}: one run found a solution, and another says that there is none")
        elif optima - {best}:
            self.faults.append(f"{label}: a run's optimum is worse than another run's solution")
        elif same_count and len(counts) > 1:
            self.faults.append(f"{label}: the numbers of solutions differ: {sorted(counts)}")


def _time(command: list[str], output: Path, errors: Path, limit: float) -> tuple[int, float, float]:
    """The exit status, the seconds that passed, and the CPU seconds."""
    with output.open("wb") as out, errors.open("wb") as err:
        started = perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, process_group=0)
        watchdog = threading.Timer(limit, os.killpg, [process.pid, signal.SIGKILL])
        watchdog.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        finally:
            watchdog.cancel()
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
    return process.returncode, perf_counter() - started, usage.ru_utime + usage.ru_stime


def _goal(text: bytes) -> re.Match[bytes] | None:
    return re.search(rb"\b(minimize|maximize)\s+(\S+?)\s*;\s*$", text[-1000:])


def _show_objective(flat: Path) -> None:
    """The compiler leaves the objective out of a solver's output, and it is needed to compare answers."""
    text = flat.read_bytes()
    if goal := _goal(text):
        declaration = rb"(?m)^var [^:\n]*: " + re.escape(goal[2]) + rb"\b(?!.*output_var)"
        flat.write_bytes(re.sub(declaration, rb"\g<0> :: output_var ", text, count=1))


def _read_result(flat: Path, output: Path, wants_all: bool) -> Result:
    goal = _goal(flat.read_bytes())
    maximizes = goal is not None and goal[1] == b"maximize"
    solutions, objective, statistics = 0, None, {}
    status = ""
    with output.open("rb") as lines:
        for line in lines:
            if line.startswith(b"----------"):
                solutions += 1
            elif line.startswith(b"====="):
                status = {b"": "complete", b"UNSATISFIABLE": "unsatisfiable"}.get(line.strip(b"=\r\n"), "timeout")
            elif line.startswith(b"%%%mzn-stat:"):
                name, _, value = line.decode().partition(":")[2].strip().partition("=")
                statistics[name] = value.strip('"')
            elif goal and line.startswith(goal[2] + b" = "):
                number = line.partition(b"=")[2].strip(b" ;\r\n")
                objective = (int if number.lstrip(b"-").isdigit() else float)(number) * (-1 if maximizes else 1)
    solutions = solutions or int(statistics.get("solutions", 0))
    if not status or (status == "complete" and not wants_all and not goal):
        status = "found" if solutions and not wants_all and not goal else "timeout"
    return Result(status, 0, 0, solutions, objective, statistics, "", maximizes)
