"""The executable as MiniZinc's driver uses it: flags, status lines, statistics, time limits and signals."""

import os
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest
from running import run_file, written
from solving import Answer

from fzn_symm._fzn_command import parse_arguments

END, COMPLETE = "----------\n", "==========\n"
X = "var 1..3: x :: output_var; solve :: int_search([x],input_order,indomain_min,complete) "
ONE, TWO, THREE = (f"x = {value};\n{END}" for value in (1, 2, 3))


def pigeons(goal):
    """With `spare` at 0 this is far too hard to refute; at 1 it is easy."""
    names = [f"p{k}" for k in range(20)]
    text = "var 0..1: spare :: output_var;" + "".join(f"var 1..20: {p};" for p in names)
    text += "".join(f"constraint int_lin_le([1,-1],[{p},spare],19);" for p in names)
    text += "".join(f"constraint int_ne({p},{q});" for p in names for q in names if p < q)
    return text + goal


HARD_OPTIMUM = pigeons("solve :: int_search([spare],input_order,indomain_max,complete) minimize spare;")
HARD_REFUTATION = pigeons("constraint int_eq(spare,0); solve satisfy;")
UNAIDED = "--symmetry", "none", "--presolve", "off", "--relaxation", "off"
# Bounds creep for years without leaving the root.
CREEPING = """var 1..4000000000000000000: x; var 1..4000000000000000000: y;
constraint int_div(x,1,y); constraint int_lt(y,x); solve satisfy;"""


@pytest.mark.parametrize(
    ("text", "flags", "output"),
    [
        ("solve satisfy;", "", END),
        (X + "satisfy;", "", ONE),
        (X + "satisfy;", "-a", ONE + TWO + THREE + COMPLETE),
        (X + "satisfy;", "-n 0", ONE + TWO + THREE + COMPLETE),
        (X + "satisfy;", "-a -n 2", ONE + TWO),
        (X + "satisfy;", "-n 9 -f -r 18446744073709551615 -t 100000 -p 1", ONE + TWO + THREE + COMPLETE),
        (X + "satisfy;", "--count", COMPLETE + "%%%mzn-stat: solutions=3\n%%%mzn-stat-end\n"),
        (X + "satisfy;", "-t -5", "=====UNKNOWN=====\n"),
        (X + "maximize x;", "", THREE + COMPLETE),
        (X + "maximize x;", "-i", ONE + TWO + THREE + COMPLETE),
        (X + "maximize x;", "-a", ONE + TWO + THREE + COMPLETE),
        (X + "maximize 7;", "-a", ONE + COMPLETE),
        ("var 1..0: y;" + X + "satisfy;", "", "=====UNSATISFIABLE=====\n"),
        (
            "var 1..4: h; var 1..4: x :: output_var; constraint int_lt(x,h);"
            "solve :: int_search([h],input_order,indomain_min,complete) satisfy;",
            "-a",
            ONE + TWO + THREE + COMPLETE,
        ),
    ],
    ids=range(14),
)
def test_flags_and_status_lines(tmp_path, text, flags, output):
    result = run_file(written(tmp_path, text), *flags.split())
    assert (result.stdout, result.stderr, result.returncode) == (output, "", 0)


def test_values_and_index_sets_are_echoed(tmp_path):
    text = """var bool: b :: output_var = true; var set of 1..3: s :: output_var = {1,3}; var -9..-9: hidden;
    array [1..2] of var int: m :: output_array([0..0,-1..0]) = [hidden,4000000000000000000];
    array [1..0] of var bool: e :: output_array([1..3,1..0]) = []; solve satisfy;"""
    folder = tmp_path / 'it\'s "à" folder'
    folder.mkdir()
    assert run_file(written(folder, text)).stdout.replace(" ", "").splitlines() == [
        "b=true;",
        "s={1,3};",
        "m=array2d(0..0,-1..0,[-9,4000000000000000000]);",
        "e=array2d(1..3,1..0,[]);",
        "----------",
    ]


def test_statistics_parse_as_minizinc(tmp_path):
    result = run_file(written(tmp_path, X + "maximize x;"), "-s", "-v")
    *lines, last = result.stdout.removeprefix(THREE + COMPLETE).splitlines()
    assert last == "%%%mzn-stat-end"
    assert all(re.fullmatch(r'%%%mzn-stat: [A-Za-z]+=(-?\d+(\.\d+)?|"[^"]*")', line) for line in lines)
    statistics = Answer(result.stdout, []).statistics
    assert (statistics["objective"], statistics["solutions"]) == (3, 3)
    assert {"nodes", "failures", "initTime", "solveTime"} <= set(statistics)


@pytest.mark.parametrize("text", [HARD_REFUTATION, CREEPING], ids=["searching", "propagating"])
def test_the_time_limit_with_no_solution(tmp_path, text):
    result = run_file(written(tmp_path, text), "-t", "700", *UNAIDED)
    assert (result.stdout, result.stderr, result.returncode) == ("=====UNKNOWN=====\n", "", 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGALRM], ids=["INT", "TERM", "time limit"])
def test_a_stopped_run_prints_its_best_solution(tmp_path, number):
    command = ["fzn-symm", "-v", *UNAIDED, written(tmp_path, HARD_OPTIMUM)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            next(line for line in process.stderr if "best 1" in line)
            process.send_signal(number)
            output, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (output, process.returncode) == ("spare = 1;\n" + END, 0)
    assert ("interrupted" in errors) == (number != signal.SIGALRM)


def test_an_interruption_inside_a_finaliser_is_not_lost():
    script = """
import signal, time
from fzn_symm._errors import Interrupted
from fzn_symm._report import Report
class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGALRM)
Report().stop_on_signals(None)
try:
    Doomed()
    time.sleep(30)
except Interrupted:
    print("stopped")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("stopped\n", "")


def test_a_plain_run_imports_nothing_heavy(tmp_path):
    result = run_file(written(tmp_path, X + "satisfy;"), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = set(re.findall(r"(?m)\| +(\w+)$", result.stderr))
    assert "fzn_symm" in imported and not imported & {"lark", "numpy", "multiprocessing", "shutil"}


# A lock that is taken twice stands for any compiled loop that never looks for a signal.
STALL = """
import ctypes, sys
from fzn_symm._collector import Collector
from fzn_symm._fzn_command import main
def stall(*_):
    print("stalled", file=sys.stderr, flush=True)
    while True:
        ctypes.PyDLL(None).pthread_mutex_lock(mutex)
mutex, take = ctypes.create_string_buffer(256), Collector.take
Collector.take = lambda self, batch: (take(self, batch), self.solutions == {solutions} and stall())
main()
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGALRM], ids=["INT", "TERM", "time limit"])
@pytest.mark.parametrize(
    ("text", "solutions", "output"),
    [(HARD_OPTIMUM, 1, "spare = 1;\n" + END), (HARD_REFUTATION, 0, "=====UNKNOWN=====\n")],
    ids=["a solution", "none"],
)
def test_a_step_that_hears_no_signal_is_stopped_all_the_same(tmp_path, text, solutions, output, number):
    command = [sys.executable, "-c", STALL.format(solutions=solutions), *UNAIDED, written(tmp_path, text)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline() == "stalled\n"
            while psutil.Process(process.pid).status() != psutil.STATUS_SLEEPING:
                time.sleep(0.01)
            process.send_signal(number)
            printed, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (printed, process.returncode) == (output, 0)
    assert "in the middle of a long step" in errors


def test_the_warning_about_an_unbounded_objective_names_what_lacks_a_bound(tmp_path):
    text = """
        var int: profit :: output_var; var int: idle; var int: X_INTRODUCED_1_; var int: total :: var_is_introduced;
        array [1..1] of var int: sales = [X_INTRODUCED_1_];
        constraint int_eq(profit,profit); constraint int_lin_eq([1,-1],[profit,X_INTRODUCED_1_],7);
        constraint int_lin_eq([1,-1],[profit,total],1); solve maximize total;
    """
    assert run_file(written(tmp_path, text)).stderr.endswith("give `profit`, `sales` bounds\n")


def test_no_number_of_processes_means_one_for_each_core(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 2, 5})
    assert parse_arguments(["-p", "0", "model.fzn"])[1].process_count == 3
