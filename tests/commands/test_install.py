"""Packaging and registration, as far as they can be tested without compiling the engine again."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
from pathlib import Path

import pytest

from fzn_symm import __version__

ROOT = Path(__file__).parents[2]
SCRIPTS = Path(sysconfig.get_path("scripts"))
# A sanitized build cannot be loaded without these.
SANITIZER = {name: os.environ[name] for name in ("LD_PRELOAD", "ASAN_OPTIONS") if name in os.environ}


def run(*command, cwd=None, **environment):
    return subprocess.run(
        command, cwd=cwd, env=(SANITIZER | environment) if environment else None, capture_output=True, text=True
    )


def test_the_sdist_has_all_that_a_build_needs(tmp_path):
    checkout = tmp_path / "checkout"
    shutil.copytree(ROOT, checkout, symlinks=True, ignore=shutil.ignore_patterns(".*", "build", "*.so", "*.egg-info"))
    built = run(sys.executable, "-c", "import setuptools.build_meta as b; b.build_sdist('..')", cwd=checkout)
    assert built.returncode == 0, built.stderr
    with tarfile.open(tmp_path / f"fzn_symm-{__version__}.tar.gz") as archive:
        files = {member.name.partition("/")[2] for member in archive if member.isfile()}
    sources = [path for folder in ("fzn_symm", "mzn", "share") for path in (checkout / folder).rglob("*")]
    needed = {str(path.relative_to(checkout)) for path in sources if path.is_file() and path.suffix != ".pyc"}
    assert "share/minizinc/symm/symm.mzn" in needed
    assert needed - files == set()
    assert not [name for name in files if name.endswith((".c", ".cpp", ".so")) and "scripts/" not in name]


def test_the_version_is_written_once():
    files = [ROOT / "pyproject.toml", ROOT / "setup.py", *ROOT.glob("fzn_symm/**/*.py"), *ROOT.glob("share/*/*.in")]
    assert [path.name for path in files if __version__ in path.read_text()] == ["_version.py"]
    assert run("symm", "--version").stdout == f"symm {__version__}\n"


def test_register_and_unregister(tmp_path):
    home = tmp_path / "it's é"
    home.mkdir()
    (home / "model.mzn").write_text(
        'include "symm.mzn"; array[1..2] of var 3..3: x; solve :: symm_variables(x) satisfy;'
    )
    minizinc = shutil.which("minizinc")
    plain = {"HOME": str(home), "PATH": os.path.dirname(minizinc)}
    assert run(minizinc, "--solver", "symm", "model.mzn", cwd=home, **plain).returncode != 0
    assert str(home) in run(SCRIPTS / "symm", "register", **plain).stdout
    assert run(minizinc, "--solver", "symm", "model.mzn", cwd=home, **plain).stdout == "x = [3, 3];\n----------\n"
    assert run(SCRIPTS / "symm", "unregister", **plain).stdout.startswith("Removed")
    assert "not registered" in run(SCRIPTS / "symm", "unregister", **plain).stdout
    assert run(minizinc, "--solver", "symm", "model.mzn", cwd=home, **plain).returncode != 0


@pytest.mark.parametrize("arguments", [["register"], ["unregister"], ["explain", "mzn/examples/queens.mzn"]])
def test_commands_say_that_minizinc_is_missing(arguments, tmp_path):
    done = run(SCRIPTS / "symm", *arguments, cwd=ROOT, PATH=str(tmp_path))
    assert done.returncode == 1
    assert done.stderr.startswith("symm: error: MiniZinc is missing")


def test_what_works_without_minizinc(tmp_path):
    (tmp_path / "model.fzn").write_text("var 2..2: x :: output_var; solve satisfy;")
    bare = {"PATH": str(tmp_path), "cwd": tmp_path}
    assert run(SCRIPTS / "fzn-symm", "model.fzn", **bare).stdout.startswith("x = 2;")
    assert Path(run(SCRIPTS / "symm", "include-dir", **bare).stdout.rstrip("\n"), "symm.mzn").is_file()
    assert run(SCRIPTS / "symm", "register", "--dir", "solvers", **bare).returncode == 0
    assert (tmp_path / "solvers" / "symm.msc").is_file()
