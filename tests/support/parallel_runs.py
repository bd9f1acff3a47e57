"""Runs `fzn-symm` as a real process, and the checks that a pool of processes and a cluster must both pass."""

import re
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from itertools import combinations

import psutil
import pytest
from solving import Answer, literal, load

from fzn_symm._search.plan import Plan, Settings
from fzn_symm._workers.tasks import Request, Task

PATIENCE = 90  # seconds; only a run that hangs should ever reach it
QUEENS = {8: 92, 10: 724, 11: 2680, 12: 14200}
STOPS_AT_A_SOLUTION = """
import os, signal
from fzn_symm._collector import Collector
take = Collector.take
def take_and_stop(self, batch):
    take(self, batch)
    if self.solutions:
        Collector.take = take
        os.kill(os.getpid(), signal.SIGSTOP)
Collector.take = take_and_stop
"""


def differences(pairs):
    return [f"constraint int_ne(x{i},x{j});" for i, j in pairs]


def model(domains, constraints, goal="satisfy", shown=None, annotations="", order="input_order,indomain_min"):
    """Variables x0, x1, ..., searched in that order. The array x shows those numbered in `shown`, by default all."""
    names = [f"x{i}" for i in range(len(domains))]
    outputs = names if shown is None else [names[i] for i in shown]
    search = f":: int_search({literal(names)},{order},complete)" if order else ""
    return "\n".join(
        [
            *(f"var {domain}: {name};" for domain, name in zip(domains, names)),
            f"array [1..{len(outputs)}] of var int: x :: output_array([1..{len(outputs)}]) = {literal(outputs)};",
            *constraints,
            f"solve {annotations} {search} {goal};\n",
        ]
    )


def queens(n, **more):
    pairs = list(combinations(range(n), 2))
    diagonals = [f"constraint int_lin_ne([1,-1],[x{i},x{j}],{d});" for i, j in pairs for d in (i - j, j - i)]
    return model([f"1..{n}"] * n, differences(pairs) + diagonals, **more)


def golomb(marks):
    pairs = list(combinations(range(marks), 2))
    gaps = range(marks, marks + len(pairs))
    constraints = [f"constraint int_lin_eq([1,-1,-1],[x{j},x{i},x{g}],0);" for (i, j), g in zip(pairs, gaps)]
    constraints.append(f"constraint symm_all_different({literal([f'x{g}' for g in gaps])});")
    domains = ["0..0"] + [f"1..{marks * marks}"] * (gaps.stop - 1)
    return model(domains, constraints, f"minimize x{marks - 1}", range(marks))


def pigeons(holes, **more):
    return model([f"1..{holes}"] * (holes + 1), differences(combinations(range(holes + 1), 2)), **more)


def partitions(n):
    return model([f"1..{n}"] * n, [], annotations=f":: symm_flat_values(x,1..{n})")


def binary_matrices(n):
    return model(["0..1"] * n * n, [], annotations=f":: symm_flat_matrix(x,{n})")


ENDLESS = model(["1..9"] * 40, [])


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


class Solver(psutil.Popen):
    def await_output(self):
        assert select.select([self.stdout], [], [], PATIENCE)[0]

    def answer(self, status=0):
        out, err = self.communicate(timeout=PATIENCE)
        assert self.returncode == status, err.decode()
        return Answer(out.decode(), err.decode().splitlines())


class Launcher:
    """Starts solvers with the flags that choose a pool."""

    def __init__(self, folder, *flags):
        self.path, self.flags = folder / "model.fzn", flags

    @contextmanager
    def start(self, text, *flags, prelude=""):
        """`prelude` is Python that runs first in the solver's process."""
        self.path.write_text(text)
        program = f"{prelude}\nfrom fzn_symm._fzn_command import main\nmain()"
        command = [sys.executable, "-c", program, *self.flags, *map(str, flags), self.path]
        with Solver(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as solver:
            try:
                yield solver
            finally:
                if solver.poll() is None:
                    solver.kill()

    def solve(self, text, *flags, status=0, prelude=""):
        with self.start(text, *flags, prelude=prelude) as solver:
            return solver.answer(status)


def assert_lists(answer, count):
    listed = re.findall(r"(?m)^x = .*", answer.text)
    assert (answer.status, len(listed), len(set(listed))) == ("complete", count, count)


def endless_plan():
    return Plan(load(ENDLESS), Settings(listing=True, printing=False))


def assert_can_be_hurried(pool):
    """The pool holds `endless_plan`. A call to hurry ends the slice under way, and no later one."""
    pool.submit(0, Task(Request(seconds=10 * PATIENCE, solutions=1 << 60), unit=[]))
    pool.hurry([0])
    [(_, outcome)] = wait_until(pool.wait)
    pool.hurry([0])
    pool.submit(0, Task(Request(seconds=10 * PATIENCE, solutions=2_000_000), unit=outcome.remaining))
    [(_, outcome)] = wait_until(pool.wait)
    assert sum(found.size for found in outcome.batch.found) == 2_000_000


def assert_proves_despite(pool, kill, *flags):
    """`kill` is called with the solver, which waits for it just after its first solution."""
    with pool.start(golomb(8), "-i", *flags, prelude=STOPS_AT_A_SOLUTION) as solver:
        wait_until(lambda: solver.status() == psutil.STATUS_STOPPED)
        kill(solver)
        solver.resume()
        answer = solver.answer()
    lengths = [solution["x"][-1] for solution in answer.solutions]
    assert (answer.status, lengths[-1]) == ("complete", 34) and lengths == sorted(set(lengths), reverse=True)
    return answer


class PoolChecks:
    """A subclass supplies the fixture `pool`, a Launcher."""

    def test_one_solution(self, pool):
        answer = pool.solve(queens(18))
        [solution] = answer.solutions
        assert answer.status == "stopped"
        assert all(len({q + slope * i for i, q in enumerate(solution["x"])}) == 18 for slope in (-1, 0, 1))

    def test_all_solutions(self, pool):
        assert_lists(pool.solve(queens(10), "-a"), QUEENS[10])

    def test_some_solutions(self, pool):
        answer = pool.solve(queens(12), "-n", 777)
        assert (answer.status, len(answer.solutions)) == ("stopped", 777)
        assert len({solution["x"] for solution in answer.solutions}) == 777

    def test_count(self, pool):
        answer = pool.solve(partitions(11), "--count")
        assert (answer.status, answer.solutions, answer.statistics) == ("complete", [], {"solutions": 678570})

    def test_optimum(self, pool):
        answer = pool.solve(golomb(8), "-i")
        lengths = [solution["x"][-1] for solution in answer.solutions]
        assert (answer.status, lengths[-1]) == ("complete", 34)
        assert lengths == sorted(set(lengths), reverse=True)

    def test_one_per_class(self, pool):
        assert_lists(pool.solve(binary_matrices(4), "--one-per-class"), 317)

    def test_hidden_variables_repeat_no_output(self, pool):
        assert_lists(pool.solve(queens(10, shown=[9]), "-a"), 10)

    def test_detected_symmetry(self, pool):
        answer = pool.solve(pigeons(16), "-s", "--presolve", "off", "--learning", "off")
        assert answer.status == "unsatisfiable"
        assert answer.statistics["symmetryPrunings"] > 0

    def test_the_default_search_is_split_after_its_restarts(self, pool):
        prelude = "from fzn_symm import _tuning; _tuning.RESTARTING_WORK = 20_000"
        flags = "-s", "--symmetry", "none", "--learning", "off", "--presolve", "off"
        answer = pool.solve(pigeons(8, order=None), *flags, prelude=prelude)
        assert answer.status == "unsatisfiable"
        assert answer.statistics["restarts"] > 0

    @pytest.mark.parametrize("learning", ["auto", "on", "off"])
    def test_restarts_and_neighbourhoods_run_on_all_workers(self, pool, learning):
        text = golomb(7).replace("solve", "solve :: restart_luby(20) :: relax_and_reconstruct(x,50)")
        answer = pool.solve(text, "--learning", learning)
        assert (answer.status, answer.solutions[-1]["x"][-1], answer.warnings) == ("complete", 25, [])

    def test_a_method_that_cannot_split_warns_once(self, pool):
        answer = pool.solve(partitions(6), "-a", "--symmetry", "dynamic-precedence")
        assert_lists(answer, 203)
        [warning] = answer.warnings
        assert "dynamic-precedence" in warning and "one worker" in warning

    def test_a_time_limit_prints_the_best_solution(self, pool):
        answer = pool.solve(golomb(14), "-t", 2500, "-s", "-v")
        [solution] = answer.solutions
        assert (answer.status, solution["x"][-1]) == ("stopped", answer.statistics["objective"])

    def test_progress_and_a_signal(self, pool):
        with pool.start(golomb(14), "-v") as solver:
            line = next(line for line in solver.stderr if b"best" in line).decode()
            children = solver.children()
            solver.send_signal(signal.SIGINT)
            answer = solver.answer()
        best = re.fullmatch(r"fzn-symm: \d+ s: \d+ nodes, \d+ solutions, best (\d+), bound \d+, gap .*\n", line)[1]
        [solution] = answer.solutions
        assert answer.status == "stopped" and solution["x"][-1] <= int(best)
        assert children and all(map(has_ended, children))

    def test_no_process_outlives_a_killed_solver(self, pool):
        with pool.start(ENDLESS, "-a") as solver:
            solver.stdout.read(1 << 20)
            children = solver.children()
            solver.kill()
        assert children
        wait_until(lambda: all(map(has_ended, children)))

    def test_a_slow_reader_stops_the_search(self, pool):
        with pool.start(ENDLESS, "-a") as solver:
            solver.stdout.read(1 << 24)
            processes = [solver, *solver.children()]

            def memory():
                return sum(process.memory_info().rss for process in processes)

            before = memory()
            time.sleep(1.5)
            assert memory() - before < 64 << 20
            assert len(solver.stdout.read(1 << 25)) == 1 << 25
            solver.stdout.close()
            assert solver.wait(PATIENCE) == 0
