"""A large problem gets one dive before its symmetry is sought."""

from itertools import product

import pytest
from parallel_runs import differences, model
from solving import THOROUGH, CapturingReport, load, solve
from structured_models import KINDS, structured

from fzn_symm import _solve
from fzn_symm import _tuning as tuning
from fzn_symm._errors import Interrupted
from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner

SIZE = 2000
PATH = differences((k, k + 1) for k in range(SIZE - 1))


@pytest.mark.parametrize(("goal", "status"), [("satisfy", "stopped"), ("minimize x0", "complete")])
def test_what_it_settles_needs_no_detection(monkeypatch, goal, status):
    monkeypatch.setattr(Planner, "_gather", lambda *_: pytest.fail("symmetry was sought"))
    answer = solve(model(["1..3"] * SIZE, PATH, goal, shown=[0, 1]))
    assert (answer.status, len(answer.solutions)) == (status, 1)


def test_what_it_does_not_settle_has_its_symmetry_broken():
    answer = solve(model(["1..20"] * SIZE, PATH + differences((i, j) for i in range(21) for j in range(i))))
    assert answer.status == "unsatisfiable" and answer.statistics["symmetryMethod"] != "none"


@pytest.mark.parametrize("free_search", [False, True])
def test_the_store_that_it_has_used_loses_no_optimum(monkeypatch, free_search):
    monkeypatch.setattr(tuning, "LEAST_SIZE_TO_DIVE", 0)
    for kind, seed in product(KINDS, range(3 * THOROUGH)):
        symmetric = structured(kind, seed)
        symmetric.random.seed(seed)
        answer = solve(symmetric.text(declare=False), free_search=free_search)
        assert [symmetric.costs[s["x"]] for s in answer.solutions] == sorted(symmetric.costs.values())[:1]
        assert answer.status == ("complete" if symmetric.costs else "unsatisfiable")


def test_its_solution_is_printed_if_time_runs_out_during_detection(monkeypatch):
    def interrupt(*_):
        raise Interrupted

    monkeypatch.setattr(Planner, "_gather", interrupt)
    monkeypatch.setattr(_solve, "read_file", lambda _: None)
    monkeypatch.setattr(_solve, "begin_loading", lambda: None)
    monkeypatch.setattr(_solve.Run, "load", lambda *_: load(model(["1..3"] * SIZE, PATH, "maximize x7", shown=[7])))
    report = CapturingReport()
    _solve.Run(Options(), report, 0).solve_file("model.fzn")
    assert b"".join(report.chunks) == b"x = array1d(1..1, [2]);\n----------\n"


@pytest.mark.parametrize("learning", ["on", "off"])
def test_its_bound_on_several_goals_does_not_outlive_it(monkeypatch, learning):
    """It finds the optimum, which only probing would show."""
    monkeypatch.setattr(tuning, "LEAST_SIZE_TO_DIVE", 0)
    limits = [f"constraint int_lin_le([-1,{p},{q}],[x1,x2,x3],{(p + q) // 2});" for p, q in product((-1, 1), repeat=2)]
    goals = ":: goal_hierarchy([int_min_goal(x0),int_min_goal(x1)])"
    answer = solve(model(["0..1"] * 4, limits, shown=[0, 1], annotations=goals), learning=learning)
    assert (answer.status, answer.solutions) == ("complete", [{"x": (0, 1)}])
