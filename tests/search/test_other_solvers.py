"""Models that include Chuffed's or Gecode's file run, and follow those annotations."""

import random
from collections import Counter

import pytest
from compilers import under_both
from compiling import flatten
from solving import literal, solve

from fzn_symm._errors import SymmError

KEYS = {
    "input_order": lambda d: 0,
    "first_fail": len,
    "smallest": min,
    "largest": lambda d: -max(d),
    "smallest_largest": max,
    "largest_smallest": lambda d: -min(d),
}


def decided(search, domains):
    """The variables in the order of search. A search is a variable, or a selector with delegates and searches."""
    if isinstance(search, int):
        if len(domains[search]) > 1:
            domains[search] = domains[search][:1]
            yield search
        return
    selector, left = search[0], list(zip(*search[1:]))
    while left:
        chosen = min(left, key=lambda pair: KEYS[selector](domains[pair[0]]))
        left.remove(chosen)
        yield from decided(chosen[1], domains)


def annotation(search):
    if isinstance(search, int):
        return f"int_search([x{search}],input_order,indomain_min,complete)"
    selector, delegates, searches = search
    inner = literal([annotation(part) for part in searches])
    return f"priority_search({literal([f'x{k}' for k in delegates])},{inner},{selector},complete)"


def random_search(rng, variables):
    if len(variables) == 1:
        return variables[0]
    cuts = sorted(rng.sample(range(1, len(variables)), rng.randint(1, min(2, len(variables) - 1))))
    groups = [variables[a:b] for a, b in zip([0, *cuts], [*cuts, len(variables)])]
    return rng.choice(list(KEYS)), rng.choices(range(6), k=len(groups)), [random_search(rng, g) for g in groups]


@pytest.mark.parametrize("learning", ["off", "on"])
def test_priority_search_finishes_the_search_that_it_picks(learning):
    """Where nothing is constrained, the variable that search decides last is the first to change."""
    for seed in range(40):
        rng = random.Random(seed)
        domains = [sorted(rng.sample(range(9), 2)) for _ in range(6)]
        search = random_search(rng, rng.sample(range(6), 6))
        text = "".join(f"var {literal(set(d))}: x{k} :: output_var;" for k, d in enumerate(domains))
        found = solve(f"{text} solve :: {annotation(search)} satisfy;", all_solutions=True, learning=learning).solutions
        changes = [next(k for k in range(6) if found[2**n][f"x{k}"] != domains[k][0]) for n in range(6)]
        assert changes[::-1] == list(decided(search, list(domains))), annotation(search)
        assert len({tuple(solution.values()) for solution in found}) == len(found) == 64


def test_random_order_is_even_and_unbiased_by_detected_symmetry():
    text = "array [1..3] of var 1..3: x :: output_array([1..3]); constraint symm_all_different(x);"
    text += "solve :: int_search(x,random_order,indomain_min,complete) satisfy;"
    counts = Counter(solve(text, seed=seed).solutions[0]["x"] for seed in range(120))
    assert len(counts) == 6 and min(counts.values()) >= 8


def test_a_search_for_each_variable_is_needed():
    with pytest.raises(SymmError, match="priority_search: expected an array of variables, and one with a search"):
        solve("var 1..2: a; solve :: priority_search([a],[],smallest,complete) satisfy;")


@under_both
def test_chuffeds_file(compiler):
    model = """
        include "chuffed.mzn"; var 2..5: a; var 1..5: b; var bool: p; constraint a != b /\\ (p -> a > b);
        solve :: priority_search([a, b], [
            seq_search([int_search([a], random_order, indomain_max), bool_search([p], input_order, indomain_max)]),
            int_search([b], largest_smallest, indomain_max)
        ], smallest, complete) satisfy;
    """
    answer = solve(flatten(model))
    assert (answer.solutions, answer.warnings) == ([{"a": 4, "b": 5, "p": False}], [])


@under_both
def test_gecodes_file(compiler):
    selectors = [f"{m}_{e}" for m in ("afc", "activity") for e in ("min", "max", "size_min", "size_max")] + ["random"]
    searches = ", ".join(f"int_search([x[{k}]], {name}, indomain_max)" for k, name in enumerate(selectors, 1))
    model = f"""
        include "gecode.mzn"; array[1..11] of var 1..3: x; var bool: p; var set of 1..2: s;
        solve :: int_default_search(afc_size_max, indomain_median) :: bool_default_search(random, indomain_max)
        :: set_default_search(input_order, indomain_min) :: float_default_search(input_order, indomain_split)
        :: seq_search([{searches}, int_assign([x[10]], indomain_min)]) satisfy;
    """
    answer = solve(flatten(model))
    assert (answer.solutions, answer.warnings) == ([{"x": (*[3] * 9, 1, 2), "p": True, "s": {1, 2}}], [])


@under_both
@pytest.mark.parametrize(("start", "first"), [([3, 1, 4], (3, 1, 4)), ([3, 3, 4], (3, 1, 4))])
def test_neighbourhoods_from_a_starting_solution(compiler, start, first):
    model = f"""
        include "gecode.mzn"; include "all_different.mzn"; array[1..3] of var 1..4: x; constraint all_different(x);
        solve :: int_search(x, input_order, indomain_min) :: relax_and_reconstruct(x, 70, {start})
        maximize x[1] + 2 * x[2] + 3 * x[3];
    """
    answer = solve(flatten(model), intermediate=True)
    assert (answer.status, answer.solutions[0]["x"], answer.solutions[-1]["x"]) == ("complete", first, (2, 3, 4))
