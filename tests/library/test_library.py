"""Whole models through MiniZinc: the solver's library must mean what the standard decompositions mean."""

import re
from functools import cache

import pytest
from compilers import INSTALLED, NEWEST, under_both
from compiling import Batch, flatten
from running import solve_promptly

PREAMBLE = 'include "globals.mzn"; enum Colour = {red, green, blue};'
# A constraint gets its own copy of each of these that it mentions: the type, and the value as integers.
VARIABLES = {
    "x": ("array[0..2] of var 0..3", "[e | e in x]"),
    "y": ("array[0..2] of var 0..2", "[e | e in y]"),
    "f": ("array[-1..1] of var 3..6", "[e | e in f]"),
    "g": ("array[4..6] of var -1..1", "[e | e in g]"),
    "v": ("array[1..3] of var 1..3", "v"),
    "d": ("array[1..3] of var 0..1", "d"),
    "k": ("array[1..2] of var 0..3", "k"),
    "bs": ("array[2..4] of var bool", "[bool2int(e) | e in bs]"),
    "o": ("array[1..3] of var opt 1..3", "[occurs(e) * deopt(e) | e in o]"),
    "c": ("array[Colour] of var Colour", "[e + 0 | e in c]"),
    "ss": ("array[0..1] of var set of 1..3", "[bool2int(i in ss[j]) | j in 0..1, i in 1..3]"),
    "n": ("var -1..3", "[n]"),
    "b": ("var bool", "[bool2int(b)]"),
}
CONSTRAINTS = r"""
all_different(x)
all_different(c) /\ c[red] != red
all_different(o)
all_different(ss)
b <-> all_different(x)
alldifferent_except(x, {1, 3})
alldifferent_except_0(x)
bin_packing(3, x, array1d(0..2, [2, 2, 1]))
bin_packing(0, x, array1d(0..2, [0, 0, 0]))
b <-> bin_packing(3, v, [2, 2, 1])
bin_packing_capa(array1d(0..1, [3, 2]), x, array1d(0..2, [2, 1, 1]))
bin_packing_load(y, x, array1d(0..2, [2, 0, 1]))
circuit(x)
subcircuit(x)
count(x, n, 2)
count_geq(x, 1, n) /\ count_lt(x, 2, k[1])
count_gt(x, 1, n) /\ count_leq(x, 2, k[1])
count_neq(x, k[1], n)
b <-> count(x, 1) >= n
count(c, red) = n
cumulative(v, d, [2, 1, 2], n)
cumulative(v, [2, 1, 2], d, n)
cumulative(o, [2, 1, 2], [1, 2, 2], 3)
disjunctive(v, [2, n, 0])
disjunctive_strict(v, [2, n, 0])
disjunctive(o, [2, 1, 1])
disjunctive(o, [2, n, 0])
disjunctive_strict(o, [2, n, 0])
b <-> cumulative(o, [2, 1, 0], d, n)
b <-> disjunctive_strict(o, [2, n, 0])
diffn(k, [n, 1], [2, d[1]], [d[2], 2])
diffn_nonstrict(k, [n, 1], [2, d[1]], [d[2], 2])
global_cardinality(x, [1, 3], k)
global_cardinality_closed(x, [1, 3], k)
global_cardinality(x, [1, 3], [0, 1], [1, 5])
global_cardinality_closed(x, [1, 3], [-1, 1], [1, 5])
b <-> global_cardinality(x, [1, 3], k)
increasing(x) /\ decreasing(bs)
decreasing(x) /\ increasing(bs)
strictly_increasing(x) /\ strictly_decreasing(f)
inverse(f, g)
b <-> inverse(f, g)
lex_less(x, k)
lex_lesseq(k, x)
lex_greater(bs, [b, true]) \/ lex_lesseq(bs, [false, b, b])
nvalue(n, x)
regular(v, 2, 3, [|1, 2, 0|2, 1, 1|], 1, {2})
regular(x, 2, 0..1, array2d(1..2, 0..1, [1, 2, 2, 0]), 1, {2})
regular(c, "red* green (red|blue)*")
table(x, array2d(1..3, 0..2, [0, 1, 2, 3, 3, 9, 2, 2, 2]))
table([b, bs[2]], [|true, false|false, false|])
b <-> table(k, [|1, 2|3, 3|])
value_precede(2, 1, x)
value_precede_chain([3, 0, 1], x)
seq_precede_chain(x)
x[n] = 2 /\ bs[k[1]]
b <-> f[n] = 4
n in ss[k[1]] /\ ss[0] < ss[1]
card(ss[0] diff ss[1]) = n /\ max(ss[0]) = 2
n in if b then ss[0] elseif k[1] > 1 then {k[2]} else 0..1 endif
b <-> 100 * n in [0..150, 300..900][k[1]]
pow(n, 3) + min(x) = max(x) div n
""".strip().splitlines()


def part(number):
    constraint = CONSTRAINTS[number]
    used = [name for name in VARIABLES if name in re.findall(r"\w+", constraint)]
    text = "".join(f"{VARIABLES[name][0]}: {name};" for name in used) + f"constraint {constraint};"
    text += f"array[int] of var int: flat = {' ++ '.join(VARIABLES[name][1] for name in used)};"
    text += "array[index_set(flat)] of var int: out :: add_to_output; constraint out = flat;"
    return re.sub(rf"\b({'|'.join(used)}|flat|out)\b", rf"\1_{number}", text)


def numbers(*flags):
    """For any solver, Gecode's pass fails on negative indices in `inverse`, and on the unbounded result of `pow`."""
    return [k for k, text in enumerate(CONSTRAINTS) if "-O3" not in flags or not text.startswith(("inverse", "pow"))]


@cache
def compiled(compiler, *flags):
    return Batch(flatten(PREAMBLE + "\n".join(map(part, numbers(*flags))), *flags))


@cache
def solutions(compiler, number, *flags):
    answer = solve_promptly(compiled(compiler, *flags).around(f"out_{number}"), all_solutions=True)
    return sorted(solution[f"out_{number}"] for solution in answer.solutions)


@pytest.mark.parametrize("number", range(len(CONSTRAINTS)), ids=CONSTRAINTS)
@under_both
def test_the_library_agrees_with_the_decomposition(compiler, number):
    assert solutions(compiler, number) == solutions(compiler, number, "-G", "std") != []


@pytest.mark.parametrize(
    ("compiler", "flag"),
    [*((INSTALLED, flag) for flag in ("-O0", "-O2", "-O3")), (NEWEST, "-O2")],
    indirect=["compiler"],
)
def test_every_level_of_optimisation_keeps_the_solutions(compiler, flag):
    differing = [CONSTRAINTS[k] for k in numbers(flag) if solutions(compiler, k, flag) != solutions(compiler, k)]
    assert differing == []
