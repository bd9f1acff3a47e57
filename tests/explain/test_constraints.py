"""With `symm explain --constraints` added, Gecode keeps a solution of every class, its first one, and the optimum."""

import json
import subprocess
from itertools import combinations, permutations
from random import Random

import pytest
from compilers import under_both
from solving import THOROUGH

from fzn_symm._deadline import Deadline
from fzn_symm._explain.explaining import Explainer
from fzn_symm._installation import include_folder
from fzn_symm._source import Source


def listed(*arguments, solver="gecode"):
    """Each model prints one list of integers."""
    command = ["minizinc", "--solver", solver, "-I", include_folder(), "-a", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.stdout.endswith("==========\n"), done.stdout + done.stderr
    return [tuple(json.loads(line)) for line in done.stdout.splitlines() if line.startswith("[")]


def with_and_without(model, shown, folder):
    files = [folder / "model.mzn", folder / "breaking.mzn"]
    files[0].write_text(f'{model}\noutput [show([fix(e) + 0 | e in {shown}]) ++ "\\n"];')
    files[1].write_text(Explainer(Source(files[0]), lambda _: None, Deadline()).constraints())
    return listed(*files), listed(files[0])


def classes_of(solutions, generators):
    unseen, classes = set(solutions), []
    while unseen:
        found = [unseen.pop()]
        for solution in found:
            images = {tuple(generator(solution)) for generator in generators}
            assert images <= set(solutions)
            found += images & unseen
            unseen -= images
        classes.append(set(found))
    return classes


def moving(*sources):
    return lambda solution: [solution[k] for k in sources]


def swapping(v, w):
    return lambda solution: [{v: w, w: v}.get(value, value) for value in solution]


def check(kept, everything, generators, is_complete=False):
    classes = classes_of(everything, generators)
    assert set(kept) < set(everything)
    assert kept[0] == everything[0]
    counts = {len(alike.intersection(kept)) for alike in classes}
    assert 0 not in counts and (counts == {1} or not is_complete)


# The model, the array to search and how, what it prints, generators of its group, and whether one solution of each
# class is to remain.
MODELS = {
    "enum values": (
        """enum Colour = {Red, Green, 'dark blue'}; array[0..3] of var Colour: c;
        constraint c[0] != c[1] /\\ c[1] != c[2] /\\ (c[2] != c[3] \\/ c[0] = c[3]);""",
        "int_search(reverse(c), input_order, indomain_max)",
        "c",
        [swapping(1, 2), swapping(2, 3)],
        True,
    ),
    "matrix by columns": (
        """array[1..3, 1..3] of var bool: m;
        constraint forall(i in 1..3)(sum(m[i, ..]) <= 2 /\\ sum(m[.., i]) >= 1);""",
        "bool_search([m[i, j] | j in reverse([1, 2, 3]), i in 1..3], input_order, indomain_max)",
        "m",
        [moving(3, 4, 5, 0, 1, 2, 6, 7, 8), moving(3, 4, 5, 6, 7, 8, 0, 1, 2), moving(1, 0, 2, 4, 3, 5, 7, 6, 8),
         moving(1, 2, 0, 4, 5, 3, 7, 8, 6)],
        False,
    ),
    "board": (
        """array[1..3, 1..3] of var 0..1: b; constraint forall(r, s, c, d in 1..3 where abs(r - s) + abs(c - d) = 1)(
        b[r, c] + b[s, d] <= 1);""",
        "int_search(array1d(b), input_order, indomain_min)",
        "b",
        [moving(6, 7, 8, 3, 4, 5, 0, 1, 2), moving(0, 3, 6, 1, 4, 7, 2, 5, 8)],
        True,
    ),
    "values with their loads": (
        """array[1..4] of var 0..2: bin; array[0..2] of var 0..7: load;
        constraint forall(b in 0..2)(load[b] = sum(i in 1..4)(i * (bin[i] = b)));""",
        "int_search(array1d(load) ++ bin, input_order, indomain_max)",
        "bin",
        [swapping(0, 1), swapping(1, 2)],
        False,
    ),
    "points and their names at once": (
        "array[1..3] of var 1..3: f; constraint forall(i in 1..3)(f[f[i]] = f[i]);",
        "int_search(f, input_order, indomain_min)",
        "f",
        [lambda f: swapping(1, 2)(moving(1, 0, 2)(f)), lambda f: swapping(2, 3)(moving(0, 2, 1)(f))],
        False,
    ),
    "sets": (
        "array[1..2] of var set of 1..3: s; constraint card(s[1] intersect s[2]) <= 1;",
        "set_search(s, input_order, indomain_min)",
        "[v in s[i] | i in 1..2, v in 1..3]",
        [moving(3, 1, 2, 0, 4, 5), moving(1, 0, 2, 4, 3, 5), moving(1, 2, 0, 4, 5, 3)],
        False,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", MODELS)
def test_a_solution_of_every_class_is_kept(name, tmp_path):
    body, search, shown, generators, is_complete = MODELS[name]
    check(*with_and_without(f"{body} solve :: {search} satisfy;", shown, tmp_path), generators, is_complete)


@under_both
def test_enums_and_offsets_compile_under_each_minizinc(compiler, tmp_path):
    model = """enum Day = {Mon, Tue, Wed}; array[Day] of var Day: f; array[0..1] of var bool: b;
    constraint forall(d in Day)(f[f[d]] = f[d]) /\\ (b[0] \\/ b[1]);
    solve :: seq_search([int_search(f, input_order, indomain_max), bool_search(b, input_order, indomain_min)])
    satisfy;"""
    generators = [lambda s, g=g: [*g(s[:3]), *s[3:]] for g in MODELS["points and their names at once"][3]]
    shown = "[f[d] + 0 | d in Day] ++ [b[0] + 0, b[1] + 0]"
    check(*with_and_without(model, shown, tmp_path), [*generators, moving(0, 1, 2, 4, 3)])


def test_optional_values(tmp_path):
    model = """array[1..3] of var opt 1..3: o; constraint sum(i in 1..3)(occurs(o[i])) = 2;
    solve :: int_search(o, input_order, indomain_min) satisfy;"""
    kept, everything = with_and_without(model, "[o[i] default 0 | i in 1..3]", tmp_path)
    # Any two may be present, and each has values of its own to rename: one class.
    assert (kept, len(everything)) == (everything[:1], 27)


def random_colouring(random):
    edges = {(random.randrange(v), v) for v in range(1, 5)} | set(random.sample(list(combinations(range(5), 2)), 2))
    body = "array[0..4] of var 1..4: c;" + "".join(f"constraint c[{u}] != c[{v}];" for u, v in sorted(edges))
    order, split = [f"c[{v}]" for v in random.sample(range(5), 5)], random.randrange(1, 5)
    phases = [
        f"int_search([{', '.join(part)}], input_order, {random.choice(['indomain_min', 'indomain_max'])})"
        for part in (order[:split], order[split:])
    ]
    automorphisms = [p for p in permutations(range(5)) if {tuple(sorted((p[u], p[v]))) for u, v in edges} == edges]
    return f"{body} solve :: seq_search([{', '.join(phases)}])", [moving(*p) for p in automorphisms]


@pytest.mark.parametrize("seed", range(4 * THOROUGH))
def test_random_graphs_and_search_orders(seed, tmp_path):
    model, automorphisms = random_colouring(Random(seed))
    generators = [*automorphisms, swapping(1, 2), swapping(2, 3), swapping(3, 4)]
    check(*with_and_without(f"{model} satisfy;", "c", tmp_path), generators)


@pytest.mark.parametrize("seed", range(2 * THOROUGH))
@pytest.mark.parametrize("objective", ["max(c)", "-sum(v in 1..4)(exists(e in c)(e = v))"])
def test_the_optimum_is_kept(objective, seed, tmp_path):
    model = f"var int: cost = {objective}; {random_colouring(Random(seed))[0]} minimize cost;"
    kept, everything = with_and_without(model, "[cost]", tmp_path)
    assert "\nconstraint" in (tmp_path / "breaking.mzn").read_text()
    assert kept[-1] == everything[-1]


@pytest.mark.parametrize("include", ['include "symm.mzn";', ""])
def test_the_models_own_breaking_does_not_clash(include, tmp_path):
    model = f"""{include} array[1..4] of var 1..4: x; constraint x[1] != x[2] /\\ x[2] != x[3];
    constraint forall(i in 1..3)(x[i] != x[4]) /\\ symmetry_breaking_constraint(x[4] = 4);
    solve {":: symm_values(x, 1..4)" * bool(include)} :: int_search(x, input_order, indomain_min) satisfy;"""
    kept, _ = with_and_without(model, "x", tmp_path)
    assert sorted(solution[0] == solution[2] for solution in kept) == [False, True]
    assert len(listed(tmp_path / "model.mzn", tmp_path / "breaking.mzn", "-O2", solver="symm")) == 2


def test_the_command_leaves_a_trusted_symmetry_unbroken(tmp_path):
    (tmp_path / "m.mzn").write_text(
        'include "symm.mzn"; array[1..2] of var {1, 2, 4}: x; constraint 2 * x[1] + x[2] in 4..9 /\\ sum(x) in 4..5;'
        'output ["\\(x)\\n"]; solve :: symm_variables(x) satisfy;'
    )
    done = subprocess.run(["symm", "explain", "--constraints", "m.mzn"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.startswith("% Left unbroken, as it is not proved: the 2 variables of x")
    (tmp_path / "more.mzn").write_text(done.stdout)
    assert sorted(listed(tmp_path / "m.mzn", tmp_path / "more.mzn")) == [(1, 4), (2, 2), (4, 1)]
