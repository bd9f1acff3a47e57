"""The stated limits are refused at once, and below them the cost grows linearly."""

import pytest
from running import processor_seconds, solve_promptly
from solving import load

from fzn_symm._errors import SymmError


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("var int: x :: " + "f(" * 100_000 + ")" * 100_000 + ";", "nested more than 200 deep"),
        ("constraint int_le(" + "[" * 100_000, "nested more than 200 deep"),
        ("int: k = 9223372036854775808;", "does not fit in 64 bits"),
        ("int: k = " + "9" * 1_000_000 + ";", "does not fit in 64 bits"),
        ("var int: x; constraint int_abs(x,4000000000000000001);", "outside symm's integer range"),
        ("var 4000000000000000001..4000000000000000002: x;", "outside symm's integer range"),
        ("var set of 0..1000000: s;", "1,000,000 possible elements"),
        ("var set of 1..2: s; constraint set_eq(s,1..infinity);", "1,000,000 possible elements"),
        ("array [1..1000] of var set of 1..1000000: s;", "20,000,000 possible elements"),
        ("array [1..1000001] of var int: a;", "the limit is 1,000,000"),
        ("array [1..100000000000] of int: a = [1];", "the limit is 100,000,000"),
    ],
    ids=range(11),
)
def test_a_limit_is_refused(text, cause):
    with processor_seconds(5), pytest.raises(SymmError, match=cause):
        load(text + "solve satisfy;")


def test_nesting_just_below_the_limit():
    search = "seq_search([" * 99 + "int_search([x],input_order,indomain_max,complete)" + "])" * 99
    assert solve_promptly(f"var 1..3: x :: output_var; solve :: {search} satisfy;").solutions == [{"x": 3}]


def test_a_million_decisions_deep():
    text = "var set of 1..1000000: s; solve :: set_search([s],input_order,indomain_min,complete) satisfy;"
    answer = solve_promptly(text, 30)
    assert (answer.solutions, answer.statistics["peakDepth"]) == ([{}], 1_000_000)


def test_many_holes_in_one_domain():
    holes = "".join(f"constraint int_ne(x,{2 * k});" for k in range(50_000))
    assert solve_promptly(f"var 0..99998: x :: output_var; {holes} solve maximize x;", 20).solutions == [{"x": 99997}]
