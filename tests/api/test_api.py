import enum
import gc
import os
import signal
import subprocess
import sys
import threading
from datetime import timedelta
from pathlib import Path

import numpy
import pytest
from compilers import under_both, under_newest

import fzn_symm
from fzn_symm import SymmError, solve
from fzn_symm._api.flags import SolveOptions
from fzn_symm._api.values import from_json
from fzn_symm._options import Options

PAIRS = "int: n; array[1..2] of var 1..n: x; constraint x[1] < x[2];"
ENDLESS = "array[1..40] of var 1..9: x;"
# One solution at once, then a proof that takes longer than any test.
STUCK = """
var bool: hard; array[1..30] of var 1..29: x;
constraint forall(i, j in 1..30 where i < j)(hard -> x[i] != x[j]);
solve :: bool_search([hard], input_order, indomain_min) maximize bool2int(hard);
"""
FLATZINC = """
var 1..2: a :: output_var; var bool: b :: output_var = true; var set of 1..2: s :: output_var;
array[1..4] of var int: m :: output_array([0..1, -1..0]) = [a, -2, 3, 4];
array[1..2] of var set of int: t :: output_array([1..2]) = [s, {}];
array[1..0] of var int: e :: output_array([1..0]) = [];
constraint set_card(s, 2);
solve satisfy;
"""


def processes_of(run):
    """The ids of MiniZinc and of the solver that it started."""
    driver = run._child._process.pid
    children = Path(f"/proc/{driver}/task/{driver}/children").read_text().split()
    assert children
    return [driver, *map(int, children)]


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@under_both
def test_values_of_each_type(compiler):
    model = """
    enum C = {R, G}; enum P = anon_enum(1); enum Q = F(C);
    array[0..1, C] of var 7..7: m; array[1..2] of var bool: b; array[1..1, 1..2] of var C: c;
    array[1..2] of var set of 1..3: s; var set of C: t; var P: p; var Q: q; var opt 0..2: o;
    constraint b = [true, false] /\\ c[1, 1] > c[1, 2] /\\ s = [1..3, {}] /\\ t = {G} /\\ q = F(G) /\\ absent(o);
    output ["ignored"];
    """
    (found,) = solve(model)
    assert (found["m"].dtype, found["m"].tolist()) == (numpy.int64, [[7, 7], [7, 7]])
    assert (found["b"].dtype, found["b"].tolist()) == (bool, [True, False])
    assert found["c"].tolist() == [["G", "R"]]
    assert found["s"].tolist() == [{1, 2, 3}, set()]
    assert [found[name] for name in "tpqo"] == [{"G"}, "to_enum(P,1)", "F(G)", None]


@under_both
def test_data_of_each_type(compiler):
    model = """
    enum C; enum D; C: c; D: d; array[0..1, 1..2] of int: m; set of int: r; set of int: s; string: text; int: k;
    var C: x; var D: y; var int: total; var set of 1..9: u;
    constraint x = c /\\ y = d /\\ total = m[1, 1] + k /\\ u = r union s /\\ text = "é\\"; int: z = \\\\(1)";
    """
    days = enum.Enum("Day", "Mon Tue")
    data = {"C": ["R", "G"], "c": "G", "D": days, "d": days.Tue, "m": numpy.array([[1, 2], [3, 4]])}
    data |= {"r": range(1, 3), "s": {5, 7}, "text": 'é"; int: z = \\(1)', "k": numpy.int32(10)}
    assert list(solve(model, data=data)) == [{"x": "G", "y": "Tue", "total": 13, "u": {1, 2, 5, 7}}]


@under_newest
def test_tuples_and_records_at_any_depth(compiler):
    model = """
    enum C = {R, G}; tuple(int, bool): given; record(int: e, C: c): named;
    var tuple(0..9, bool): t; var record(C: c, 0..9: e): r; var record(1..1: e): one;
    array[1..2] of var tuple(1..1, tuple(2..2, G..G)): pairs; array[1..1, 1..2] of var record(3..3: e, 4..4: i): grid;
    tuple(array[1..2] of var 1..1, var 2..2): ragged; tuple(array[1..1, 1..2] of var 7..7): single;
    constraint t = given /\\ r = named;
    """
    (found,) = solve(model, data={"given": (5, True), "named": {"e": 3, "c": "G"}})
    assert (found["t"], type(found["t"][1])) == ((5, True), bool)
    assert (found["r"], found["one"]) == ({"c": "G", "e": 3}, {"e": 1})
    assert (found["pairs"].shape, found["pairs"].tolist()) == ((2,), [(1, (2, "G"))] * 2)
    assert found["grid"].tolist() == [[{"e": 3, "i": 4}] * 2]
    assert (found["ragged"][0].tolist(), found["ragged"][1]) == ([1, 1], 2)
    assert [part.tolist() for part in found["single"]] == [[[7, 7]]]


def test_an_array_of_arrays_of_unequal_length():
    """As MiniZinc 2.10 describes and prints `array[int] of array[int] of int`."""
    type_ = {"type": "tuple", "dim": 1, "field_types": [{"type": "int", "dim": 1}]}
    assert [row.tolist() for row in from_json([[1], [], [2, 3]], type_)] == [[1], [], [2, 3]]


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("utf-16-be", "\r"), ("utf-8", "\r")]
)
def test_files_as_other_systems_save_them(encoding, line_end, tmp_path):
    (tmp_path / "parts").mkdir()
    texts = {
        "m.mzn": '% é\ninclude "parts/pairs.mzn";\nconstraint x[1] > 1;\n',
        "parts/pairs.mzn": f"% pairs\n{PAIRS}\n",
        "n.dzn": "% size\nn = 3;\n",
        "bad.mzn": "% one\n% two\nconstraint y;",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding, newline=line_end)
    assert [found["x"].tolist() for found in solve(tmp_path / "m.mzn", tmp_path / "n.dzn")] == [[2, 3]]
    for run in (lambda path: list(solve(path)), fzn_symm.explain):
        with pytest.raises(SymmError, match=rf"(?m)^{tmp_path}/bad.mzn:3\.12"):
            run(tmp_path / "bad.mzn")


def test_suffixes_in_upper_case(tmp_path):
    (tmp_path / "M.MZN").write_text(PAIRS)
    (tmp_path / "N.DZN").write_text("n = 2;")
    assert [found["x"].tolist() for found in solve(str(tmp_path / "M.MZN"), tmp_path / "N.DZN")] == [[1, 2]]


def test_text_with_a_byte_order_mark():
    assert list(solve("\ufeff% one\rvar 2..2: x;")) == [{"x": 2}]


def test_files_with_awkward_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("-a é'.mzn").write_text(PAIRS)
    Path("-$(n).dzn").write_text("n = 3;")
    run = solve("-a é'.mzn", "-$(n).dzn", all_solutions=True, symmetry="none")
    assert sorted(found["x"].tolist() for found in run) == [[1, 2], [1, 3], [2, 3]]
    assert (run.status, run.statistics["solutions"]) == ("complete", 3)


def test_text_includes_from_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("part.mzn").write_text("var 2..2: x;")
    assert list(solve('include "part.mzn";')) == [{"x": 2}]


def test_flatzinc_needs_no_minizinc(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "model.fzn").write_text(FLATZINC)
    run = solve(tmp_path / "model.fzn", all_solutions=True)
    first, second = sorted(run, key=lambda found: found["a"])
    assert (first["b"], first["s"], first["t"].tolist(), first["e"].shape) == (True, {1, 2}, [{1, 2}, set()], (0,))
    assert second["m"].tolist() == [[2, -2], [3, 4]]
    assert (run.status, run.statistics["symmetryMethod"]) == ("complete", "none")
    with pytest.raises(SymmError, match="MiniZinc is missing"):
        solve(PAIRS)
    with pytest.raises(SymmError, match="takes no data"):
        solve(tmp_path / "model.fzn", data={"n": 1})


@pytest.mark.parametrize(
    ("options", "printed", "status"),
    [
        ({}, 1, "satisfied"),
        ({"all_solutions": True, "solution_limit": 1}, 1, "satisfied"),
        ({"solution_limit": 4, "seed": -1, "free_search": True}, 4, "satisfied"),
        ({"count": True, "processes": 2}, 0, "complete"),
    ],
)
@under_both
def test_options(compiler, options, printed, status):
    run = solve(PAIRS, data={"n": 4}, **options)
    assert (len(list(run)), run.status, run.statistics["solutions"]) == (printed, status, printed or 6)


def test_every_solver_option_is_a_keyword():
    assert set(SolveOptions.__annotations__) == set(Options._fields) - {"statistics", "count_only"} | {"count"}


@under_both
def test_improving_solutions(compiler):
    model = "var 1..3: x; solve :: int_search([x], input_order, indomain_min) maximize x;"
    assert [found["_objective"] for found in solve(model)] == [1, 2, 3]
    assert [found["x"] for found in solve(model, intermediate=False)] == [3]


@under_both
def test_a_small_objective_keeps_its_digits(compiler):
    run = solve("var 1..3: x; solve minimize 1e-7 * x;")
    assert list(run)[-1]["_objective"] == run.statistics["objective"] == run.statistics["objectiveBound"] == 1e-7


@under_both
def test_unsatisfiable(compiler):
    run = solve(PAIRS, data={"n": 1})
    assert (list(run), run.status) == ([], "unsatisfiable")


@pytest.mark.parametrize("limit", [1, timedelta(seconds=1)])
def test_time_limit(limit):
    run = solve(STUCK, symmetry="none", time_limit=limit)
    assert len(list(run)) <= 1
    assert run.status in ("satisfied", "unknown")


@under_both
def test_comments_become_messages(compiler):
    run = solve('include "symm.mzn"; array[1..2] of var 1..2: x; solve :: symm_variables(x) satisfy;', count=True)
    assert list(run) == []
    assert run.messages[0].startswith("symm left out symmetric solutions")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("absent.mzn", {}, "cannot read absent.mzn"),
        ("var 1..3: x; constraint y;", {}, r"model.mzn:1.25: type error: undefined identifier `y'"),
        ("var 0.0..1.0: x; constraint x * x >= 0.5;", {}, "is not linear"),
        (PAIRS, {}, "`n'"),
        (ENDLESS, {"symmetry": "best"}, "--symmetry: invalid choice"),
        (ENDLESS, {"time_limit": 0}, "time_limit"),
        (ENDLESS, {"model_restarts": True}, "^--model-restarts needs --symmetry static-ssb"),
    ],
)
@under_both
def test_errors(compiler, model, options, message):
    with pytest.raises(SymmError, match=message):
        list(solve(model, **options))


def test_unknown_keyword():
    with pytest.raises(TypeError, match="'threads'"):
        solve(ENDLESS, threads=2)


def test_stopping_one_run_leaves_another_alone():
    with solve(ENDLESS, all_solutions=True) as first, solve(ENDLESS, all_solutions=True) as second:
        next(first), next(second)
        stopped, running = processes_of(first), processes_of(second)
        first.stop()
        assert (list(first), first.status) == ([], "satisfied")
        assert not any(map(is_alive, stopped))
        assert (next(second)["x"].shape, second.status) == ((40,), "running")
    assert not any(map(is_alive, running))


def test_a_run_whose_solutions_were_dropped_is_not_complete():
    with solve(PAIRS, data={"n": 3}, all_solutions=True) as run:
        next(run)
        run._child._process.wait()
    assert run.status == "satisfied"


def test_stop_before_the_solver_starts():
    run = solve(STUCK, symmetry="none")
    run.stop()
    assert run.status in ("unknown", "satisfied")


def test_stop_from_another_thread():
    run = solve(STUCK, symmetry="none")
    next(run)
    threading.Timer(0.1, run.stop).start()
    assert (list(run), run.status) == ([], "satisfied")
    assert run.statistics["objective"] == 0


def test_keyboard_interrupt_ends_the_run():
    run = solve(STUCK, symmetry="none")
    next(run)
    processes = processes_of(run)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        next(run)
    assert run.status == "satisfied"
    assert not any(map(is_alive, processes))


@pytest.mark.parametrize("model", [ENDLESS, STUCK], ids=["printing", "silent"])
def test_a_forgotten_run_ends(model):
    run = solve(model, all_solutions=True, symmetry="none")
    next(run)
    processes = processes_of(run)
    del run
    gc.collect()
    assert not any(map(is_alive, processes))


def test_a_killed_solver_is_an_error():
    run = solve(STUCK, symmetry="none")
    next(run)
    os.kill(processes_of(run)[1], signal.SIGKILL)
    with pytest.raises(SymmError):
        next(run)
    assert run.status == "error"


def test_importing_loads_next_to_nothing():
    code = "import sys; before = set(sys.modules); import fzn_symm; print(*set(sys.modules) - before)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {name for name in loaded if name.startswith("fzn_symm.")} == {
        "fzn_symm._errors",
        "fzn_symm._typing",
        "fzn_symm._version",
    }
    assert not {"numpy", "subprocess", "json"}.intersection(loaded)
    assert all(hasattr(fzn_symm, name) for name in fzn_symm.__all__)
