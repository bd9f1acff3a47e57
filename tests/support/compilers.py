"""The MiniZincs that the tests run under: the installed one, and newer ones in their WebAssembly builds."""

import json
import os
import subprocess
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
INSTALLED, NEWEST = "installed", "2.10"
VERSIONS = (INSTALLED, "2.7", "2.8", "2.9", NEWEST)
# As it was before the tests changed HOME, where npm keeps its settings.
_ENVIRONMENT = dict(os.environ)

# These put the version first on PATH. A run of the WebAssembly takes about two seconds, so compile much at once.
under_both = pytest.mark.parametrize("compiler", [INSTALLED, NEWEST], indirect=True)
under_all = pytest.mark.parametrize("compiler", VERSIONS, indirect=True)
under_newest = pytest.mark.parametrize("compiler", [NEWEST], indirect=True)


@cache
def folder_of(version):
    folder = ROOT / "build" / "minizinc" / version
    if not (folder / "minizinc").exists():
        subprocess.run(["sh", ROOT / "scripts" / "install-other-minizincs.sh"], env=_ENVIRONMENT, check=True)
    return folder


def standard_library(version):
    if version != INSTALLED:
        return folder_of(version) / "std"
    answer = subprocess.run(["minizinc", "--config-dirs"], capture_output=True, text=True, check=True).stdout
    return Path(json.loads(answer)["mznStdlibDir"], "std")
