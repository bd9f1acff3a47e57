"""Each benchmark command at a tiny size, and the checks that they share."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.cases import own_cases
from benchmarks.reporting import publish
from benchmarks.runner import Result, Runner
from benchmarks.solvers import BenchmarkError, installed_solver


@pytest.fixture
def runner(tmp_path):
    return Runner(tmp_path, time_limit=60)


@pytest.fixture
def gecode(tmp_path):
    try:
        return installed_solver("gecode", tmp_path)
    except BenchmarkError:
        pytest.skip("Gecode is not installed")


@pytest.fixture
def command(tmp_path):
    """Runs a command, and returns what it printed and the rows of its CSV files."""

    def run(name, *arguments, status=0):
        line = [sys.executable, "-m", f"benchmarks.{name}", "--output", tmp_path, "--time-limit", "60", *arguments]
        done = subprocess.run(line, cwd=Path(__file__).parents[2], capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        tables = {path.stem: list(csv.DictReader(path.read_text().splitlines())) for path in tmp_path.glob("*.csv")}
        return done.stdout + done.stderr, tables

    return run


def test_compare_on_the_projects_models(command, gecode, tmp_path):
    _, tables = command("compare", "--solver", "gecode", "--size", "tiny", "--repeats", "1")
    assert [row["model"] for row in tables["compare"]] == [case.name for case in own_cases("tiny")]
    assert [row["group"] for row in tables["compare-means"]] == ["ordinary", "declared", "doublelex", "unannotated"]
    assert "golomb(5)" in (tmp_path / "compare.svg").read_text()


def test_compare_on_a_users_model_reports_different_answers(command, gecode, tmp_path):
    model, data = tmp_path / "=two.mzn", tmp_path / "three.dzn"
    # Only symm drops the constraint.
    model.write_text('include "symm.mzn"; int: n; var 1..n: x; constraint symmetry_breaking_constraint(x < 3);')
    data.write_text("n = 3;")
    text, tables = command("compare", model, data, "-a", "--repeats", "2", "--chart", "png", status=1)
    assert "the numbers of solutions differ: [2, 3]" in text
    assert [row["model"] for row in tables["compare"]] == ["'=two three"]
    assert (tmp_path / "compare.png").read_bytes().startswith(b"\x89PNG")


def test_gecode_keeps_its_global_constraints(runner, gecode):
    model = runner.written('include "globals.mzn"; array[1..4] of var 1..4: x; constraint all_different(x);')
    assert "all_different" in runner.compile(model, gecode).read_text()


def test_tables(command):
    _, tables = command("tables", "bibd:7,3,2")
    assert len(tables["tables"]) == 10 and len(tables["tables-filters"]) == 8
    assert min(int(row["solutions"]) for row in tables["tables"]) >= 4  # the number of classes


def test_learning(command):
    _, tables = command("learning", "--tiny", "--only", "bins", "--only", "torus")
    assert [row["model"] for row in tables["learning"]] == ["bins", "torus"]
    assert all(float(row["both, by sel"]) > 0 for row in tables["learning"])


def test_structural(command, tmp_path):
    _, tables = command("structural", "--tiny", "--seeds", "1")
    assert len(tables) == 4
    assert {row["values per constraint"] for row in tables["structural-cardinality"]} == {"2", "3"}
    assert "vertices" in (tmp_path / "structural-colouring.svg").read_text()
    schur = [row for row in tables["structural-precedence"] if row["instances"] == "Schur 8"]
    assert {row["best"] for row in schur} == {"3"}  # two parts hold 1..4 at most, and three 1..13
    assert all(0 < int(row["nodes to find"]) <= int(row["nodes in all"]) for row in schur)
    assert {row["finished"] for rows in tables.values() for row in rows} == {"1 of 1"}


def test_methods(command):
    _, tables = command("methods", "--tiny", "--only", "wreath")
    methods = {row["method"] for row in tables["methods"]}
    assert "labelling" in methods and "doublelex" not in methods
    assert [row["auto picks"] for row in tables["methods-choice"]] == ["labelling"]


def test_scaling(command):
    sizes = ["--design", "3", "--simulated-design", "3", "--simulated-workers", "1", "8", "--job-seconds", "30"]
    text, tables = command("scaling", "--repeats", "1", *sizes)
    assert [row["status"] for row in tables["scaling"]] == ["complete"] * 4
    assert [row["workers"] for row in tables["scaling-simulated"]] == ["1", "8"]
    assert all(0 < float(row["simulated speed-up"]) <= int(row["workers"]) for row in tables["scaling-simulated"])
    assert "Simulated, not measured" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "--solver", "nonesuch"], "MiniZinc has no solver nonesuch"),
        (["tables", "bibd:7,3"], "bibd:v,k,lambda"),
    ],
)
def test_bad_arguments_are_explained(command, arguments, message):
    text, _ = command(*arguments, status=1)
    assert message in text and "Traceback" not in text


def test_the_objective_is_read_even_if_the_model_does_not_name_it(runner):
    result = runner.run("", runner.written("var 1..3: x; var 1..4: y; solve maximize x * y;"), [])
    assert (result.status, result.objective) == ("complete", -12)


def test_a_run_stops_at_its_time_limit(runner):
    result = runner.run("", runner.written("array[1..50] of var 1..9: x;"), ["--count"], limit=0.3)
    assert result.status == "timeout"


@pytest.mark.parametrize(
    ("first", "second", "agree"),
    [
        (("complete", 1, 5), ("timeout", 1, 6), True),
        (("complete", 1, 5), ("timeout", 1, 4), False),
        (("complete", 1, 5), ("complete", 1, 6), False),
        (("unsatisfiable", 0, None), ("timeout", 0, None), True),
        (("unsatisfiable", 0, None), ("found", 1, None), False),
    ],
)
def test_agreement(runner, first, second, agree):
    runner.check_agreement("", [Result(status, 0, 0, n, best, {}, "") for status, n, best in (first, second)])
    assert (not runner.faults) == agree


def test_text_cells_stay_text_and_numbers_stay_numbers(tmp_path):
    publish("", [{"=a": "-b", "c": -1, "d": " @e", "f": "g"}], tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text().splitlines() == ["'=a,c,d,f", "'-b,-1,' @e,g"]
