"""`audit`, against brute force on random models, and on the ways that a wrapped constraint can be written."""

import json
import random
import subprocess
from itertools import combinations, permutations, product

import pytest
from compilers import under_both
from solving import THOROUGH

import fzn_symm

SOLUTIONS = list(product((1, 2, 3), repeat=4))
EVERY_PLACE, EVERY_VALUE = list(permutations(range(4))), list(permutations((1, 2, 3)))
SAME_PLACES, SAME_VALUES = EVERY_PLACE[:1], EVERY_VALUE[:1]
RING = [tuple((k + step * i) % 4 for i in range(4)) for k in range(4) for step in (1, -1)]
# Each with its meaning, and with its whole group: the permutations of the places, and those of the values.
BASES = [
    ("sum(x) = 7", lambda x: sum(x) == 7, EVERY_PLACE, SAME_VALUES),
    ("sum(x) = 8", lambda x: sum(x) == 8, EVERY_PLACE, [(1, 2, 3), (3, 2, 1)]),
    ("nvalue(x) = 2", lambda x: len(set(x)) == 2, EVERY_PLACE, EVERY_VALUE),
    ("forall(i in 1..4)(x[i] != x[i mod 4 + 1])", lambda x: all(x[i] != x[i - 1] for i in range(4)), RING, EVERY_VALUE),
    (
        "x[1] + 2 * x[2] + 3 * x[3] + 5 * x[4] <= 20",
        lambda x: x[0] + 2 * x[1] + 3 * x[2] + 5 * x[3] <= 20,
        SAME_PLACES,
        SAME_VALUES,
    ),
]
WRAPPED = {
    "increasing(x)": lambda x: list(x) == sorted(x),
    "decreasing(x)": lambda x: list(x) == sorted(x, reverse=True),
    "seq_precede_chain(x)": lambda x: all(v <= max((0, *x[:k])) + 1 for k, v in enumerate(x)),
    "value_precede(3, 1, x)": lambda x: 1 not in x or 3 in x[: x.index(1)],
    "lex_lesseq(x, reverse(x))": lambda x: x <= x[::-1],
    "lex_less(x[1..2], x[3..4])": lambda x: x[:2] < x[2:],
    "x[1] = 1": lambda x: x[0] == 1,
    "x[1] < x[2]": lambda x: x[0] < x[1],
    "x[4] <= x[3]": lambda x: x[3] <= x[2],
    "min(x) <= 2": lambda x: min(x) <= 2,
    "x[x[1] + 2] >= 1": lambda x: x[0] <= 2,
    "let { var 1..3: h } in h > x[2] /\\ h < x[3]": lambda x: x[2] - x[1] >= 2,
    "let { var 0..9: h } in h > x[1] + x[2]": lambda _: True,
}
GOALS = {
    "satisfy": None,
    "minimize max(x) - min(x)": lambda x: max(x) - min(x),
    "maximize x[1] - x[4]": lambda x: x[3] - x[0],
}


def in_minimal_sets(members, is_bad):
    bad = [set(part) for size in range(1, 4) for part in combinations(members, size) if is_bad(part)]
    return set().union(*[part for part in bad if not any(other < part for other in bad)])


@pytest.mark.parametrize("seed", range(30 * THOROUGH))
def test_verdicts_against_brute_force(seed):
    rng = random.Random(seed)
    (base, holds, places, values), goal = rng.choice(BASES), rng.choice(["satisfy", *GOALS])
    *breaking, redundant = rng.sample(list(WRAPPED), rng.randint(2, 4))
    lines = ['include "globals.mzn"; array[1..4] of var 1..3: x;', f"constraint {base}; solve {goal};"]
    lines += [f"constraint symmetry_breaking_constraint({text});" for text in breaking]
    model = "\n".join([*lines, f"constraint redundant_constraint({redundant});"])
    bare, cost = list(filter(holds, SOLUTIONS)), GOALS[goal] or (lambda _: 0)

    def kept(texts):
        return {x for x in bare if all(WRAPPED[text](x) for text in texts)}

    def has_no_image(x, left):
        return left.isdisjoint(tuple(names[x[k] - 1] for k in order) for order in places for names in values)

    best = min(map(cost, bare))
    harmful = in_minimal_sets(breaking, lambda texts: best not in map(cost, kept(texts)))
    rest = [text for text in breaking if text not in harmful and goal == "satisfy"]
    losing = in_minimal_sets(rest, lambda texts: any(has_no_image(x, kept(texts)) for x in bare))
    expected = ["harmful" if text in harmful else "loses-class" if text in losing else "safe" for text in breaking]
    found = fzn_symm.audit(model).constraints
    assert [one.verdict for one in found] == [*expected, "safe" if kept([redundant]) == set(bare) else "harmful"], model
    for one in [one for one in found if one.verdict != "safe"]:
        lost = tuple(one.witness["x"])
        left = kept([[*breaking, redundant][line - 3] for line in [one.line, *[o["line"] for o in one.clashes_with]]])
        assert lost in bare and lost not in left, model
        if one.kind == "symmetry_breaking":
            assert has_no_image(lost, left) if one.verdict == "loses-class" else all(cost(x) > cost(lost) for x in left)


MATRIX = """include "globals.mzn"; array[1..9, 1..12] of var 0..1: m;
constraint forall(i in 1..9)(sum(m[i, ..]) = 4) /\\ forall(j in 1..12)(sum(m[.., j]) <= 3);
constraint symmetry_breaking_constraint(forall(i in 1..8)(%s(m[i, ..], m[i + 1, ..])));
constraint redundant_constraint(sum(m) = 36);
"""


@under_both
def test_a_group_too_large_to_walk(compiler):
    safe, strict = fzn_symm.audit(MATRIX % "lex_greatereq"), fzn_symm.audit(MATRIX % "lex_less")
    assert [one.verdict for one in safe.constraints + strict.constraints] == ["safe", "safe", "loses-class", "safe"]
    assert len({tuple(row) for row in strict.constraints[0].witness["m"]}) < 9


def test_the_symmetry_that_is_left():
    model = """enum Colour = {Red, Green, Blue}; array[1..3] of var Colour: c; constraint c[1] != c[2] /\\ c[2] != c[3];
        constraint symmetry_breaking_constraint(c[2] = Red); solve satisfy;"""
    assert any("interchangeable" in sentence for sentence in fzn_symm.audit(model).symmetry_left)
    whole = model.replace("c[2] = Red", "c[2] = Red /\\ c[1] = Green")
    assert fzn_symm.audit(whole).symmetry_left == ()


def test_a_trusted_declaration_counts():
    model = """include "symm.mzn"; include "globals.mzn"; array[1..5] of var 1..5: q;
        constraint all_different(q) /\\ all_different([q[i] + i | i in 1..5]) /\\ all_different([q[i] - i | i in 1..5]);
        constraint symmetry_breaking_constraint(q[1] <= 2);
        solve :: symm_literals(q, array2d(1..25, 1..4, [[i, v, v, i][k] | i, v in 1..5, k in 1..4]))
              :: symm_permutation(q, reverse(q)) satisfy;"""
    report = fzn_symm.audit(model)
    assert (report.constraints[0].verdict, "neither proved nor refuted" in report.notes[0]) == ("safe", True)


def test_real_variables():
    model = """array[1..3] of var 1..2: oven; array[1..2] of var 0.0..9.0: hot;
        constraint forall(o in 1..2)(sum(j in 1..3)([1.5, 1.25, 2.5][j] * (oven[j] = o)) <= hot[o]);
        constraint symmetry_breaking_constraint(oven[1] = 1);
        constraint symmetry_breaking_constraint(oven[1] != oven[2]);
        solve minimize max(hot);"""
    safe, harmful = fzn_symm.audit(model).constraints
    assert (safe.verdict, harmful.verdict, harmful.witness["_objective"]) == ("safe", "harmful", 2.75)


def symm(*arguments, cwd):
    return subprocess.run(["symm", *arguments], cwd=cwd, capture_output=True, text=True, timeout=100)


@under_both
def test_calls_in_loops_predicates_and_included_files(compiler, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "order.mzn").write_text(
        "% symmetry_breaking_constraint(false)\npredicate ordered(var int: a, var int: b) =\n"
        "  symmetry_breaking_constraint(a <= b);"
    )
    (tmp_path / "m.mzn").write_text(
        'include "order.mzn"; enum Size; int: n; array[1..n] of var Size: x; var set of Size: s;\n'
        'constraint forall(i in 1..n - 1)(ordered(x[i], x[i + 1])); string: t = "redundant_constraint(\\(")")";\n'
        "constraint forall(i in 1..n)(implied_constraint(x[i] in s)) /\\ card(s) = 1 /\\ max(x) > min(Size);"
    )
    (tmp_path / "d.dzn").write_text("Size = {S, L};")
    (tmp_path / "p.mpc").write_text('{"solver": "gecode", "model": "m.mzn", "cmdline-data": ["n=3"], "-I": "lib"}')
    done = symm("audit", "--json", "p.mpc", "-d", "d.dzn", cwd=tmp_path)
    found = json.loads(done.stdout)["constraints"]
    places = [(one["file"], one["line"], one["kind"], one["verdict"]) for one in found]
    assert places == [("m.mzn", 3, "redundant", "harmful"), ("lib/order.mzn", 3, "symmetry_breaking", "safe")]
    assert (done.returncode, set(found[0]["witness"]["x"]) <= {"S", "L"}) == (1, True)
    assert symm("explain", "m.mzn", "-I", "lib", "-d", "d.dzn", "-D", "n=3", cwd=tmp_path).returncode == 0


def test_errors_and_models_with_nothing_to_judge(tmp_path):
    (tmp_path / "bad.mzn").write_text("constraint redundant_constraint(y > 1);")
    (tmp_path / "plain.mzn").write_text("var 1..2: x;")
    for arguments, cause in [
        (["bad.mzn"], "`y'"),
        (["none.mzn"], "cannot read"),
        (["-t", "soon", "x"], "milliseconds"),
    ]:
        done = symm("audit", *arguments, cwd=tmp_path)
        assert (done.returncode, cause in done.stderr) == (2, True)
    done = symm("audit", "plain.mzn", cwd=tmp_path)
    assert (done.returncode, "has no symmetry_breaking_constraint" in done.stdout) == (0, True)


def test_what_is_not_shown_in_time_is_unknown():
    model = """array[1..40] of var 1..1000: mark; include "globals.mzn"; constraint increasing(mark);
        constraint all_different([mark[j] - mark[i] | i, j in 1..40 where i < j]);
        constraint redundant_constraint(mark[40] > 990);"""
    report = fzn_symm.audit(model, time_limit=1.5)
    assert (report.constraints[0].verdict, "time ran out" in report.notes[0]) == ("unknown", True)


def test_explain_points_to_the_audit_and_to_breaking_that_is_not_wrapped():
    model = "array[1..4] of var 1..3: x; constraint sum(x) = 7;\nconstraint %s(forall(i in 1..3)(x[i] <= x[i + 1]));"
    text = " ".join(str(fzn_symm.explain(model % "symmetry_breaking_constraint")).split())
    assert text.index("symm audit") < text.index("have symm drop")
    (note,) = fzn_symm.explain(model.replace("%s(", "").replace("]));", "]);")).notes
    assert "Without the constraint at the model:2, the group's order would be 24" in note


def test_a_listing_proves_nothing_about_real_variables():
    breaking = "var 0.0..1.0: f; var 1..2: x; constraint f <= x /\\ symmetry_breaking_constraint(f <= 0.25);"
    assert fzn_symm.audit(breaking).constraints[0].verdict == "loses-class"
    guarded = "var 0.25..1.0: f; var bool: b; constraint b -> redundant_constraint(f <= 0.5); solve maximize f + b;"
    assert fzn_symm.audit(guarded, time_limit=2).constraints[0].verdict in ("harmful", "unknown")


OPTIONAL = "array[1..2] of var opt %s: x; constraint %s; constraint symmetry_breaking_constraint(%s);"


@under_both
@pytest.mark.parametrize(
    ("model", "verdict", "witness"),
    [
        ("var 1..3: x; var 0..1: b; constraint b = 1 -> redundant_constraint(x > 1); solve minimize x;", "harmful", 1),
        (
            "var 1..2: x; constraint redundant_constraint(let {var 0..5: k} in x = 2 * k); solve minimize x;",
            "harmful",
            1,
        ),
        ("var 1..3: x; constraint let {var 1..3: y; constraint y >= x} in redundant_constraint(y = 3);", "safe", None),
        ("array[1..1] of var opt 0..1: x; constraint redundant_constraint(occurs(x[1]));", "harmful", [None]),
        (
            OPTIONAL % ("bool", "count(i in 1..2)(x[i] = true) = 2 - absent(x[1])", "occurs(x[1])"),
            "loses-class",
            [None, True],
        ),
        (OPTIONAL % ("0..1", "occurs(x[1]) != occurs(x[2])", "occurs(x[1])"), "safe", None),
        (OPTIONAL % ("0..1", "occurs(x[1]) /\\ occurs(x[2]) /\\ sum(x) > 0", "sum(x) = 1"), "loses-class", [1, 1]),
        ("var {0.5, 1.5}: x; constraint symmetry_breaking_constraint(x >= 1.0); solve minimize x;", "harmful", 0.5),
    ],
)
def test_solutions_are_told_apart_by_all_the_models_variables_and_no_others(compiler, model, verdict, witness):
    (judged,) = fzn_symm.audit(model).constraints
    assert (judged.verdict, judged.witness and judged.witness["x"]) == (verdict, witness)


@pytest.mark.parametrize(
    ("domain", "breaking", "wrong"),
    [("{0.5, 1.5, 2.5}", "f[1] <= 0.5 /\\ f[2] <= 0.5", "safe"), ("0.0..5.0", "f[1] <= f[2]", "loses-class")],
)
def test_classes_of_floats_are_not_guessed(domain, breaking, wrong):
    model = f"array[1..2] of var {domain}: f; constraint sum(f) <= 3.0 /\\ symmetry_breaking_constraint({breaking});"
    report = fzn_symm.audit(model)
    assert (report.constraints[0].verdict != wrong, report.notes) == (True, ())
