"""`symm explain` reports what a run uses, as a modeller would say it."""

import json
import threading
from functools import partial

import pytest
from compilers import under_both

from fzn_symm import _model_command as command
from fzn_symm import explain, solve
from fzn_symm._explain import explaining
from fzn_symm._explain.model_text import ModelText
from fzn_symm._source import Source

JOBS = """int: n_machines = 7; set of int: Job = 1..8; array[Job] of var 1..n_machines: on; var 0..99: finish;
constraint forall(m in 1..n_machines)(sum(j in Job)(j * (on[j] = m)) <= finish);"""
KINGS = """array[1..{0}, 1..{1}] of var bool: king; constraint sum(king) = 3;
constraint forall(r, s in 1..{0}, c, d in 1..{1} where max(abs(r - s), abs(c - d)) = 1)(
  not king[r, c] \\/ not king[s, d]);"""
RING = "array[1..5] of var 1..5: colour; constraint forall(i in 1..5)(colour[i] != colour[i mod 5 + 1]);"


def sentences(model):
    return sorted(symmetry.sentence for symmetry in explain(model).symmetries)


@under_both
def test_things_have_the_models_noun(compiler):
    assert sentences(JOBS + "solve minimize finish;") == ["the 7 machines are interchangeable: the values 1..7 in on."]


@pytest.mark.parametrize(
    ("declaration", "axes", "values"),
    [
        ("array[NurseSet, 1..numDays] of var opt SHIFT_TYPE: x", ["nurses", "days"], "shift types"),
        ("set of int: B = 0..boxes - 1; array[B, Category] of var set of 1..n: x", ["boxes", "categories"], ""),
        ("% array[Old] of var Old: x;\narray[1..size] of var 0..horizon: x", [""], ""),
    ],
)
def test_nouns(declaration, axes, values):
    assert ModelText([declaration]).nouns()["x"] == (axes, values)


@under_both
def test_a_square_board(compiler):
    (symmetry,) = explain(KINGS.format(5, 5)).symmetries
    assert symmetry.sentence == "the board king can be rotated and reflected."
    assert symmetry.annotation == "symm_square(king)"


def test_a_board_that_is_not_square():
    found = explain(KINGS.format(4, 5))
    assert found.group_order == 4
    assert [
        s.sentence.startswith("the board king can be r") and "reflected" in s.sentence for s in found.symmetries
    ] == [True]


def test_two_arrays_that_change_places():
    model = """array[1..3] of var 0..4: x; array[1..3] of var 0..4: y;
    constraint forall(i in 1..2)(x[i] + i <= x[i + 1] \\/ y[i] + i <= y[i + 1]);"""
    assert sentences(model) == ["the arrays x and y can change places."]


def test_one_sentence_for_all_weeks():
    model = """int: weeks = 3; int: groups = 2; array[1..weeks, 1..4] of var 1..groups: g;
    constraint forall(w in 1..weeks)(g[w, 1] != g[w, 2] /\\ g[w, 2] != g[w, 3] /\\ g[w, 3] != g[w, 4]);"""
    assert "within each of the 3 weeks of g, the 2 groups 1..2 are interchangeable." in sentences(model)


def test_many_classes_take_few_and_short_lines():
    found = explain("array[1..600] of var 0..1: take; constraint sum(i in 1..600)((i mod 200 + 1) * take[i]) = 20000;")
    (symmetry,) = found.symmetries
    assert "each of 200 groups" in symmetry.sentence
    assert symmetry.annotation.startswith("symm_variables(take, [1, 2, 3, ")
    assert max(map(len, str(found).splitlines())) <= 100


@pytest.mark.parametrize(
    "model",
    [
        JOBS + "solve minimize finish;",
        RING + "solve :: int_search(colour, first_fail, indomain_min) minimize max(colour);",
        'include "symm.mzn";' + RING + "solve :: symm_values(colour, 1..5) satisfy;",
    ],
)
def test_the_method_is_that_of_a_run(model):
    run, found = solve(model), explain(model)
    list(run)
    assert found.method == run.statistics["symmetryMethod"] != "none"
    assert ("the greatest label in use" in " ".join(found.notes)) == ("max(colour)" in model)


def test_wrapped_breaking():
    model = RING + "constraint symmetry_breaking_constraint(forall(i in 1..5)(colour[i] <= i));"
    found = explain(model)
    assert "symmetry_breaking_constraints, which a run keeps" in " ".join(found.notes)
    assert json.loads(found.to_json())["without_breaking"]["group_order"] == str(120 * 10) != str(found.group_order)
    assert "  :: symm_values(colour, 1..5)" in str(found).partition("Without those constraints:")[2]
    included = explain('include "symm.mzn";' + model)
    assert (included.group_order, "symm drops them" in included.notes[0]) == (1200, True)
    assert explain("% symmetry_breaking_constraint(x)\n" + RING).notes == ()


@pytest.mark.parametrize(
    ("search", "cause"),
    [
        ("y", "search first decides y, which no annotation names"),
        ("x", "search met no image of a choice that it had already tried"),
    ],
)
def test_a_trusted_declaration_that_never_prunes_says_why(search, cause):
    model = f"""include "symm.mzn"; array[1..2] of var 1..3: x; array[1..2] of var 0..9: y;
    constraint x[1] * x[2] in 3..4 /\\ forall(i in 1..2)(y[i] = x[i] * x[i]);
    solve :: symm_values(x, {{1, 3}}) :: int_search({search}, input_order, indomain_min) satisfy;"""
    run = solve(model, symmetry_detect="off")
    list(run)
    assert [cause in message for message in run.messages if "pruned nothing" in message] == [True]
    assert (cause in " ".join(explain(model).notes)) == (search == "y")
    listing = solve(model.replace(f"int_search({search}", "int_search(x"), all_solutions=True)
    assert len(list(listing)) == 2
    assert not any("pruned nothing" in message for message in listing.messages)


def test_ctrl_c_prints_what_is_known(monkeypatch, capsys):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(explaining.Explainer, "_count", lambda self, *_: interrupted(self))
    with pytest.raises(KeyboardInterrupt):
        command.examine(partial(explaining.Explainer, Source(JOBS + "solve minimize finish;")), None, as_json=False)
    printed = capsys.readouterr().out
    assert "the 7 machines" in printed and ":: symm_values(on, 1..7)" in printed and "Group order" not in printed
    assert "Interrupted while working out the order of the group" in printed


def test_long_work_is_announced(monkeypatch):
    lines, told = [], threading.Event()
    monkeypatch.setattr(command, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(command, "print", lambda line, **_: (lines.append(line), told.set()), raising=False)
    progress = command.Progress()
    assert told.wait(60)
    progress.finish()
    assert [line.partition(" (")[0] for line in lines] == ["symm: reading the model"]
