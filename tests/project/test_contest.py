"""The comparison on a folder of models: which instances it finds, its points, and CP-SAT."""

import csv
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchmarks.cases import own_cases
from benchmarks.instances import named_instances
from benchmarks.runner import Result, Runner
from benchmarks.scoring import point, scores
from benchmarks.solvers import BenchmarkError, default_rivals, installed_solver


def result(status, seconds, objective=None):
    return Result(status, seconds, seconds, int(objective is not None), objective, {}, "")


def folder_of(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    ("first", "second", "points"),
    [
        (("complete", 1, 5), ("complete", 3, 5), (0.75, 0.25)),
        (("found", 3), ("found", 1), (0.25, 0.75)),
        (("complete", 9, 5), ("timeout", 10, 5), (1, 0)),
        (("timeout", 10, -7), ("timeout", 10, 0), (1, 0)),
        (("timeout", 10, 5), ("timeout", 11, 5), (0.5, 0.5)),
        (("timeout", 10, 5), ("timeout", 10), (1, 0)),
        (("timeout", 10, 5), ("error", 1, 4), (1, 0)),
        (("unsatisfiable", 9), ("timeout", 10), (1, 0)),
        (("timeout", 10), ("error", 1), (0, 0)),
    ],
)
def test_the_point_for_one_instance(first, second, points):
    assert (point(result(*first), result(*second)), point(result(*second), result(*first))) == points


def test_points_are_summed_over_rivals_and_shares_are_of_the_points_given():
    nothing = result("timeout", 10)
    races = [
        {"a": result("found", 1), "b": result("found", 3), "c": nothing},
        {"a": nothing, "b": nothing, "c": nothing},
        {"a": result("timeout", 10, 4), "b": result("complete", 2, 4)},
    ]
    rows = [[row[c] for c in ("instances", "answered", "proved", "points", "% against b")] for row in scores(races)]
    assert rows == [[3, 2, 1, 1.75, 37.5], [3, 2, 2, 2.25, None], [2, 0, 0, 0, 0]]


def test_the_instances_of_a_folder(tmp_path):
    files = dict.fromkeys(["a/part.mzn", "a/1.dzn", "a/data/2.json", "a/lib/more.mzn", "b/alone.mzn", "stray.dzn"], "")
    files["a/main.mzn"] = 'include "part.mzn"; include "lib/more.mzn";'
    names = [name for name, _ in named_instances([folder_of(tmp_path, files)])]
    assert names == ["a/main 1", "a/main 2", "b/alone"]
    with pytest.raises(BenchmarkError, match="there is no model in"):
        named_instances([tmp_path / "a/data"])


def test_a_folder_is_scored_and_a_broken_model_stops_no_other(tmp_path):
    try:
        default_rivals(tmp_path)
    except BenchmarkError:
        pytest.skip("no rival is installed")
    files = {"bad/m.mzn": "var 1..:", "good/m.mzn": "int: n; var 1..n: x; solve maximize 2 * x;", "good/3.dzn": "n=3;"}
    line = [sys.executable, "-m", "benchmarks.compare", folder_of(tmp_path / "models", files), "--output", tmp_path]
    done = subprocess.run([*line, "-f", "-p", "2"], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 1 and "FAULT: bad/m: minizinc failed" in done.stderr
    runs, points = ([*csv.DictReader((tmp_path / f"compare{n}.csv").read_text().splitlines())] for n in ("", "-points"))
    assert [(row["symm"], row["symm objective"]) for row in runs] == [("error", ""), ("complete", "6")]
    assert {(row["instances"], row["proved"]) for row in points} == {("2", "1")}
    pairs = len(points) * (len(points) - 1) / 2
    assert sum(float(row["points"]) for row in points) == pytest.approx(pairs, abs=0.001)
    assert "symm (1)" in (tmp_path / "compare-proved.svg").read_text()


@pytest.mark.skipif(not find_spec("ortools"), reason="OR-Tools is not installed")
@pytest.mark.parametrize("setting", ["cp-sat", "cp-sat-lp", "cp-sat-free"])
def test_cp_sat_agrees_on_the_projects_models(tmp_path, setting):
    runner, cp_sat = Runner(tmp_path, time_limit=60), installed_solver(setting, tmp_path)
    for case in own_cases("tiny"):
        if not case.lists_all:
            ours, theirs = runner.run("", case.model, []), runner.run("", case.rival_models[0], [], cp_sat)
            assert (theirs.status, theirs.objective) == (ours.status, ours.objective), case.name
