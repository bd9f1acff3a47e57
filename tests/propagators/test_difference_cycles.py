"""Cycles over wide domains are cut short, and no solution goes with them."""

import random
from itertools import product

import pytest
from reason_harness import check_inference
from running import solve_promptly
from solving import THOROUGH, load

from fzn_symm._encoding import encode_for_learning
from fzn_symm._engine.constants import EQ
from fzn_symm._learning.inspection import Inspector
from fzn_symm._propagators import posting

WIDTH = 10**15


def model(constraints, goal="satisfy"):
    text = "".join(f"var 0..{WIDTH}: {name} :: output_var;" for name in "xyz") + "var 1..2: k :: output_var;"
    return text + "".join(f"constraint {c};" for c in constraints.split()) + f"solve {goal};"


@pytest.mark.parametrize(
    "cycle",
    [
        "array_var_int_element(k,[x,y],z) int_lt(x,z) int_lt(y,z)",
        "array_var_int_element(k,[x,y],z) int_lt(z,x) int_lt(z,y)",
        "int_max(x,y,z) int_lt(z,x)",
        "int_max(x,y,z) int_lt(x,z) int_lt(y,z)",
        "int_min(x,y,z) int_lt(z,x) int_lt(z,y)",
        "int_abs(x,y) int_lt(x,y) int_lin_le([1,-1],[x,z],0) int_lin_le([-1,1],[x,y],1)",
        "symm_increasing_int([x,y,z],false) int_lt(z,x)",
        "symm_lex_int([x,z],[y,z],false) int_lt(y,x)",
        f"int_lin_le([1,1],[x,y],{WIDTH}) int_lin_le([-1,-1],[x,z],-{WIDTH}) int_lt(z,y)",
    ],
)
@pytest.mark.parametrize("learning", ["off", "on"])
def test_an_impossible_cycle_fails_at_once(cycle, learning):
    assert solve_promptly(model(cycle), learning=learning).status == "unsatisfiable"


@pytest.mark.parametrize(
    ("cycle", "greatest"),
    [
        ("array_var_int_element(k,[x,y],z) int_lt(x,z) int_le(y,500)", 499),
        ("int_max(x,y,z) int_lin_le([1,-1],[x,z],-10) int_le(y,500)", 490),
    ],
)
@pytest.mark.parametrize("learning", ["off", "on"])
def test_a_cycle_with_a_way_out_jumps_to_it(cycle, greatest, learning):
    answer = solve_promptly(model(cycle, "maximize x"), learning=learning)
    assert (answer.status, answer.solutions[-1]["x"]) == ("complete", greatest)


def test_a_cycle_of_ordered_tasks():
    starts = [f"s{k}" for k in range(6)]
    text = "".join(f"var 0..{10**12}: {name} :: output_var;" for name in [*starts, "end"])
    text += f"constraint symm_disjunctive([{','.join(starts)}],[4,6,6,6,9,4],false);"
    text += "".join(f"constraint int_lin_le([1,-1],[{s},end],-{d});" for s, d in zip(starts, [4, 6, 6, 6, 9, 4]))
    answer = solve_promptly(text + "constraint int_lin_le([1,-1],[s0,s4],-5); solve minimize end;", learning="on")
    assert (answer.status, answer.solutions[-1]["end"]) == ("complete", 35)


def random_constraint(rng):
    x, y, z = rng.sample("abcd", 3)
    return rng.choice(
        [
            f"int_lin_le([1,-1],[{x},{y}],{rng.randint(-2, 1)})",
            f"int_lin_le([{rng.choice([2, -2])},{rng.choice([2, -2])},1],[{x},{y},k],{rng.randint(-9, 9)})",
            f"int_lin_{rng.choice(['le', 'eq', 'ne'])}_reif([1,-1],[{x},{y}],{rng.randint(-2, 1)},p)",
            f"array_var_int_element(k,[{x},{y},{rng.randint(-99, 99)}],{z})",
            f"int_{rng.choice(['min', 'max'])}({x},{y},{z})",
            f"int_abs({x},{y})",
            f"symm_increasing_int([{x},{y},{z}],{rng.choice(['true', 'false'])})",
            f"symm_lex_int([{x}],[{y}],{rng.choice(['true', 'false'])})",
        ]
    )


def test_jumps_end_where_small_steps_do(monkeypatch):
    """The oracle is plain propagation, on domains narrow enough for it to finish."""

    def fixpoint(text, wide, k, p):
        monkeypatch.setattr(posting, "WIDE", wide)
        problem = load(text)
        store = posting.build_store(problem)
        *xs, selector, guard = problem.shown_variables()
        events = store.events
        if not store.failed:
            store.push()
            for variable, lo, hi in [(selector, k, k), (guard, 1 - p, 1 - p)]:
                store.exclude(variable, lo, hi)
        consistent = not store.failed and store.propagate()
        return [store.bounds(x) for x in xs] if consistent else None, max(events, store.events)

    rng, shortened = random.Random(0), 0
    for _ in range(300 * THOROUGH):
        text = "".join(f"var {-rng.randint(0, 2000)}..{rng.randint(0, 2000)}: {x} :: output_var;" for x in "abcd")
        text += "var 1..3: k :: output_var; var bool: p :: output_var;"
        text += "".join(f"constraint {random_constraint(rng)};" for _ in range(rng.randint(2, 5))) + "solve satisfy;"
        for k, p in product((1, 3), (0, 1)):
            (jumped, few), (walked, many) = fixpoint(text, 100, k, p), fixpoint(text, WIDTH, k, p)
            assert jumped == walked, text
            shortened += 2 * few < many
    assert shortened > 50


@pytest.mark.parametrize(
    "cycle",
    [
        "int_lin_le([1,-1,-1],[x,y,k],-2) int_lin_le_reif([1,-1],[y,x],-1,p)",
        "array_var_int_element(k,[x,w,x],y) int_lin_le_reif([1,-1],[x,y],-1,p)",
        "int_max(x,w,y) int_lin_le([1,-1,1],[x,y,k],2)",
    ],
)
def test_the_reasons_for_jumps(cycle, monkeypatch):
    monkeypatch.setattr(posting, "WIDE", 100)
    text = "var 0..500: x; var 0..500: y; var {0,5,490}: w; var 1..3: k; var bool: p;"
    problem = load(text + "".join(f"constraint {c};" for c in cycle.split()) + "solve satisfy;")
    sample, store = [], posting.build_store(problem)
    near = [0, 1, 4, 5, 6, 250, 251, 489, 490, 499, 500]
    for values in product(near, near, (0, 5, 490), (1, 2, 3), (0, 1)):
        store.push()
        if all(store.restrict(x, value, value) for x, value in enumerate(values)):
            sample.append(store.values())
        store.pop()
    shortened = 0
    for w, k, p in product((0, 5, 490), (1, 2, 3), (0, 1)):
        store = posting.build_store(encode_for_learning(problem))
        inspector = Inspector(store)
        wanted = [(2, w), (3, k), (4, p)]
        consistent = all(inspector.decide(x, EQ, v) for x, v in wanted if store.unfixed([x]) and store.contains(x, v))
        inferences = inspector.inferences()
        for inference in inferences[-30:]:
            check_inference(*inference, sample)
        shortened += (not consistent or store.bounds(0)[1] < 9) and 50 < len(inferences) and store.events < 450
    assert shortened
