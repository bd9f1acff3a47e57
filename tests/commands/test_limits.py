"""The stated limits are refused at once, and below them the cost grows linearly."""

import resource

import pytest
from running import SANITIZED, processor_seconds, run_file, solve_promptly, written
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


CHASE = """
var 0..1: x :: output_var; var 0..{most}: y :: output_var; var 0..{most}: z :: output_var; var 0..{most}: w;
constraint int_lin_le([2,-2,-3],[y,z,x],-1);
constraint int_max(z,w,y);
solve :: int_search([x,y,z,w],input_order,indomain_min,complete) satisfy;
"""


@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer reserves terabytes of address space")
def test_bounds_that_converge_slowly_take_no_more_memory_and_are_undone(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (200 << 20,) * 2)

    # With x = 0, the bounds of y and z chase each other up by ones until they fail.
    result = run_file(written(tmp_path, CHASE.format(most=3 * 10**7)), preexec_fn=limit)
    assert (result.stderr, result.stdout) == ("", "x = 1;\ny = 0;\nz = 0;\n----------\n")


def test_a_million_decisions_deep():
    text = "var set of 1..1000000: s; solve :: set_search([s],input_order,indomain_min,complete) satisfy;"
    answer = solve_promptly(text, 30)
    assert (answer.solutions, answer.statistics["peakDepth"]) == ([{}], 1_000_000)


def test_many_holes_in_one_domain():
    holes = "".join(f"constraint int_ne(x,{2 * k});" for k in range(50_000))
    assert solve_promptly(f"var 0..99998: x :: output_var; {holes} solve maximize x;", 20).solutions == [{"x": 99997}]
