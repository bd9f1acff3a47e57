import subprocess
from pathlib import Path

import pytest
from compilers import under_both

import fzn_symm
from fzn_symm._installation import include_folder

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "mzn" / "examples"
OPTIMA = {"colouring": 5, "packing": 5, "roster": 5, "meeting_rooms": 4, "ovens": pytest.approx(11.95)}
# The Fano plane and the affine plane of order 3 are unique, and 8 queens have 12 essentially different solutions.
CLASSES = {"block_design": 1, "golfers": 1, "queens": 12}


def test_every_example_has_a_known_answer():
    assert {path.stem for path in EXAMPLES.iterdir()} == {*OPTIMA, *CLASSES}


@pytest.mark.parametrize("name", OPTIMA)
@under_both
def test_optimum(compiler, name):
    run = fzn_symm.solve(EXAMPLES / f"{name}.mzn")
    assert list(run)[-1]["_objective"] == OPTIMA[name]
    assert (run.status, run.messages) == ("complete", [])
    assert run.statistics["symmetryMethod"] != "none"


@pytest.mark.parametrize("name", CLASSES)
@under_both
def test_classes(compiler, name):
    run = fzn_symm.solve(EXAMPLES / f"{name}.mzn", one_per_class=True)
    assert (len(list(run)), run.status) == (CLASSES[name], "complete")


@pytest.mark.parametrize("name", sorted({*OPTIMA, *CLASSES} - {"ovens"}))
def test_gecode_agrees(name):
    """It cannot finish the one with real variables, whose optimum is that of HiGHS."""
    command = ["minizinc", "--solver", "gecode", "-I", include_folder(), "--output-mode", "dzn", "--output-objective"]
    output = subprocess.run([*command, EXAMPLES / f"{name}.mzn"], capture_output=True, text=True, check=True).stdout
    assert output.endswith(f"_objective = {OPTIMA[name]};\n----------\n==========\n" if name in OPTIMA else "-----\n")
