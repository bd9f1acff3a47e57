"""Bounds that creep, and wide domains with many holes: reasons stay right, and cost about as much as propagation."""

import random

import pytest
from reason_harness import check_inference
from running import solve_promptly
from solving import THOROUGH, load

from fzn_symm._encoding import encode_for_learning
from fzn_symm._engine.constants import GE, LE, NE
from fzn_symm._learning.inspection import Inspector
from fzn_symm._propagators.posting import build_store

REACH = 300  # decisions fall this near to an end of the domain


@pytest.mark.parametrize("top", [5000, 10**6], ids=["bits", "gaps"])
def test_reasons_beyond_a_short_walk(top):
    """The sum cites bounds, the equation and `abs` cite holes, and the power cites whole domains."""
    text = f"""var 0..{top}: x; var 0..{top}: y; var 0..{top}: z; var 0..{2 * top}: sum; var 0..{top}: w; var 0..1: e;
    constraint int_lin_eq([1,-1],[x,y],-3); constraint int_abs(y,z); constraint int_lin_eq([1,1,-1],[x,z,sum],0);
    constraint int_pow(x,e,w); solve satisfy;"""
    ends = [*range(2 * REACH), *range(top - 2 * REACH, top - 2)]
    solutions = [(x, x + 3, x + 3, 2 * x + 3, x**e, e) for x in ends for e in (0, 1)]
    store, rng, longest = build_store(encode_for_learning(load(text))), random.Random(top), 0
    inspector = Inspector(store)
    for _ in range(THOROUGH):
        depth = 0
        for _ in range(2):
            while depth < 120:
                x = rng.choice([0, 0, 1])
                lo, hi = store.bounds(x)
                op, value = rng.choice([(GE, lo + 1), (LE, hi - 1), (NE, lo), *[(NE, lo + rng.randrange(REACH))] * 3])
                if store.contains(x, value):
                    depth += 1
                    assert inspector.decide(x, op, value) and (depth != 30 or inspector.decide(5, GE, 1))
            for place, literal, reason in rng.sample(inspector.inferences(), 150):
                check_inference(place, literal, reason, solutions)
                longest = max(longest, len(reason))
            while depth > 60:
                depth -= 1
                inspector.undo()
        for _ in range(depth + 1):
            inspector.undo()
    assert longest > 32


def first_try(variables, constraints):
    """Search tries k = 1, which fails only after a long propagation."""
    search = "int_search([k],input_order,indomain_min,complete)"
    return f"var 1..2: k :: output_var; {variables} {constraints} solve :: {search} satisfy;"


CREEPS = {
    "product": first_try(
        "var 1..{n}: u; var 1..{n}: v; var 1..{n}0: p;",
        "constraint int_times(u,k,p); constraint int_lt(u,v); constraint int_le(v,p);",
    ),
    "remainders": first_try(
        "var 0..{n}: t; var 0..1: r;",
        "constraint int_lin_eq([1,-1],[k,r],1); constraint int_mod(t,4,r); constraint int_mod(t,6,1);",
    ),
    "maximum": first_try(
        "var 0..{n}: y; var 0..{n}: z; var 0..{n}: w;",
        "constraint int_lin_le([2,-2,-3],[y,z,k],-4); constraint int_max(z,w,y); constraint int_div(w,2,w);",
    ),
}


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("n", [200_000, 1_500_000], ids=["within the log", "beyond it"])
@pytest.mark.parametrize("name", CREEPS)
def test_a_failure_after_bounds_have_crept(name, n, free):
    answer = solve_promptly(CREEPS[name].format(n=n), 10, learning="on", free_search=free, symmetry="none")
    assert answer.solutions == [{"k": 2}]


def test_a_bound_that_creeps_over_many_holes():
    odd = ",".join(map(str, range(1, 200_000, 2)))
    text = CREEPS["product"].format(n=200_000).replace("constraint", "var bool: one; var bool: odd; constraint", 1)
    holes = f"constraint int_eq_reif(k,1,one); constraint set_in_reif(u,{{{odd}}},odd); constraint bool_not(one,odd);"
    answer = solve_promptly(text.replace("solve", holes + "solve"), 10, learning="on", symmetry="none")
    assert answer.solutions == [{"k": 2}]
