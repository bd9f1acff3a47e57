"""Every annotation that `explain` suggests is proved by a run, once it is pasted into the model."""

from math import prod

from compilers import under_both
from compiling import flatten
from solving import solve

from fzn_symm import explain
from fzn_symm._explain.pasting import proved_choices
from fzn_symm._source import Source


def league(name, teams):
    return f"""array[1..{teams}, 1..{teams}] of var 0..{teams - 1}: {name};
        constraint forall(a, b in 1..{teams})(if a = b then {name}[a, b] = 0 else {name}[a, b] > 0 endif);
        constraint forall(a, b in 1..{teams} where a < b)({name}[a, b] = {name}[b, a]);
        constraint forall(a, b, c in 1..{teams} where b < c /\\ a != b /\\ a != c)({name}[a, b] != {name}[a, c]);"""


# In each, the compiler merges or fixes cells, or only some generators move a variable.
# name: the model, and the order of its group
MODELS = {
    "league": (league("day", 6), 720 * 120),
    "couples": (
        """array[1..6, 1..6] of var 0..1: e; constraint forall(a, b in 1..6)(e[a, b] = e[b, a]);
        constraint forall(a, b in 1..6 where (a + 1) div 2 = (b + 1) div 2)(e[a, b] = 0);
        constraint forall(a in 1..6)(sum(e[a, ..]) <= 2 - a mod 2);""",
        6,
    ),
    "signs": (
        """include "table.mzn"; array[1..3] of var 1..3: x; var 0..1: turn;
        constraint table(x ++ [turn], [| 1,2,3,1 | 2,3,1,1 | 3,1,2,1 | 1,3,2,0 | 2,1,3,0 | 3,2,1,0 |]);""",
        6,
    ),
    "palindromes": (
        """array[1..3, 1..4] of var 1..3: p; constraint forall(i in 1..3, j in 1..2)(p[i, j] = p[i, 5 - j]);
        constraint forall(i in 1..3)(p[i, 1] < p[i, 2]);""",
        6,
    ),
}


def check_round_trip(body, order):
    report = explain(f"{body} solve satisfy;")
    assert report.total_group_order % order == 0
    pasted = "".join(f" :: {symmetry.annotation}" for symmetry in report.symmetries)
    run = solve(flatten(f'include "symm.mzn"; {body} solve {pasted} satisfy;'), symmetry_detect="off")
    assert run.solutions and not run.comments
    assert int(run.statistics.get("symmetryGroupOrder", report.total_group_order)) == report.total_group_order
    return pasted


def test_a_league_has_interchangeable_teams():
    pasted = check_round_trip(*MODELS["league"])
    assert pasted == " :: symm_values(day, 1..5) :: symm_together([symm_columns(day), symm_rows(day)])"


@under_both
def test_merged_cells_and_signs(compiler):
    """As one model, since starting the compiler is the main cost."""
    bodies, orders = zip(*MODELS.values())
    check_round_trip("\n".join(bodies), prod(orders))


def test_a_false_or_malformed_annotation_gives_way_to_the_next():
    source = Source(f"{league('day', 4)} solve satisfy;")
    teams, days = "symm_together([symm_rows(day), symm_columns(day)])", "symm_values(day, 1..3)"
    choices = [["symm_rows(day)", teams], [days], ["symm_values(day, 0..3)"]]
    assert proved_choices(source, list(map(iter, choices)), 0) == [teams, days, None]
    assert proved_choices(source, [iter(["symm_rows(night)", days])], 0) == [days]


def test_an_annotation_must_not_falsify_the_models_own():
    source = Source(
        """include "symm.mzn"; array[1..2] of var 1..3: x; array[1..2] of var 1..3: y;
        constraint forall(v in y, w in x)(v != w); solve :: symm_values(x, 1..3) satisfy;"""
    )
    assert proved_choices(source, [iter(["symm_variables(y)"])], 0) == [None]
