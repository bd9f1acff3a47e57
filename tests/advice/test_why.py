"""`why` and the core of `assume`, against brute force on random models."""

import json
import random
import signal
import subprocess
from itertools import combinations, product

import pytest
from compilers import under_both, under_newest
from compiling import flatten
from running import run_file, written
from solving import THOROUGH, literal, solve

import fzn_symm

SOLUTIONS = list(product(range(1, 5), repeat=4))
LOOP, PAIRS = [{"i": i} for i in range(1, 5)], [{"i": i, "j": j} for i, j in combinations(range(1, 5), 2)]
# For a number k: its text, its loop values, and its meaning, in which x counts from 0.
ITEMS = [
    ("forall(i, j in 1..4 where i < j)(x[i] != x[j])", PAIRS, lambda x, k, i, j: x[i - 1] != x[j - 1]),
    ("forall(i, j in 1..4 where i < j)(abs(x[i] - x[j]) < K)", PAIRS, lambda x, k, i, j: abs(x[i - 1] - x[j - 1]) < k),
    ("forall(i in 1..4)(x[i] <= K)", LOOP, lambda x, k, i: x[i - 1] <= k),
    ("forall(i in 1..4)(x[i] != (i + K) mod 5)", LOOP, lambda x, k, i: x[i - 1] != (i + k) % 5),
    ("forall(i in 1..4)(count(x, i) <= K div 2)", LOOP, lambda x, k, i: x.count(i) <= k // 2),
    ("forall(i in 1..4)(x[x[i]] != i)", LOOP, lambda x, k, i: x[x[i - 1] - 1] != i),
    ("total >= 9 + K", [{}], lambda x, k: sum(x) >= 9 + k),
    ("total <= 5 + K", [{}], lambda x, k: sum(x) <= 5 + k),
    ("x[1] = x[K]", [{}], lambda x, k: x[0] == x[k - 1]),
    ("x[K] = 4", [{}], lambda x, k: x[k - 1] == 4),
    ("x[1] + K <= x[4]", [{}], lambda x, k: x[0] + k <= x[3]),
    ("x[x[1] + K - 1] > 1", [{}], lambda x, k: x[0] + k <= 5 and x[x[0] + k - 2] > 1),
]


@pytest.mark.parametrize("seed", range(30 * THOROUGH))
def test_conflicts_against_brute_force(seed):
    rng = random.Random(seed)
    items = {line: (*item, rng.randint(2, 4)) for line, item in enumerate(rng.sample(ITEMS, rng.randint(3, 6)), 2)}
    lines = [f"constraint {text.replace('K', str(k))};" for text, _, _, k in items.values()]
    model = "\n".join(['include "count.mzn"; array[1..4] of var 1..4: x; var int: total = sum(x);', *lines])

    def has_solution(pieces):
        return any(all(items[line][2](x, items[line][3], **where) for line, where in pieces) for x in SOLUTIONS)

    def pieces_of(culprits):
        return [(one.line, where) for one in culprits for where in one.where or items[one.line][1]]

    everything, found = [(line, where) for line, item in items.items() for where in item[1]], fzn_symm.why(model)
    assert (found.status, found.minimal) == ("satisfiable" if has_solution(everything) else "unsatisfiable", True), (
        model
    )
    assert has_solution(pieces_of(found.conflict)) == (found.status == "satisfiable"), model
    conflict = {one.line for one in found.conflict}
    for line in conflict:
        assert has_solution([piece for piece in everything if piece[0] in conflict - {line}]), model
    if conflict:
        pieces, dropped = pieces_of(found.conflict), pieces_of(found.change)
        traced = [piece for piece in pieces_of([one for one in found.conflict if one.where]) if piece[1]]
        assert all(has_solution([other for other in pieces if other != piece]) for piece in traced), model
        assert has_solution([piece for piece in everything if piece not in dropped]), model


@under_both
def test_a_conflict_by_counting_is_said_once(compiler):
    found = fzn_symm.why(
        """int: meetings = 30; array[1..meetings] of var 1..30: room; array[1..meetings] of var 1..4: tea;
        constraint :: "apart" forall(a, b in 1..meetings where a < b)(room[a] != room[b]);
        constraint forall(a in 1..24)(tea[a] != tea[a + 1]);
        constraint forall(a in 1..meetings)(room[a] <= 24);"""
    )
    assert [(one.line, one.name, len(one.where)) for one in found.conflict] == [(2, "apart", 300), (4, None, 25)]
    assert (found.minimal, found.notes) == (True, ("Any 25 of the 30 meetings would do: they are alike here.",))
    assert [(one.line, len(one.where)) for one in found.change] == [(4, 6)]


@under_both
def test_what_the_compiler_finds_false_by_itself(compiler):
    model = """enum Van = {Red, Blue}; array[Van] of int: seats = [5, 2]; var 1..3: x; constraint x > 1;
        constraint forall(v in Van)(seats[v] >= 3);"""
    (culprit,) = fzn_symm.why(model).conflict
    assert (culprit.line, culprit.text) == (2, "forall(v in Van)(seats[v] >= 3)")
    (culprit,) = fzn_symm.why(model.replace(">= 3", ">= x + 2")).conflict
    assert (culprit.line, culprit.where) == (2, ({"v": "Blue"},))


@pytest.mark.parametrize(
    ("model", "lines"),
    [
        ("array[1..3] of var 2..4: x;\nvar 0..9: a = x[1] + 1;\nvar 0..5: b = sum(x);\nconstraint a > 3;", [3]),
        ("var 1..3: x;\nvar 5..1: y;\nconstraint x < y;", [2]),
    ],
)
def test_declarations_that_fail_alone(model, lines):
    found = fzn_symm.why(model)
    assert ([one.line for one in found.conflict], found.minimal) == (lines, True)
    assert "declarations have no solution" in found.notes[0]


def test_real_variables_and_enums():
    found = fzn_symm.why(
        """enum Food = {Bread, Milk, Fish}; array[Food] of var float: kg;
        constraint forall(f in Food)(kg[f] >= 0.5);
        constraint kg[Bread] + 2.5 * kg[Fish] <= 1.7;"""
    )
    assert [one.where for one in found.conflict] == [({"f": "Bread"}, {"f": "Fish"}), ()]


HARD = """array[1..40] of var 1..1000: mark; include "globals.mzn";
constraint increasing(mark);
constraint all_different([mark[j] - mark[i] | i, j in 1..40 where i < j]);
constraint sum(mark) < sum(i in 1..40)(i * (i - 1) div 2);
constraint :: "x" mark[1] + mark[2] + mark[3] < 3;
"""


def test_a_limit_and_ctrl_c_give_what_is_known(tmp_path):
    path = tmp_path / "m.mzn"
    path.write_text(HARD.rsplit("constraint", 2)[0])
    done = subprocess.run(["symm", "why", "--json", "--time-limit", "1000", path], capture_output=True, text=True)
    found = json.loads(done.stdout)
    assert (found["status"], found["minimal"], "time ran out" in found["notes"][0]) == ("unknown", False, True)
    with subprocess.Popen(["symm", "why", path], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as running:
        assert "s so far" in running.stderr.readline()
        running.send_signal(signal.SIGINT)
        assert ("Interrupted while" in running.stdout.read(), running.wait()) == (True, 130)


def test_an_easy_conflict_beside_a_hard_question():
    assert [one.name for one in fzn_symm.why(HARD).conflict] == ["x"]


def test_a_verbose_run_names_the_command(tmp_path):
    done = run_file(written(tmp_path, "var 1..2: x; constraint int_lt(x,1); solve satisfy;"), "-v")
    assert "symm why" in done.stderr


@pytest.mark.parametrize("seed", range(40 * THOROUGH))
def test_the_core_of_assumptions_against_brute_force(seed):
    rng = random.Random(seed)
    tests = [(*rng.sample(range(4), 2), rng.randint(-2, 1)) for _ in range(rng.randint(2, 7))]
    text = "".join(f"var 1..4: x{k} :: output_var;" for k in range(4))
    for k, (a, b, gap) in enumerate(tests):
        text += f"var bool: b{k}; constraint int_lin_le_reif([1,-1],[x{a},x{b}],{gap},b{k});"
    goal = rng.choice(["satisfy", "maximize x0"])
    answer = solve(f"{text} constraint fzn_assume({literal([f'b{k}' for k in range(len(tests))])}); solve {goal};")

    def best(chosen):
        return max((x[0] for x in SOLUTIONS if all(x[a] - x[b] <= gap for a, b, gap in chosen)), default=0)

    if best(tests) and goal == "satisfy":
        assert "mzn-core" not in answer.text
        return
    line, status = answer.text.partition("%%%mzn-core: [")[2].splitlines()[:2]
    entries = line.removesuffix("]").split(", ")
    assert (status, entries[-1] == f"x0 > {best(tests)}") == (
        ("==========", True) if best(tests) else ("=====UNSATISFIABLE=====", False)
    )
    core = [int(entry[1:]) for entry in entries if entry[0] == "b"]
    assert best([tests[k] for k in core]) == best(tests)
    assert all(best([tests[k] for k in core if k != gone]) > best(tests) for gone in core)


@under_newest
def test_assume_as_minizinc_writes_it(compiler):
    model = (
        'include "experimental/assume.mzn"; var 1..5: x; var 1..5: y; constraint assume([x > 3, x != 2, y < x - 4]);'
    )
    assert "fzn_assume" in flatten(model.replace("- 4", "- 3"))
    command = ["minizinc", "--solver", "symm", "--input-from-stdin"]
    done = subprocess.run(command, input=model.replace("y < x - 4", "x + y < 5"), capture_output=True, text=True)
    core = next(line for line in done.stdout.splitlines() if "core" in line).replace(" ", "")
    assert ("x>3" in core, "x+y<5" in core, "x!=2" in core) == (True, True, False)


def test_a_change_is_not_undone_by_a_copy_in_another_item():
    model = """array[1..3] of var 1..2: x; constraint forall(i, j in 1..3 where i < j)(x[i] != x[j]);
        constraint x[2] != x[3];"""
    (dropped,) = fzn_symm.why(model).change
    assert (dropped.line, dropped.where == ({"i": 2, "j": 3},)) == (1, False)


@under_both
@pytest.mark.parametrize(
    ("loop", "where"),
    [
        ("forall(t in 1..3)(x[[1, 1, 2][t]] >= 3)", ()),
        ("forall(t in 1..3)(x[t] >= 3)", ({"t": 1},)),
        ("forall([x[t] >= 3 | s, t in 1..2 where s = 1 \\/ t in {7}])", ({"s": 1, "t": 1},)),
    ],
)
def test_loop_values_are_dropped_only_where_that_helps(compiler, loop, where):
    (dropped,) = fzn_symm.why(f"array[1..3] of var 1..3: x; constraint x[1] < x[2];\nconstraint {loop};").change
    assert (dropped.line, dropped.where) == (2, where)


def test_a_change_has_no_needless_item():
    assert [one.line for one in fzn_symm.why("var bool: b;\nconstraint b <-> not b;\nconstraint not b;").change] == [2]


@pytest.mark.parametrize(("objective", "lines"), [("[4, 5, 6][x]", [2, 3]), ("x", [])])
def test_an_objective_that_takes_part_is_named(objective, lines):
    found = fzn_symm.why(f"var 1..5: x;\nconstraint x >= 4;\nsolve minimize {objective};")
    assert [one.line for one in found.conflict] == lines


def test_loop_values_that_are_too_few_are_not_given():
    found = fzn_symm.why("array[1..3] of var 1..3: x; constraint forall(i in 1..3)(x[i] = [3, 1][x[3]]);")
    (culprit,) = found.conflict
    assert culprit.where == () or {"i": 3} in culprit.where
