"""Detection finds only true symmetries, and using them changes no answer."""

import random
import re
import subprocess
import sys
from collections import Counter
from itertools import combinations

import pytest
from class_harness import CASES, SHAPES, instance_of, orbit
from compiling import flatten
from detecting import analyse, gather
from random_models import ARRAYS, SIGNATURES, RandomModel, all_solutions
from solving import literal, load, solve
from symmetric_images import automorphisms, hiding, image

from fzn_symm._errors import SymmError
from fzn_symm._options import METHODS
from fzn_symm._planning import model_restarts
from fzn_symm._problem.search_annotations import VALUE_CHOICES, VARIABLE_CHOICES
from fzn_symm._symmetry.actions import proved_generators

SEEDS = range(CASES * len(SIGNATURES) // 3)
MAX_IMAGES, MAX_SOLUTIONS = 60, 1500


@pytest.mark.parametrize("perturbed", [False, True])
def test_generators_map_solutions_to_solutions(perturbed):
    checked = 0
    for seed in SEEDS:
        text = RandomModel(seed, perturbed).text()
        problem, solutions = load(text), all_solutions(text)
        if solutions:
            analysis = analyse(problem)
            solutions = {hiding(analysis.opaque, solution) for solution in solutions}
            sample = random.Random(seed).sample(sorted(solutions), min(len(solutions), MAX_IMAGES))
            for action in automorphisms(analysis) + proved_generators(gather(problem).symmetries):
                assert {image(action, solution) for solution in sample} <= solutions, text
                checked += 1
    assert checked > len(SEEDS)


def random_search(rng):
    names = rng.sample(ARRAYS["x"] + ARRAYS["n"], rng.randint(1, 7))
    search = f":: int_search({literal(names)},{rng.choice(VARIABLE_CHOICES)},{rng.choice(VALUE_CHOICES)},complete)"
    return rng.choice(["", search, search]) + rng.choice(["", " :: restart_constant(1)"])


def test_detection_keeps_the_optimum_under_every_method():
    for seed in SEEDS:
        model, method = RandomModel(seed, perturbed=seed % 3 == 0), METHODS[seed % len(METHODS)]
        text = model.text(f"{random_search(model.random)} {model.random.choice(['minimize', 'maximize'])} n0")
        plain, broken = solve(text, symmetry="none"), solve(text, symmetry=method, symmetry_detect="on")
        assert (broken.status, broken.statistics.get("objective")) == (
            plain.status,
            plain.statistics.get("objective"),
        ), f"{method}\n{text}"


@pytest.mark.parametrize("shown", ["xnb", "xn", "x"])
def test_one_per_class_lists_the_orbits_of_the_output(shown):
    """Also where output variables do not move, or move along with others, and where hidden ones move."""
    width = sum(len(ARRAYS[array]) for array in shown)
    for seed in SEEDS[len(shown) :: 3]:
        model = RandomModel(seed)
        text = model.text(f"{random_search(model.random)} satisfy", shown)
        problem, solutions = load(text), {solution[:width] for solution in all_solutions(text)}
        if len(solutions) > MAX_SOLUTIONS:
            continue
        generators = automorphisms(analyse(problem, marked=range(width)))
        found = [
            tuple(int(value) for array in shown for value in solution[array])
            for solution in solve(text, one_per_class=True).solutions
        ]
        orbits = [orbit(solution, generators, image) for solution in found]
        assert set().union(*orbits) == solutions, f"a class is lost\n{text}"
        assert sum(map(len, orbits)) == len(solutions), f"a class repeats\n{text}"


def test_detected_symmetry_keeps_the_optimum_of_each_shape():
    for name in SHAPES:
        for seed in range(CASES):
            instance = instance_of(name, seed)
            instance.random.seed(seed)
            instance.check_optimum(instance.random.choice(["random", "hidden"]), declare=False, seed=seed)


def test_model_restarts_keep_the_optimum(monkeypatch):
    monkeypatch.setattr(model_restarts, "FIRST_FAIL_LIMIT", 1)
    restarts = 0
    for name in ["values", "two value scopes", "variables", "piecewise variables", "piecewise"]:
        for seed in range(3 * CASES):
            instance = instance_of(name, seed)
            instance.random.seed(seed)
            answer = instance.check_optimum("hidden", symmetry="static-ssb", model_restarts=True, seed=seed)
            restarts += answer.statistics["restarts"]
    assert restarts


def colouring(rng):
    """The objective is the greatest label, or a bound on the labels, or something that only looks like one."""
    names = [f"x{k}" for k in range(7)]
    lines = [f"var {rng.choice(['1..5'] * 20 + ['2..5', '{1,2,4,5}', '3..3'])}: {x};" for x in names]
    lines.append(f"var {rng.choice(['1..5', '1..5', '1..5', '4..5', '{1,3,5}'])}: top;")
    lines += [f"constraint int_ne({x},{y});" for x, y in combinations(names, 2) if rng.random() < 0.45]
    counted = rng.sample(names, rng.choice([7, 7, 4]))
    if rng.random() < 0.5:
        lines.append(f"constraint array_int_maximum(top,{literal(counted)});")
    else:
        lines += [f"constraint {rng.choice(['int_le'] * 15 + ['int_lt'])}({x},top);" for x in counted]
    goal = f"{rng.choice(['minimize'] * 5 + ['maximize'])} top"
    if rng.random() < 0.4:
        weight, cost = rng.choice([2, 2, -2]), rng.choice(["-20..20"] * 3 + ["8..20", "-20..-7", "{-9,-4,5,8,11}"])
        lines[:0] = ["var bool: same;", "var 0..1: bonus;", f"var {cost}: cost;"]
        lines += ["constraint int_eq_reif(x0,x1,same);", "constraint bool2int(same,bonus);"]
        lines.append(f"constraint int_lin_eq([{weight},-1,-1],[top,{rng.choice(['bonus'] * 5 + ['x0'])},cost],0);")
        goal = f"{'minimize' if (weight > 0) == (rng.random() < 0.8) else 'maximize'} cost"
        names.append("cost")
    order = rng.sample([*names, "top"], 8) if rng.random() < 0.5 else names[: rng.choice([7, 7, 3])]
    search = f":: int_search({literal(order)},{rng.choice(VARIABLE_CHOICES)},{rng.choice(VALUE_CHOICES)},complete)"
    return "\n".join([*lines, f"solve {search} {goal};"])


def test_minimising_the_greatest_label_keeps_the_optimum():
    methods = Counter()
    for seed in range(100 * CASES):
        rng = random.Random(seed)
        text = colouring(rng)
        plain, broken = solve(text, symmetry="none"), solve(text, learning=rng.choice(["on", "off"]))
        assert broken.statistics.get("objective") == plain.statistics.get("objective"), text
        methods[broken.statistics["symmetryMethod"], "cost" in text] += 1
    assert all(methods[method, in_sum] > 3 for method in ("labelling", "precedence") for in_sum in (False, True))


def pigeons(holes, search=""):
    return flatten(f"""array[0..{holes}] of var 1..{holes}: x;
        constraint forall(i, j in 0..{holes} where i < j)(x[i] != x[j]); solve {search} satisfy;""")


@pytest.mark.parametrize("value_choice", [None, "indomain_min", "indomain_split"])
def test_detected_symmetry_ends_a_slow_search(value_choice):
    text = pigeons(10, f":: int_search(x, first_fail, {value_choice})" if value_choice else "")
    first, second = solve(text, presolve="off"), solve(text, presolve="off")
    assert first.status == "unsatisfiable"
    assert first.statistics["nodes"] == second.statistics["nodes"] < 20_000


def test_detection_is_left_out_of_a_listing():
    text = flatten("array[1..5] of var 1..3: x;")
    assert solve(text, count_only=True).statistics["solutions"] == 3**5


@pytest.mark.parametrize(
    ("model", "order"),
    [
        ("array[1..4] of var 1..3: x; constraint forall(i in 1..3)(x[i] != x[i + 1]);", 2 * 6),
        ("array[1..3] of var 1..4: x; constraint forall(b in 1..4)(sum(i in 1..3)(i * (x[i] = b)) <= 4);", 24),
        ('include "globals.mzn"; array[1..3] of var 1..4: x; constraint bin_packing(4, x, [1, 2, 2]);', 2 * 24),
        (
            "array[1..3, 1..4] of var 0..1: x; constraint forall(i in 1..3)(sum(x[i, ..]) = 2);"
            "constraint forall(j in 1..4)(sum(x[.., j]) <= 2);",
            6 * 24,
        ),
        ("array[1..3] of var 1..5: x; constraint x[1] * x[2] = x[3];", 2),
    ],
)
def test_detection_sees_through_the_compilers_forms(model, order):
    assert solve(flatten(model), symmetry_detect="on").statistics["symmetryGroupOrder"] == str(order)


def test_lesser_labels_are_not_preferred_where_they_force_greater_ones():
    """Swapping 1 and 2 in x and y takes z from 1 to 3, so the best solutions have x = 2."""
    tests = [f"int_eq_reif({x},{v},{x}{v})" for x, v in [("x", 1), ("x", 2), ("z", 1), ("z", 3)]]
    constraints = [*tests, "bool_clause([z3],[x1])", "bool_clause([z1],[x2])", "int_ne(x,y)"]
    text = (
        "var 1..2: x; var 1..2: y; var {1,3}: z; var 1..3: top; var bool: x1; var bool: x2; var bool: z1; var bool: z3;"
    )
    text += "".join(f"constraint {c};" for c in [*constraints, "array_int_maximum(top,[x,y,z])"])
    text += "solve :: int_search([x],input_order,indomain_min,complete) minimize top;"
    assert solve(text, symmetry_detect="on").statistics["objective"] == 2


MATRIX = """include "symm.mzn"; array[1..3, 1..4] of var 0..1: m; constraint forall(i in 1..3)(sum(m[i, ..]) = 2);
    constraint forall(j in 1..4)(sum(m[.., j]) <= 2); solve :: symm_rows(m) satisfy;"""


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({}, 6 * 24),
        ({"symmetry_check": "off"}, 6 * 24),
        ({"symmetry_detect": "off"}, 6),
        ({"symmetry": "lresbds"}, 6),
        ({"one_per_class": True}, 6),
        ({"all_solutions": True, "symmetry_detect": "on"}, 6),
    ],
)
def test_detection_adds_to_declarations_except_in_a_listing(options, order):
    assert solve(flatten(MATRIX), **options).statistics["symmetryGroupOrder"] == str(order)


def test_a_declaration_leaves_the_rule_for_the_greatest_label_on():
    text = flatten("""include "symm.mzn"; array[1..12] of var 1..12: x;
        constraint forall(i, j in 1..12 where i < j)(x[i] != x[j]);
        solve :: symm_variables(x[1..2]) :: int_search(x, first_fail, indomain_min) minimize max(x);""")
    statistics = solve(text, learning="off").statistics
    assert statistics["objective"] == 12 and "labelling" in statistics["symmetryMethod"]


def test_values_that_the_objective_tells_apart_are_not_proved_interchangeable():
    text = flatten("""include "symm.mzn"; array[1..2] of var 1..3: x; constraint x[1] != x[2];
        solve :: symm_values(x, 1..3) minimize max(x);""")
    with pytest.raises(SymmError, match="symm_values is false"):
        solve(text)


def test_a_table_of_literals_that_moves_one_of_two_merged_cells_is_refuted():
    text = "var 1..2: a; solve :: symm_flat_literals([a,a],1,[1,1,1,2,1,2,1,1],4) satisfy;"
    with pytest.raises(SymmError, match="symm_literals is false"):
        solve(text, all_solutions=True)
    assert len(solve(text.replace("1,2,1,1]", "1,2,1,1,2,1,2,2,2,2,2,1]"), all_solutions=True).solutions) == 1


AUDITED = """import sys
started = ("os.fork", "os.forkpty", "os.posix_spawn", "os.exec", "os.system", "subprocess.Popen")
sys.addaudithook(lambda event, _: event in started and print("a process:", event))
from fzn_symm._fzn_command import main
main()"""


@pytest.mark.parametrize("is_symmetric", [False, True])
def test_detection_starts_no_process_and_loads_no_library(tmp_path, is_symmetric):
    """So none can outlive a solver that is killed. Without symmetry, not even groups are loaded."""
    names = [f"x{k}" for k in range(6000)]
    weights = [-1 if is_symmetric else -1 - k for k in range(len(names))]
    model = tmp_path / "wide.fzn"
    model.write_text(
        "".join(f"var 0..1: {x};\n" for x in names)
        + f"constraint int_lin_le({literal(weights)},{literal(names)},-1);\nsolve satisfy;\n"
    )
    command = [sys.executable, "-X", "importtime", "-c", AUDITED, "-s", "--symmetry-detect", "on", model]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"(?m)\| +(\S+)$", done.stderr))
    assert "a process" not in done.stdout and ('symmetryMethod="none"' in done.stdout) != is_symmetric
    assert "fzn_symm._detection.analysis" in loaded and not loaded & {"lark", "numpy", "multiprocessing"}
    assert ("fzn_symm._symmetry.group" in loaded) == is_symmetric
