"""A longer horizon must make neither the FlatZinc nor the search longer."""

import re

import pytest
from compilers import under_both
from compiling import Batch, flatten
from running import solve_promptly
from solving import solve

GLOBALS = 'include "globals.mzn";\n'
VARIABLES = {
    "x": "array[1..3] of var 0..H",
    "o": "array[1..3] of var opt 0..H",
    "d": "array[1..3] of var 60..90",
    "r": "var opt 0..H",
    "s": "var 0..H",
    "w": "var 0..H",
    "n": "var 1..3",
    "p": "var bool",
}
REIFIABLE = [
    "alternative(r, w, o, d)",
    "alternative(s, w, o, [60, 70, H])",
    "span(r, w, o, d)",
    "span(s, w, x, d)",
    "cumulative(x, d, [1, 2, 2], 3)",
    "cumulative(o, d, [1, 2, 2], 3)",
    "disjunctive(o, d)",
    "bin_packing(4, x, [1, 2, 3])",
    "nvalue(n, x)",
    "table([s, w], [| 5, H | H, 7 |])",
    "value_precede_chain([5, H, 7], x)",
]
CALLS = [*REIFIABLE, *(f"p <-> {call}" for call in REIFIABLE), "table(o, [| 5, <>, H | H, 7, 9 |])"]
SHOP = """
int: unit = 60000; int: H = 2000000; set of int: Job = 1..4; set of int: Step = 1..2; set of int: Machine = 1..3;
array[Job, Step] of var 0..H: start; array[Job, Step] of var 0..H: length;
array[Job, Step, Machine] of var opt 0..H: on;
function int: takes(int: j, int: s) = unit * (j + 2 * s);
constraint forall(j in Job, s in Step)(
  alternative(start[j, s], length[j, s], on[j, s, ..], [takes(j, s) | m in Machine])
);
constraint forall(j in Job)(start[j, 1] + length[j, 1] <= start[j, 2]);
constraint forall(m in Machine)(disjunctive([on[j, s, m] | j in Job, s in Step], [takes(j, s) | j in Job, s in Step]));
var 0..H: first; var 0..H: whole :: add_to_output;
constraint span(first, whole, array1d(start), array1d(length));
solve minimize first + whole;
"""


def part(number, call):
    used = [name for name in VARIABLES if name in re.findall(r"\w+", call)]
    text = "".join(f"{VARIABLES[name]}: {name}; " for name in used) + f"constraint {call};\n"
    return re.sub(rf"\b({'|'.join(used)})\b", rf"\1_{number}", text)


@under_both
def test_the_flatzinc_does_not_follow_the_horizon(compiler):
    """Both horizons are short, so that a fault costs little, and have four digits, so that the sizes are equal."""
    model = GLOBALS + "".join(part(k, call) for k, call in enumerate(CALLS))
    short, long = (len(flatten(f"int: H = {horizon}; {model}")) for horizon in (2000, 4000))
    assert short == long


@pytest.mark.parametrize("free_search", [False, True])
def test_a_flexible_shop_in_milliseconds_is_proved(free_search):
    answer = solve_promptly(flatten(GLOBALS + SHOP), free_search=free_search)
    assert (answer.status, answer.solutions[-1]["whole"]) == ("complete", 15 * 60000)


@under_both
def test_starts_and_durations_need_no_bounds(compiler):
    """The bounds come after the call, too late for its decomposition. The standard one needs them early."""
    text = """
    array[1..2] of var opt int: o_K; array[1..2] of var int: d_K; var opt int: r_K; var int: w_K;
    array[1..8] of var int: out_K :: add_to_output;
    constraint CALL(r_K, w_K, o_K, d_K);
    constraint out_K = [deopt(o_K[1]), deopt(o_K[2]), deopt(r_K), w_K] ++ d_K ++ [occurs(o_K[i]) | i in 1..2];
    constraint forall(i in 1..6)(out_K[i] in -1..1);
    """
    names = ["alternative", "span"]
    late = "".join(text.replace("_K", f"_{name}").replace("CALL", name) for name in names)
    early = late.replace("opt int", "opt -1..1").replace("var int", "var -1..1")
    ours, standard = Batch(flatten(GLOBALS + late)), Batch(flatten(GLOBALS + early, "-G", "std"))
    for out in (f"out_{name}" for name in names):
        found, expected = (
            solve(b.around(out), all_solutions=True, symmetry="none").solutions for b in (ours, standard)
        )
        assert sorted(s[out] for s in found) == sorted({s[out] for s in expected})


@under_both
@pytest.mark.parametrize("name", ["alternative", "span"])
def test_a_task_that_must_occur_keeps_its_start(compiler, name):
    """The call itself makes `r` occur."""
    text = flatten(f"""{GLOBALS}var opt -1..0: r; var 1..2: w; var 0..0: s; var 1..1: d;
        constraint {name}(r, w, [s], [d]);""")
    assert len(solve(text, all_solutions=True).solutions) == 1
