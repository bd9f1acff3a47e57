"""A declaration is proved, refuted or trusted: never proved if false, and never refused if true."""

import re
from collections import Counter

import pytest
from class_harness import CASES, SHAPES, instance_of
from compiling import flatten
from random_models import SIGNATURES, RandomModel, all_solutions
from solving import literal, solve

from fzn_symm._errors import SymmError

WIDTH = 10  # the variables of a random model


def verdict(text, **options):
    try:
        answer = solve(text, **options)
    except SymmError as error:
        assert " is false: " in str(error)
        return "refused"
    return "trusted" if any("trusting" in comment for comment in answer.comments) else "proved"


@pytest.mark.parametrize("perturbed", [False, True])
def test_verdicts_on_random_models(perturbed):
    seen = Counter()
    for seed in range(CASES * len(SIGNATURES) // 3):
        model = RandomModel(seed, perturbed)
        solutions = {solution[:WIDTH] for solution in all_solutions(model.text())}
        is_true = all(model.planted_image(solution) in solutions for solution in solutions)
        text = model.text(f"{model.planted_annotation()} satisfy")
        found = verdict(text)
        assert found != ("refused" if is_true else "proved"), text
        seen[found] += bool(solutions)
    assert seen["proved"] and seen["refused"]


@pytest.mark.parametrize("name", SHAPES)
def test_a_true_declaration_is_never_refused(name):
    for seed in range(CASES):
        instance = instance_of(name, seed)
        instance.random.seed(seed)
        assert verdict(instance.text("random", "maximize")) != "refused"


@pytest.mark.parametrize("name", ["variables", "values", "matrix", "square", "adjacency", "relabelling", "sets"])
def test_one_more_clause_spoils_the_proof(name):
    spoilt = 0
    for seed in range(4):
        text = instance_of(name, seed).text("input")
        assert verdict(text) == "proved"
        longer = text.replace("\nsolve ", "\nconstraint bool_clause([b0_1,b2_1],[b1_2]);\nsolve ")
        counts = {solve(t, symmetry="none", count_only=True).statistics["solutions"] for t in (text, longer)}
        if len(counts) > 1 and 0 not in counts:
            assert verdict(longer) != "proved"
            spoilt += 1
    assert spoilt


def integers(domain, rest):
    return "".join(f"var {domain}: {x};" for x in "abc") + (
        f"array [1..3] of var int: x :: output_array([1..3]) = [a,b,c]; {rest};"
    )


def test_a_refusal_shows_the_solution_and_its_image():
    text = integers("1..3", "constraint int_lt(a,b); constraint int_lt(b,c); solve :: symm_flat_values(x,1..2) satisfy")
    complaint = "symm_values is false: it turns the solution x = [1, 2, 3] into x = [2, 1, 3], which is no solution"
    with pytest.raises(SymmError, match=re.escape(complaint)):
        solve(text)
    assert solve(text, symmetry_check="off").solutions


def test_a_declaration_that_changes_the_objective_is_refused():
    text = integers("1..3", "constraint symm_all_different(x); solve :: symm_flat_variables(x) minimize a")
    with pytest.raises(SymmError, match=r"symm_variables is false: .* whose objective is \d, not \d"):
        solve(text)


@pytest.mark.parametrize("annotation", ["symm_flat_variables([s,t])", "symm_flat_values([s,t],1..3)"])
def test_sets_with_unequal_universes_are_refused_where_that_shows(annotation):
    text = f"var set of 1..2: s; var set of 1..3: t; constraint set_card(t,3); solve :: {annotation} satisfy;"
    assert verdict(text.replace("solve", "constraint set_card(s,2); solve")) == "refused"


def test_a_true_symmetry_that_is_no_automorphism_is_trusted_in_one_comment():
    text = integers("1..3", "constraint int_ne(a,b)")
    text += "constraint int_lin_le([1,2],[a,b],8); solve :: symm_flat_variables([a,b]) satisfy;"
    trust, closing = solve(text).comments
    assert trust == "symm could neither prove nor refute symm_variables, and goes on trusting it."
    assert closing.startswith("symm_variables pruned nothing")


@pytest.mark.parametrize("domain", ["int", "-1000000000000..1000000000000"])
@pytest.mark.parametrize("method", ["auto", "sbds", "resbds", "ldsb", "sbdd", "lexleader", "dynamic-lex"])
@pytest.mark.parametrize("annotation", ["symm_flat_variables(x)", "symm_flat_values(x,{-5,7})"])
def test_huge_domains(annotation, method, domain):
    tests = "".join(f"constraint int_eq_reif({x},{v},{x}{k});" for x in "abc" for k, v in enumerate([-5, 7, 10**12]))
    booleans = "".join(f"var bool: {x}{k};" for x in "abc" for k in range(3))
    clauses = "".join(f"constraint bool_clause({literal([f'{x}{k}' for k in range(3)])},[]);" for x in "abc")
    search = "bool_search([a0,a1,b0,b1,c0,c1],input_order,indomain_max,complete)"
    text = booleans + integers(domain, f"{tests} {clauses} solve :: {annotation} :: {search} satisfy")
    found = [solution["x"] for solution in solve(text, symmetry=method, all_solutions=True).solutions]
    swap = {-5: 7, 7: -5}
    if "variables" in annotation:
        assert len({tuple(sorted(x)) for x in found}) == 10
    else:
        assert len({min(x, tuple(swap.get(v, v) for v in x)) for x in found}) == 14


def test_the_extension_breaks_symmetry_below_undeclared_decisions():
    text = flatten("""include "symm.mzn"; array[1..6] of var 1..4: x; array[1..4] of var 0..9: load;
        constraint forall(b in 1..4)(load[b] = sum(i in 1..6)(i * (x[i] = b)));
        solve :: symm_values(x, 1..4) :: int_search(load, input_order, indomain_max) satisfy;""")
    proved, unchecked = (solve(text, count_only=True, symmetry="lresbds", symmetry_check=c) for c in ("on", "off"))
    assert 4 * proved.statistics["solutions"] < unchecked.statistics["solutions"]


def test_the_complaint_tells_of_an_element_that_its_set_cannot_hold():
    with pytest.raises(SymmError, match=r"symm_values is false.*an element that its set cannot hold"):
        solve("var set of 1..3: s :: output_var; solve :: symm_flat_values([s],0..3) satisfy;", all_solutions=True)
