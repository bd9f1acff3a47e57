"""What the relaxation proves, against textbook algorithms."""

import random
import subprocess
import sys
from functools import cache
from itertools import combinations, product

import pytest
from parallel_runs import model
from running import solve_promptly, written
from solving import Answer, literal

from fzn_symm._relaxation.cliques import with_merged_cliques
from fzn_symm._relaxation.program import CircuitArc, Inequality
from fzn_symm._relaxation.subtours import subtour_cuts

FIRST_FAIL = "first_fail,indomain_min"
MODES = [{"learning": "on", "free_search": True}, {"learning": "on"}, {"learning": "off"}, {"processes": 2}]


def least_sum(name, costs, order=FIRST_FAIL):
    """The first variables are a permutation or a circuit, and each picks a cost from its row."""
    n, xs = len(costs), literal([f"x{k}" for k in range(len(costs))])
    constraints = [f"constraint array_int_element(x{k},{row},x{n + k});" for k, row in enumerate(costs)]
    constraints.append(f"constraint symm_{name}({xs}{',1' * (name == 'circuit')});")
    terms = literal([f"x{k}" for k in range(n, 2 * n + 1)])
    constraints.append(f"constraint int_lin_eq({[1] * n + [-1]},{terms},0);")
    text = model([f"1..{n}"] * n + ["0..9999"] * n + ["0..999999"], constraints, f"minimize x{2 * n}", order=None)
    return text.replace("solve", f"solve :: int_search({xs},{order},complete)" if order else "solve")


def cities(n, seed):
    rng = random.Random(seed)
    places = [complex(rng.randrange(1000), rng.randrange(1000)) for _ in range(n)]
    return [[round(abs(a - b)) for b in places] for a in places]


def held_karp(costs):
    @cache
    def rest(at, left):
        return min([costs[at][k] + rest(k, left - {k}) for k in left], default=costs[at][0])

    return rest(0, frozenset(range(1, len(costs))))


def planted_matching(n):
    """Each cost is at least the sum of two prices, and just that on one diagonal. The prices add up to the optimum."""
    rng = random.Random(n)
    rows, columns = rng.choices(range(400), k=n), rng.choices(range(400), k=n)
    costs = [[rows[i] + columns[j] + (i + j != n - 1) * rng.randrange(1, 30) for j in range(n)] for i in range(n)]
    return costs, sum(rows) + sum(columns)


@pytest.mark.parametrize("mode", MODES, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_tours(mode, seed):
    costs = cities(12, seed)
    answer = solve_promptly(least_sum("circuit", costs), relaxation="on", **mode)
    assert (answer.status, answer.statistics["objective"]) == ("complete", held_karp(costs))


@pytest.mark.parametrize(("order", "learning"), [("", "auto"), (FIRST_FAIL, "auto"), (FIRST_FAIL, "off")])
def test_a_hard_run_takes_the_relaxation_up_by_itself_and_is_repeatable(order, learning):
    """Under the model's search, plain search wins the trials until then."""
    costs, optimum = planted_matching(25)
    text = least_sum("all_different", costs, order)
    first, second = (solve_promptly(text, 10, learning=learning).statistics for _ in range(2))
    assert first["objective"] == first["objectiveBound"] == optimum and first["nodes"] == second["nodes"]


@pytest.mark.parametrize("learning", ["on", "off"])
def test_the_bound_is_reported_before_any_proof(learning):
    costs, optimum = planted_matching(25)
    answer = solve_promptly(least_sum("all_different", costs), relaxation="on", solution_limit=1, learning=learning)
    assert answer.statistics["objectiveBound"] == optimum < answer.statistics["objective"]


@pytest.mark.parametrize("mode", MODES[:3], ids=str)
def test_a_satisfaction_problem_is_refuted_without_search(mode):
    """The rows of a matrix hold more than its columns can."""
    rng, n = random.Random(0), 12
    weights = [rng.randint(1, 9) for _ in range(n * n)]
    lines = [range(k * n, k * n + n) for k in range(n)], [range(k, n * n, n) for k in range(n)]
    constraints = [
        f"constraint int_lin_le({[sign * weights[k] for k in line]},{literal([f'x{k}' for k in line])},{limit});"
        for sign, limit, group in zip((-1, 1), (-31, 30), lines)
        for line in group
    ]
    answer = solve_promptly(model(["0..1"] * n * n, constraints), relaxation="on", **mode)
    assert answer.status == "unsatisfiable" and answer.statistics["nodes"] == 0


def test_a_subtour_that_no_component_shows_is_cut():
    """Two triangles that are joined by half an arc each way."""
    flows = {(0, 1): 1, (1, 2): 1, (2, 0): 0.5, (2, 3): 0.5, (3, 4): 1, (4, 5): 1, (5, 3): 0.5, (5, 0): 0.5}
    pairs = [pair for pair in product(range(6), repeat=2) if pair[0] != pair[1]]
    arcs = [CircuitArc(*pair, {k: 1}) for k, pair in enumerate(pairs)]
    cuts = subtour_cuts(6, arcs, [flows.get(pair, 0) for pair in pairs])
    assert {frozenset(node for k in cut.terms for node in pairs[k]) for cut in cuts} <= {
        frozenset({0, 1, 2}),
        frozenset({3, 4, 5}),
    }
    assert cuts and all((len(cut.terms), cut.lo, cut.hi) == (6, None, 2) for cut in cuts)


def test_pairs_become_one_clique():
    pairs = [Inequality({a: 1, b: 1}, None, 1) for a, b in combinations(range(4), 2)]
    implications = [Inequality({4: 1, a: -1}, 0, None) for a in range(4)]
    assert with_merged_cliques(pairs + implications, [True] * 5) == [
        Inequality({0: 1, 1: 1, 2: 1, 3: 1, 4: -1}, None, 0)
    ]


@pytest.mark.parametrize(("setting", "status"), [("auto", 0), ("on", 1)])
def test_without_highs(tmp_path, setting, status):
    program = """
import sys
from fzn_symm import _fzn_command, _tuning
sys.modules["highspy"], _tuning.WORK_BEFORE_RELAXING_A_SUM, _tuning.LINEARISING_WORK = None, 0, 0
_fzn_command.main()
"""
    costs = cities(7, 0)
    flags = ["-s", "--learning", "on", "--relaxation", setting, written(tmp_path, least_sum("circuit", costs))]
    done = subprocess.run([sys.executable, "-c", program, *flags], capture_output=True, text=True)
    assert done.returncode == status and "needs the package highspy" in done.stderr
    assert status or Answer(done.stdout, []).statistics["objective"] == held_karp(costs)


def test_a_signal_inside_highs_loses_no_solution(tmp_path):
    """It arrives while HiGHS converts an argument."""
    program = """
import os, signal
from fzn_symm import _fzn_command
from fzn_symm._simplex import Simplex
class Signalling:
    def __float__(self):
        os.kill(os.getpid(), signal.SIGALRM)
        while True:
            pass
set_bounds = Simplex.set_bounds
Simplex.set_bounds = lambda self, columns, lows, highs: set_bounds(self, columns, [Signalling(), *lows[1:]], highs)
_fzn_command.main()
"""
    path = written(tmp_path, least_sum("all_different", planted_matching(25)[0]))
    done = subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr, len(Answer(done.stdout, []).solutions)) == (0, "", 1)
