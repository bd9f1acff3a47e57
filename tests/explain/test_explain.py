import json
import re
import subprocess
from math import factorial

import pytest
from compilers import under_both

from fzn_symm import SymmError, explain, solve

INCLUDE = 'include "symm.mzn";\n'
PIGEONS = "array[1..3] of var 1..4: x; constraint forall(i, j in 1..3 where i < j)(x[i] != x[j]);"
# name: the model without its solve item, what it declares, the order of the whole group, and the number of classes
MODELS = {
    "enums": (
        """enum Town = {Oslo, Rome, 'São Paulo', Lima}; enum Colour = {Red, Green, Blue, Grey};
        array[Town] of var Colour: c; constraint forall(t in Town)(c[t] != Grey);
        constraint forall(t in Town where t != Oslo)(c[t] != c[Oslo]); output ["nothing"];""",
        "",
        36,
        2,
    ),
    "matrix": (
        """array[0..2, 5..6] of var bool: m; constraint forall(i in 0..2)(sum(m[i, ..]) <= 1);
        constraint forall(j in 5..6)(sum(m[.., j]) <= 2);""",
        "",
        12,
        5,
    ),
    "slices": (
        """array[1..2, 1..2, 1..2] of var 0..2: i;
        constraint forall(b in 1..2)(sum(a, c in 1..2)((a + 2 * c) * i[a, b, c]) = 10);""",
        "",
        2,
        6,
    ),
    "sets": (
        """array[1..2] of var set of 1..4: s;
        constraint card(s[1]) = 2 /\\ card(s[2]) = 2 /\\ card(s[1] intersect s[2]) <= 1;""",
        "",
        48,
        2,
    ),
    "ring of elements": (
        "var set of 1..5: s; constraint forall(e in 1..5)(e in s \\/ e mod 5 + 1 in s);",
        "",
        10,
        3,
    ),
    "ring": ("array[0..4] of var 1..3: x; constraint forall(i in 0..4)(x[i] != x[(i + 1) mod 5]);", "", 60, 1),
    "ring of values": (
        "array[0..1] of var 1..3: x; constraint forall(v in 1..3)(x[0] = v <-> x[1] = v mod 3 + 1);",
        "",
        12,
        1,
    ),
    "hidden by add_to_output": (PIGEONS + "var 1..1: shown :: add_to_output;", "", 144, 1),
    "one set": ("var set of 1..4: s; constraint card(s) = 3;", "", 24, 1),
    "values in each row": (
        """enum E = {A, B}; array[1..2, 1..2] of var E: m; constraint forall(r in 1..2)(m[r, 1] != m[r, 2]);""",
        ":: symm_values(m, E)",
        32,
        1,
    ),
    "half declared": (PIGEONS, ":: symm_values(x, 1..4)", 144, 1),
    "board": (
        """array[0..2, 0..2] of var bool: b; constraint sum(b) = 2 /\\ not b[1, 1];
        constraint forall(r, c in 0..2, s, d in 0..2 where abs(r - s) + abs(c - d) = 1)(not b[r, c] \\/ not b[s, d]);
        constraint forall(r in {0, 2})(sum(b[r, ..]) <= 1 /\\ sum(b[.., r]) <= 1);""",
        "",
        8,
        4,
    ),
    "items alike by their data": (
        """array[1..7] of var 0..1: take;
        constraint sum(i in 1..7)([2, 3, 2, 5, 3, 5, 7][i] * take[i]) = 10;""",
        "",
        8,
        4,
    ),
    "graph with one special vertex": (
        """array[1..4, 1..4] of var bool: e; constraint sum(e[2, ..]) = 1;
        constraint forall(u, v in 1..4)(if u = v then not e[u, v] else e[u, v] = e[v, u] endif);
        constraint forall(u in {1, 3, 4})(sum(e[u, ..]) <= 2);""",
        "",
        6,
        4,
    ),
    "declared on loads": (
        """array[1..3] of var 1..2: bin; array[1..2] of var 0..6: load;
        constraint forall(b in 1..2)(load[b] = sum(i in 1..3)(i * (bin[i] = b)));""",
        ":: symm_variables(load)",
        2,
        4,
    ),
}


def model_of(body, annotations=""):
    return f"{INCLUDE}{body}\nsolve {annotations} satisfy;"


@pytest.mark.parametrize("name", MODELS)
def test_pasted_annotations_declare_the_whole_group(name):
    body, declared, order, classes = MODELS[name]
    before = explain(model_of(body, declared))
    pasted = model_of(body, declared + "".join(re.findall(r"(?ms)^  :: .*", str(before))))
    after = explain(pasted)
    assert all(symmetry.declared and symmetry.proved for symmetry in after.symmetries)
    assert after.group_order == before.total_group_order == order
    run = solve(pasted, one_per_class=True)
    assert (len(list(run)), run.status) == (classes, "complete")


@under_both
def test_the_models_own_words(compiler):
    body = """enum Nurse = {A, B, C}; enum Shift = {Off, Early, Late}; array[Nurse, 0..1] of var Shift: s;
    constraint forall(d in 0..1)(forall(m, n in Nurse where m < n)(s[m, d] != s[n, d]));
    constraint forall(n in Nurse)(s[n, 0] != s[n, 1]) /\\ s[A, 0] != Off; output ["nothing"];"""
    found = explain(model_of(body, ":: symm_values(s, {Early, Late})"))
    assert [symmetry.sentence for symmetry in found.symmetries] == [
        "2 of the 3 shifts are interchangeable: the values {Early, Late} in s.",
        "2 of the 3 nurses are interchangeable: s[i, ..] for i in {B, C}.",
    ]
    assert (found.group_order, found.total_group_order) == (2, 4)


def test_a_sentence_for_each_annotation():
    body = "array[1..2, 1..2] of var 1..4: m; array[1..2] of var 1..2: x;"
    declared = """:: symm_square(m) :: symm_value_blocks(m, [| 1, 2 | 3, 4 |])
    :: symm_value_sequences(m, [| 1, 2 | 3, 4 |])
    :: symm_together([symm_rows(m), symm_variables(x)]) :: symm_permutation(x, reverse(x))
    :: seq_search([symm_variables(m[i, ..]) | i in 1..1]) :: symm_literals(x, [| 1, 1, 1, 2 | 1, 2, 1, 1 |])"""
    assert [s.sentence for s in explain(model_of(body, declared)).symmetries if s.declared] == [
        "throughout [x[1]], 1 becomes 2, 2 becomes 1.",
        "x can be reversed.",
        "m can be rotated and reflected.",
        "in the same way at once, the 2 rows 1..2 of m are interchangeable, "
        "and the 2 variables of x are interchangeable.",
        "the blocks 1..2, 3..4 are interchangeable in m, and so are the values inside each block.",
        "the sequences of values (1, 2), (3, 4) are interchangeable in m, position by position.",
        "the 2 variables of [m[1, i] | i in 1..2] are interchangeable.",
    ]


def test_trusted_and_refuted():
    body = "array[1..2] of var 1..3: x; constraint x[1] * x[2] in 3..4;"
    (symmetry, *_) = explain(model_of(body, ":: symm_values(x, {1, 3})")).symmetries
    assert (symmetry.declared, symmetry.proved) == (True, False)
    with pytest.raises(SymmError, match=r"symm_values is false: it turns the solution x = \["):
        explain(model_of(body, ":: symm_values(x, {1, 2})"))


@under_both
def test_a_refutation_has_the_models_names(compiler):
    body = """enum Day = {Mon, Tue}; enum Shift = {Off, On}; array[Day, 0..1] of var Shift: s;
    constraint s[Mon, 0] = Off /\\ s[Tue, 0] != s[Mon, 0] /\\ s[Mon, 1] = s[Tue, 1];"""
    model = model_of(body, ":: symm_rows(s)")
    with pytest.raises(SymmError, match=r"solution s = \[\| Off, \w+ \| On, .* fixes s\[Mon, 0\] to Off\. "):
        explain(model)
    # A run has only the FlatZinc.
    with pytest.raises(SymmError, match=r"solution (s = )?\[\| 1, \d \| 2, .* fixes (s\[1, 0\]|row 1, column 1) to 1"):
        list(solve(model))


def test_nothing_to_report():
    assert str(explain("var 1..3: x; var 1..5: y; constraint x < y;")).startswith("No symmetry")
    assert "unsatisfiable" in str(explain("var 1..3: x; constraint x > 4;"))


def test_command(tmp_path, monkeypatch):
    monkeypatch.delenv("MZN_SOLVER_PATH")
    (tmp_path / "m.mzn").write_text(
        'include "all_different.mzn"; int: n; int: k; array[1..n] of var 1..k: x; constraint all_different(x);'
    )
    (tmp_path / "k.dzn").write_text("k = 25;")

    def symm(*arguments):
        return subprocess.run(["symm", "explain", *arguments], cwd=tmp_path, capture_output=True, text=True)

    report = json.loads(symm("m.mzn", "-D", "n=3", "k.dzn", "--json").stdout)
    assert report["group_order"] == str(factorial(3) * factorial(25))
    assert [symmetry["annotation"] for symmetry in report["symmetries"]] == [
        "symm_values(x, 1..25)",
        "symm_variables(x)",
    ]
    failed = symm("m.mzn", "k.dzn")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert re.match(r"symm: error: .*`n'", failed.stderr)


def test_flatzinc_needs_no_minizinc(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "m.fzn").write_text(
        "var 1..3: a; var 1..3: b; array[1..2] of var int: x :: output_array([1..2]) = [a, b];"
        "constraint int_ne(a, b); solve satisfy;"
    )
    assert [s.annotation for s in explain(tmp_path / "m.fzn").symmetries] == [
        "symm_values(x, 1..3)",
        "symm_variables(x)",
    ]
