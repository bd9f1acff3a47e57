"""Finds the solvers to run, and gives Gecode a library that lets it use its own propagators."""

from __future__ import annotations

import json
import subprocess
import sys
import sysconfig
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

GECODE_LIBRARY = Path(__file__).with_name("gecode_library")
CP_SAT = Path(__file__).with_name("cp_sat")
CP_SAT_SETTINGS = {"cp-sat": "default", "cp-sat-lp": "lp", "cp-sat-free": "portfolio"}
SCRIPTS = Path(sysconfig.get_path("scripts"))


class BenchmarkError(Exception):
    """The message is what the command prints."""


class Solver(NamedTuple):
    name: str
    configuration: str  # for `minizinc --solver`
    command: tuple[str, ...]  # runs a FlatZinc file
    flags: tuple[str, ...]  # the standard ones that it takes
    description: str
    setup_seconds: float = 0  # allowed before its own time begins
    lists: bool = True  # whether it can list all solutions


def output_of(*command: str | Path) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    except FileNotFoundError:
        raise BenchmarkError(f"{command[0]} is not installed") from None
    if done.returncode:
        raise BenchmarkError(f"{Path(command[0]).name} failed: {done.stderr.strip()[-600:]}")
    return done.stdout


def symm_include_dir() -> str:
    return output_of(SCRIPTS / "symm", "include-dir").strip()


def symm_solver(folder: Path) -> Solver:
    """The symm of this Python, whether or not the user has registered it."""
    output_of(SCRIPTS / "symm", "register", "--dir", folder)
    path = folder / "symm.msc"
    return _solver("symm", str(path), json.loads(path.read_text()))


def installed_solver(name: str, folder: Path) -> Solver:
    """`name` is a solver's id, or the last part of it."""
    installed = json.loads(output_of("minizinc", "--solvers-json"))
    found = next((s for s in installed if name.lower() in (s["id"], s["id"].rpartition(".")[2])), None)
    if found is None and name.lower() in CP_SAT_SETTINGS:
        return _cp_sat(name.lower(), folder)
    if found is None:
        raise BenchmarkError(f"MiniZinc has no solver {name}; it has {', '.join(s['id'] for s in installed)}")
    solver = _solver(name, found["id"], found)
    if found["id"] != "org.gecode.gecode" or _keeps_globals(solver, folder):
        return solver
    path = folder / "gecode.msc"
    fair = {"id": "benchmarks.gecode", "executable": solver.command[0], "mznlib": str(GECODE_LIBRARY)}
    path.write_text(json.dumps({"name": found["name"], "version": found["version"], **fair}))
    reason = "with benchmarks/gecode_library, since its own library is too old for this MiniZinc"
    return solver._replace(configuration=str(path), description=f"{solver.description} ({reason})")


def default_rivals(folder: Path) -> list[Solver]:
    """Gecode and each setting of CP-SAT, as far as they are installed."""
    rivals, errors = [], []
    for name in ("gecode", *CP_SAT_SETTINGS):
        try:
            rivals.append(installed_solver(name, folder))
        except BenchmarkError as error:
            errors.append(error)
    if not rivals:
        raise errors[0]
    return rivals


def _cp_sat(name: str, folder: Path) -> Solver:
    if not find_spec("ortools"):
        raise BenchmarkError(f"MiniZinc has no solver {name}; `pip install ortools` gives this command one")
    path, release = folder / "cp-sat.msc", version("ortools")
    entry = {"id": "benchmarks.cp-sat", "name": "CP-SAT", "version": release, "executable": sys.executable}
    path.write_text(json.dumps({**entry, "mznlib": str(CP_SAT / "library")}))
    command = (sys.executable, str(CP_SAT / "adapter.py"), "--setting", CP_SAT_SETTINGS[name])
    description = (
        f"CP-SAT {release}, {CP_SAT_SETTINGS[name]} setting (through benchmarks/cp_sat, whose own time is not counted)"
    )
    return Solver(name, str(path), command, ("-p", "-t"), description, setup_seconds=120, lists=False)


def _solver(name: str, configuration: str, entry: dict[str, Any]) -> Solver:
    executable = entry.get("extraInfo", {}).get("executable") or entry.get("executable")
    # Some solvers are built into the driver.
    command = (executable,) if executable else ("minizinc", "--solver", configuration)
    return Solver(name, configuration, command, tuple(entry.get("stdFlags", ())), f"{entry['name']} {entry['version']}")


def _keeps_globals(solver: Solver, folder: Path) -> bool:
    probe = folder / "probe.mzn"
    probe.write_text('include "globals.mzn"; array[1..4] of var 1..4: x; constraint all_different(x);')
    try:
        output_of("minizinc", "--solver", solver.configuration, "-c", "--no-output-ozn", probe)
    except BenchmarkError:
        return False
    return "all_different" in probe.with_suffix(".fzn").read_text()
