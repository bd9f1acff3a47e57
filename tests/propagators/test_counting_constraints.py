"""all_different, global_cardinality, count, nvalue and inverse against their meanings."""

import random
import subprocess
from itertools import product
from math import comb, factorial

import pytest
from propagator_harness import check_constraint
from solving import THOROUGH, literal, load, solve

from fzn_symm._propagators.posting import build_store

CASES = 100 * THOROUGH
STRENGTHS = ["", ":: value_propagation", ":: bounds", ":: domain"]


def distinct(xs):
    return len(set(xs)) == len(xs)


def has_counts(xs, counts, cover):
    return all(xs.count(value) == count for value, count in zip(cover, counts))


def are_inverse(f, g, f_first, g_first):
    forward = {(i, j) for i, j in enumerate(f, f_first)}
    return len(f) == len(g) and forward == {(i, j) for j, i in enumerate(g, g_first)}


def declare(domains):
    return "".join(f"var {domain}: {name} :: output_var;\n" for name, domain in domains.items())


def root_bounds(domains, constraint):
    problem = load(f"{declare(domains)}constraint {constraint};\nsolve satisfy;\n")
    store = build_store(problem)
    assert not store.failed
    return {shown.name: store.bounds(shown.terms[0]) for shown in problem.shown}


@pytest.mark.parametrize(("annotation", "level"), list(zip(STRENGTHS, [None, None, "bounds", "domain"])))
def test_all_different(annotation, level):
    def arguments(c):
        return [c.ints(c.between(0, 6), -1, 5)]

    check_constraint("symm_all_different", arguments, distinct, level, annotation, CASES)


@pytest.mark.parametrize("level", ["bounds", "domain"])
def test_all_different_on_clusters_of_values_far_apart(level):
    def arguments(c):
        far = c.random.choice([62, 100, 10**9, 4 * 10**18 - 4])
        xs = c.ints(c.between(1, 2), far, far + 2, far=False) + c.ints(c.between(2, 5), 0, 4, far=False)
        return [c.random.sample(xs, len(xs))]

    check_constraint("symm_all_different", arguments, distinct, level, f":: {level}", CASES)


def test_all_different_except():
    def arguments(c):
        return [c.ints(c.between(0, 6), -1, 3), set(c.constants(c.between(0, 3), -1, 3))]

    def truth(xs, exempt):
        return distinct([x for x in xs if x not in exempt])

    check_constraint("symm_all_different_except", arguments, truth, cases=CASES)


@pytest.mark.parametrize("annotation", STRENGTHS)
def test_cardinality(annotation):
    def arguments(c):
        cover = c.constants(c.between(0, 3), 0, 3) + [3 + c.far] * c.between(0, 1)
        return [c.ints(c.between(0, 4), 0, 3), c.ints(len(cover), -1, 3), cover]

    check_constraint("symm_global_cardinality", arguments, has_counts, None, annotation, CASES)


def test_cardinality_with_fixed_counts_is_domain_consistent():
    def arguments(c):
        cover = c.random.sample([0, 1, 2, 3, 3 + (c.far or 1)], c.between(1, 4))
        return [c.ints(c.between(3, 6), 0, 3), c.constants(len(cover), 0, 2), cover]

    check_constraint("symm_global_cardinality", arguments, has_counts, "domain", ":: domain", CASES)


@pytest.mark.parametrize("spacing", [1, 100])
def test_cardinality_keeps_just_the_values_that_the_count_ranges_support(spacing):
    for seed in range(CASES):
        rng = random.Random(seed)
        values = [spacing * k for k in range(5)]
        cover = rng.sample(values, rng.randint(2, 5))
        ranges = [(lo := rng.choice([0, 0, 1, 1, 2]), lo + rng.randint(0, 2)) for _ in cover]
        xs = {f"x{k}": rng.sample(values, rng.randint(1, 3)) for k in range(6)}
        counts = {f"n{k}": f"{lo}..{hi}" for k, (lo, hi) in enumerate(ranges)}
        problem = load(
            declare({name: literal(set(domain)) for name, domain in xs.items()} | counts)
            + f"constraint symm_global_cardinality({literal(list(xs))},{literal(list(counts))},{cover}) :: domain;\n"
            + "solve satisfy;\n"
        )
        store = build_store(problem)
        rows = [r for r in product(*xs.values()) if all(lo <= r.count(v) <= hi for v, (lo, hi) in zip(cover, ranges))]
        assert store.failed == (not rows)
        for shown, column in zip(problem.shown, zip(*rows)):
            assert {v for v in values if store.contains(shown.terms[0], v)} == set(column), seed


@pytest.mark.parametrize("value_is_fixed", [True, False])
def test_count(value_is_fixed):
    def arguments(c):
        return [c.ints(c.between(0, 5), 0, 3), c.between(0, 3) if value_is_fixed else c.int(0, 3), c.int(-1, 4)]

    level = "domain" if value_is_fixed else None
    check_constraint("symm_count", arguments, lambda xs, value, total: xs.count(value) == total, level, cases=CASES)


def test_nvalue():
    def arguments(c):
        total = c.int(0, 5)
        return [c.ints(c.between(0, 6), 0, 5), total]

    check_constraint("symm_nvalue", arguments, lambda xs, total: len(set(xs)) == total, cases=3 * CASES)


def test_inverse():
    def arguments(c):
        size, f_first, g_first = c.between(0, 3), c.between(-1, 2), c.between(-1, 2)
        f = [c.variable("int", list(range(g_first - c.between(0, 1), g_first + size))) for _ in range(size)]
        return [f, c.ints(size + (c.between(0, 9) == 0), f_first, f_first + size), f_first, g_first]

    check_constraint("symm_inverse", arguments, are_inverse, "domain", cases=2 * CASES)


@pytest.mark.parametrize("wide", ["int", "-4000000000000000000..4000000000000000000", "0..1000000000"])
@pytest.mark.parametrize(
    ("constraint", "solutions"),
    [
        *[(f"symm_all_different([a,b,x,y]) {annotation}", 4) for annotation in STRENGTHS],
        ("symm_all_different_except([a,b,x,y,y],{0})", 4),
        *[(f"symm_global_cardinality([a,b,x],[y,1],[1,3]) {annotation}", 4) for annotation in STRENGTHS],
        ("symm_global_cardinality([a,b,x],[y,0],[1,999999999]) :: domain", 16),
        ("symm_count([a,b,x],x,y)", 16),
        ("symm_nvalue([a,b,x,y],2)", 26),
        ("symm_inverse([a,b],[x,y],0,1)", 2),
    ],
)
def test_wide_domains(wide, constraint, solutions):
    """Counts the solutions with `x` and `y` in 0..3, which they are narrowed to only below the root."""
    domains = {"a": "1..2", "b": "1..2", "x": wide, "y": wide}
    problem = load(f"{declare(domains)}constraint {constraint};\nsolve satisfy;\n")
    store = build_store(problem)
    numbers = [shown.terms[0] for shown in problem.shown]
    found = 0
    for values in product([1, 2], [1, 2], range(4), range(4)):
        store.push()
        found += all(store.restrict(number, value, value) for number, value in zip(numbers, values))
        store.pop()
    assert found == solutions


@pytest.mark.parametrize("annotation", ["", ":: bounds", ":: domain"])
def test_a_hall_set_moves_the_bounds_of_half_bounded_variables(annotation):
    domains = {"a": "1..2", "b": "1..2", "x": "int", "y": "int"}
    constraint = f"int_le(1,x);\nconstraint int_le(y,2);\nconstraint symm_all_different([a,b,x,y]) {annotation}"
    bounds = root_bounds(domains, constraint)
    assert (bounds["x"][0], bounds["y"][1]) == (3, 0)


def test_nvalue_bounds_its_total_on_both_sides():
    domains = {"a": "1..2", "b": "1..2", "c": "1..2", "d": "4..1000000000", "n": "int"}
    assert root_bounds(domains, "symm_nvalue([a,b,c,d],n)")["n"] == (2, 3)
    assert root_bounds(domains | {"d": "1..3"}, "symm_nvalue([a,b,c,d],3)")["d"] == (3, 3)
    assert root_bounds({"a": "1..4", "b": "3..6", "c": "0..9"}, "symm_nvalue([a,b,c],1)")["c"] == (3, 4)


def test_nvalue_sees_domains_that_interleave_without_meeting():
    assert root_bounds({"a": "{1,3}", "b": "{2,4}", "c": "{0,3,5}"}, "symm_nvalue([a,b,c],2)")["c"] == (3, 3)


def test_counts_of_fixed_values_on_one_array_share_a_propagator():
    names = [f"x{k}" for k in range(70)]
    counts = "".join(f"constraint symm_count({literal(names)},{k},{name});\n" for k, name in enumerate(names))
    text = f"{declare(dict.fromkeys(names, '0..70'))}{counts}solve satisfy;\n"
    assert build_store(load(text)).propagator_count() == 1
    (magic_sequence,) = solve(text, all_solutions=True).solutions
    assert {name: n for name, n in magic_sequence.items() if n} == {"x0": 66, "x1": 2, "x2": 1, "x66": 1}


def queens(spacing, annotation):
    rows = (f"all_different([{spacing} * (q[i] + {slope} * i) | i in 1..8]) {annotation}" for slope in (0, 1, -1))
    return "array[1..8] of var 1..8: q; constraint " + " /\\ ".join(rows) + ";"


def near_identity(n, constraint):
    """Permutations that move nothing more than one place. Those of 1..5 and 61..n are Fibonacci numbers."""
    return (
        f"int: n = {n}; array[1..n] of var 1..n: x; constraint forall(i in 1..n)(x[i] in i - 1..i + 1);"
        f"constraint forall(i in 6..60 where i mod 2 = 0)(x[i] = i); constraint {constraint};"
    )


PERMUTATION_CONSTRAINTS = [
    "all_different(x)",
    "all_different(x) :: domain",
    "global_cardinality(x, [i | i in 1..n], [1 | i in 1..n])",
    "nvalue(n, x)",
    "let { array[1..n] of var int: y } in inverse(x, y)",
]


@pytest.mark.parametrize(
    ("model", "solutions"),
    [
        (queens(1, ""), 92),
        (queens(20, ":: bounds"), 92),
        (queens(20, ":: domain"), 92),
        *[(near_identity(n, c), 8 * ways) for n, ways in [(63, 3), (64, 5), (70, 89)] for c in PERMUTATION_CONSTRAINTS],
        ("array[-2..3] of var int: f; array[5..10] of var int: g; constraint inverse(f, g);", factorial(6)),
        ("array[3..10] of var 3..10: f; constraint inverse(f, f);", 764),  # involutions
        ("array[0..6] of var 1..5: x; constraint nvalue(3, x);", comb(5, 3) * factorial(3) * 301),  # Stirling
        ("array[0..4] of var 0..4: x; constraint alldifferent_except_0(x);", 501),  # partial injections
        ("array[2..8] of var 1..3: x; constraint global_cardinality(x, [1, 2, 3], [1, 1, 1], [7, 7, 7]);", 6 * 301),
    ],
)
def test_known_counts_through_minizinc(tmp_path, model, solutions):
    source, flat = tmp_path / "model.mzn", tmp_path / "model.fzn"
    source.write_text(f'include "globals.mzn";\n{model}\nsolve satisfy;\n')
    subprocess.run(["minizinc", "--solver", "symm", "-c", "--no-output-ozn", "--fzn", flat, source], check=True)
    assert solve(flat.read_text(), all_solutions=True).text.count("----------\n") == solutions
