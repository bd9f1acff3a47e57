"""Whole runs in which the side search starts at once, and takes short turns."""

import random
from collections import Counter
from itertools import pairwise

import pytest
from compiling import flatten
from parallel_runs import pigeons
from reason_harness import holds
from solving import THOROUGH, solve

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import NE
from fzn_symm._learning.inspection import NogoodAudit
from fzn_symm._strategies.improving import centre, proposals
from fzn_symm._strategies.improving.side_search import SideSearch

MODELS = {
    "bins": """array[1..7] of var 1..5: bin; array[1..5] of var 0..15: load; constraint bin_packing_load(load, bin, w);
        solve minimize sum(b in 1..5)([0, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, 4, 3, 2, 1, 0][load[b] + 1]);""",
    "rolls": """array[1..5, 1..3] of var 0..2: cut; array[1..5] of var 0..1: used;
        constraint forall(r in 1..5)(sum(i in 1..3)(w[i] * cut[r, i]) <= 13 * used[r]);
        constraint forall(i in 1..3)(sum(cut[.., i]) >= 2); solve minimize sum(used);""",
    "project": """array[1..7] of var 0..60: s; constraint cumulative(s, w, [w[8 - i] | i in 1..7], 12);
        constraint s[1] + w[1] <= s[4]; solve minimize max(i in 1..7)(s[i] + w[i]);""",
    "deadlines": """array[1..6] of var 0..60: s; constraint disjunctive(s, w[1..6]) /\\ s[5] <= 9 /\\ s[2] + 3 <= s[1];
        solve minimize max(i in 1..6)(s[i] + w[i] + 2 * w[7 - i]);""",
    "early and late": """array[1..5] of var 0..40: s; constraint disjunctive(s, w[1..5]);
        solve maximize s[1] - sum(i in 2..5)(abs(s[i] - 2 * w[i + 1]));""",
    "tour with a side constraint": """array[1..7] of var 1..7: next; constraint circuit(next) /\\ next[1] + next[2] = 9;
        solve minimize sum(i in 1..7)([(w[i] * j + w[j] * i) mod 17 | j in 1..7][next[i]]);""",
    "a choice of machines": """array[1..6] of var 0..60: s; array[1..6] of var 1..2: on; constraint s[1] + w[1] <= s[2];
        constraint forall(m in 1..2)(disjunctive([if on[t] = m then s[t] else <> endif | t in 1..6], w[1..6]));
        constraint on[3] != on[4]; solve minimize max(t in 1..6)(s[t] + w[t]);""",
    "a sequence": """array[1..7] of var 1..7: x; constraint all_different(x) /\\ x[1] < x[7];
        solve maximize sum(k in 1..5)(max([w[x[k]], k + w[x[k + 1]], 2 * w[x[k + 2]] - k]));""",
    "some visits": """array[1..7] of var 1..7: next; constraint subcircuit(next);
        solve maximize sum(i in 1..7)([(w[i] * j + w[j] * i) mod 17 - 5 | j in 1..7][next[i]]);""",
}


def instance(name, seed):
    rng = random.Random(seed)
    sizes = [rng.randint(2, 8) for _ in range(7)]
    return flatten(f'include "globals.mzn"; array[1..7] of int: w = {sizes}; {MODELS[name]}')


@pytest.fixture
def eager(monkeypatch):
    """Counts the side search's solutions."""
    for name, value in {"WORK_BEFORE_SIDE_SEARCH": 0, "SIDE_WORK_PER_SIZE": 0, "SIDE_TURN": 10_000}.items():
        monkeypatch.setattr(tuning, name, value)
    monkeypatch.setattr(tuning, "LEAST_SIDE_SHARE", 0.9)
    monkeypatch.setattr(proposals, "WORK_PER_TURN", 5000)
    monkeypatch.setattr(centre, "RUNS_BEFORE_WORSENING", 5)
    found, run = Counter(), SideSearch.run

    def counted(self, *arguments):
        found[is_solved := run(self, *arguments)] += 1
        return is_solved

    monkeypatch.setattr(SideSearch, "run", counted)
    return found


@pytest.mark.parametrize("name", MODELS)
def test_the_optimum_is_that_of_plain_search(eager, name):
    for seed in range(4 * THOROUGH):
        text = instance(name, seed)
        plain = solve(text, learning="off", symmetry="none", relaxation="off", presolve="off")
        answer = solve(text, learning="on", free_search=True, intermediate=True, seed=seed)
        assert (answer.status, answer.statistics.get("objective")) == (plain.status, plain.statistics.get("objective"))
    assert eager[True]


def test_a_run_is_repeatable(eager):
    for name in MODELS:
        text = instance(name, 1)
        first, second = [solve(text, learning="on", intermediate=True) for _ in range(2)]
        assert (first.solutions, first.statistics["nodes"]) == (second.solutions, second.statistics["nodes"])
    assert eager[True]


def test_a_first_solution_by_jumps(eager):
    text = flatten("""array[1..30] of var 0..5: x; constraint sum(x) = 71;
        constraint forall(i in 1..29)(x[i] + 2 * x[i + 1] in 5..9);""")
    (solution,) = solve(text, learning="on").solutions
    x = solution["x"]
    assert eager[True] == 1 and sum(x) == 71 and all(5 <= a + 2 * b <= 9 for a, b in pairwise(x))


@pytest.mark.parametrize("is_free", [False, True])
def test_one_remark_when_the_models_search_stalls(monkeypatch, capfd, is_free):
    monkeypatch.setattr(tuning, "WORK_OF_A_STALL", 1000)
    answer = solve(pigeons(9), symmetry="none", presolve="off", relaxation="off", free_search=is_free)
    assert (answer.status, capfd.readouterr().err.count("-f may do better")) == ("unsatisfiable", 1 - is_free)


def test_a_nogood_names_only_what_holds(eager, monkeypatch):
    """A failure that needs only what a neighbourhood keeps must leave nothing behind for the next analysis."""
    truths, build = [], SideSearch.__init__

    def audited(self, main, own, strategies):
        def check(nogood):
            ends = [(a, end) for a in nogood if a[1] != NE for end in own.store.bounds(a[0])]
            truths.append(all(holds(a, {a[0]: end}) for a, end in ends))

        own.search.listeners.append(NogoodAudit(check))
        build(self, main, own, strategies)

    monkeypatch.setattr(SideSearch, "__init__", audited)
    text = flatten("""include "globals.mzn"; array[1..56] of var 1..59: x; constraint all_different(x);
        constraint forall(i in 1..56)(x[i] > i * i mod 11);
        solve minimize sum(i in 1..56)((10 + i mod 3) * max(x[i] - 52 + i * i * i mod 11, 0));""")
    assert solve(text, learning="on", symmetry="none", presolve="off", seed=1).status == "complete"
    assert truths and all(truths)


def test_a_side_search_with_nothing_to_move_gives_its_turn_back(eager):
    assert len(solve(flatten("array[1..9] of var 0..1: x;"), learning="on").solutions) == 1


def test_trials_that_find_no_array_leave_the_run_going(eager):
    text = flatten("""include "globals.mzn"; array[1..8] of var 1..8: x; array[1..8] of var 1..8: y;
        constraint all_different(x) /\\ forall(i in 2..8)(y[i] * x[i] != y[i - 1] + x[i - 1]);
        solve :: int_search(x[1..2], input_order, indomain_min) maximize sum(i in 1..8)((y[i] + x[i]) mod 3);""")
    answer = solve(text, learning="on", free_search=True, relaxation="off", symmetry="none")
    assert (answer.status, answer.statistics["objective"]) == ("complete", 16)
