"""What is wrapped as breaking or redundant may have local variables, whether it is kept or dropped."""

from functools import cache
from itertools import permutations, product

import pytest
from compilers import INSTALLED, NEWEST, VERSIONS
from compiling import Batch, flatten
from running import solve_promptly
from solving import THOROUGH

from fzn_symm import explain
from fzn_symm._installation import include_folder

BREAKING = "symmetry_breaking_constraint"
WRAPPERS = (BREAKING, "redundant_constraint", "implied_constraint")
# Each has a local variable with no definition, of its own or in a global. X is a permutation of 1..4.
WRAPPED = {
    "WRAP(let { var 1..2: gap } in X[2] = X[1] + gap)": lambda x: 1 <= x[1] - x[0] <= 2,
    "WRAP(no_later_than_its_mirror(X))": lambda x: x <= x[::-1],
    "forall(i in 1..2)(WRAP(let { var 1..3: gap } in X[i] + gap = X[4]))": lambda x: max(x[:2]) < x[3],
    "X[1] = 1 -> WRAP(let { var 1..1: gap } in X[2] = X[3] + gap)": lambda x: x[0] != 1 or x[1] == x[2] + 1,
    "WRAP(regular_nfa(X, 2, 4, [| {2}, {2}, {}, {} | {2}, {2}, {2}, {2} |], 1, {2}))": lambda x: x[0] <= 2,
}
PREAMBLE = """include "globals.mzn";
predicate no_later_than_its_mirror(array[int] of var int: x) =
  let { array[1..4] of var 1..4: y } in forall(i in 1..4)(y[i] = x[5 - i]) /\\ lex_lesseq(x, y);
"""
CASES = list(product(WRAPPERS, WRAPPED))
ROUND_TABLE = """array[1..4] of var 1..4: seat; constraint all_different(seat);
constraint symmetry_breaking_constraint(no_later_than_its_mirror(seat));"""


@cache
def compiled(compiler, *flags, include):
    parts = [
        f"array[1..4] of var 1..4: X :: add_to_output; constraint all_different(X); constraint {text};".replace(
            "X", f"x_{number}"
        ).replace("WRAP", wrapper)
        for number, (wrapper, text) in enumerate(CASES)
    ]
    return Batch(flatten(include + PREAMBLE + "\n".join(parts), *flags))


@pytest.mark.parametrize("include", ["", 'include "symm.mzn";'])
@pytest.mark.parametrize(
    ("compiler", "flag"),
    [(INSTALLED, "-O1"), *product([INSTALLED, NEWEST] if THOROUGH == 1 else VERSIONS, ["-O2"])],
    indirect=["compiler"],
)
def test_only_breaking_is_dropped_and_only_with_the_include(compiler, flag, include):
    for number, (wrapper, text) in enumerate(CASES):
        name = f"x_{number}"
        answer = solve_promptly(compiled(compiler, flag, include=include).around(name), all_solutions=True)
        expected = {x for x in permutations(range(1, 5)) if (include and wrapper == BREAKING) or WRAPPED[text](x)}
        assert {solution[name] for solution in answer.solutions} == expected, (wrapper, text)


def test_explain_looks_past_breaking_with_a_local_variable():
    assert "symmetry_breaking_constraints, which a run keeps" in " ".join(explain(PREAMBLE + ROUND_TABLE).notes)


def test_annotations_from_another_copy_never_meet_hand_written_breaking(tmp_path):
    copy = tmp_path / "copy.mzn"
    copy.write_text((include_folder() / "symm.mzn").read_text())
    model = f'include "{copy}"; {PREAMBLE} {ROUND_TABLE} solve :: symm_variables(seat) satisfy;'
    for method, count in ("auto", 1), ("none", 24):
        assert solve_promptly(flatten(model), count_only=True, symmetry=method).statistics["solutions"] == count
