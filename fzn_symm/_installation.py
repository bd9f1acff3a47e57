"""Where the installed files are, and how MiniZinc is told of them."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from fzn_symm._errors import SymmError
from fzn_symm._options import EXTRA_FLAGS, ExtraFlag
from fzn_symm._version import VERSION

CONFIGURATION_NAME = "symm.msc"
_PACKAGE = Path(__file__).resolve().parent


def _data_folder(installed: str, in_checkout: str) -> Path:
    return _PACKAGE / installed if (_PACKAGE / installed).is_dir() else _PACKAGE.parent / in_checkout


def include_folder() -> Path:
    return _data_folder("_mzn", "mzn")


def solver_command() -> list[str]:
    """How to start this installation's `fzn-symm` with no environment active."""
    script = Path(sysconfig.get_path("scripts"), "fzn-symm")
    if script.is_file():
        return [str(script)]
    # MiniZinc resolves a link to the interpreter, which would leave its virtual environment.
    # -P keeps the user's own files, in the current folder, from being imported.
    return ["/usr/bin/env", sys.executable, "-P", "-m", "fzn_symm"]


def find_minizinc() -> str:
    path = shutil.which("minizinc")
    if path is None:
        raise SymmError(
            "MiniZinc is missing: `minizinc` is not on PATH. Install Debian's `minizinc` package, or get it from "
            "minizinc.org. `fzn-symm` solves FlatZinc files without it"
        )
    return path


def _flag_row(extra: ExtraFlag) -> list[str]:
    if extra.default is False:
        return [extra.flag, extra.description, "bool", "false"]
    kind = ":".join(["opt", *extra.choices]) if extra.choices else "string"
    return [extra.flag, extra.description, kind, str(extra.default)]


def write_configuration(folder: Path) -> Path:
    share = _data_folder("_share", "share/minizinc")
    command = solver_command()
    configuration = json.loads((share / "symm.msc.in").read_text("utf-8")) | {
        "version": VERSION,
        "executable": command[0] if len(command) == 1 else command,
        "mznlib": str(share / "symm"),
        "extraFlags": [_flag_row(extra) for extra in EXTRA_FLAGS],
    }
    path = folder / CONFIGURATION_NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # MiniZinc's JSON reader does not know \u escapes.
        path.write_text(json.dumps(configuration, indent=2, ensure_ascii=False) + "\n", "utf-8")
    except OSError as error:
        raise SymmError(f"cannot write {path}: {error.strerror}") from None
    return path


def user_solver_folder() -> Path:
    answer = subprocess.run([find_minizinc(), "--config-dirs"], capture_output=True, text=True, check=False)
    try:
        return Path(json.loads(answer.stdout)["userSolverConfigDir"])
    except (ValueError, KeyError):
        raise SymmError("MiniZinc did not name its solver folder; give one with --dir") from None


def remove_configuration(folder: Path) -> bool:
    path = folder / CONFIGURATION_NAME
    try:
        path.unlink()
    except FileNotFoundError:
        return False
    except OSError as error:
        raise SymmError(f"cannot remove {path}: {error.strerror}") from None
    return True
