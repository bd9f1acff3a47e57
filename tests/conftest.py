import os
import signal
import sysconfig

import pytest
from compilers import INSTALLED, folder_of

from fzn_symm._installation import write_configuration


@pytest.fixture(scope="session", autouse=True)
def registered_solver(tmp_path_factory):
    """Registers the solver for these tests alone, and keeps MiniZinc away from the user's own folder."""
    home = tmp_path_factory.mktemp("home")
    write_configuration(home / "solvers")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(home))
        patch.delenv("XDG_CACHE_HOME", raising=False)
        patch.setenv("MZN_SOLVER_PATH", str(home / "solvers"))
        patch.setenv("PATH", sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"])
        yield


@pytest.fixture
def compiler(request, monkeypatch):
    """The version of the `minizinc` on PATH. The marks in compilers.py choose it."""
    if request.param != INSTALLED:
        monkeypatch.setenv("PATH", f"{folder_of(request.param)}{os.pathsep}{os.environ['PATH']}")
    return request.param


def pytest_configure():
    # A shell starts background jobs with SIGINT ignored, and the tests that send it would then wait for ever.
    signal.signal(signal.SIGINT, signal.default_int_handler)
