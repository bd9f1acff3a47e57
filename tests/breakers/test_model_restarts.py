"""The orders that model restarts draw, and the constraints that go with them."""

from itertools import islice

import pytest
from class_harness import CASES, instance_of
from solving import advance, literal, load

from fzn_symm._options import Options
from fzn_symm._planning import model_restarts
from fzn_symm._planning.choice import plan_breaking
from fzn_symm._planning.gathering import declared_symmetries
from fzn_symm._search.plan import Settings
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.tasks import Request


def plans(text, runs):
    problem = load(text)
    options = Options(symmetry="static-ssb", model_restarts=True)
    first = plan_breaking(problem, declared_symmetries(problem, print), options, Settings())
    return list(islice(model_restarts.restarted_plans(first), runs))


def model(search, extra=""):
    """The classes are x0..x2 and x3..x5, and the values 1..2 and 3..4. `y` is not declared."""
    names = [f"x{k}" for k in range(6)]
    lines = [f"var 1..4: {name} :: output_var;" for name in names] + ["var 1..3: y :: output_var;", extra]
    declarations = [f"symm_flat_variables({literal(xs)})" for xs in (names[:3], names[3:])]
    declarations += [f"symm_flat_values({literal(names)},{values})" for values in ("1..2", "3..4")]
    return "".join(lines) + f"solve :: {' :: '.join(declarations)} :: {search} satisfy;"


def first_solution(plan):
    worker = PlainWorker(plan)
    worker.start([])
    batch = advance(worker, Request(60, 1, witnesses=1))
    return batch.found[0].values[:7], batch.tally.failures


CELLS = "int_search([x0,x3,x1,x4,x2,x5],first_fail,indomain_min,complete)"


def test_no_order_clashes_with_its_constraints():
    results = [first_solution(plan) for plan in plans(model(CELLS), 40)[1:]]
    assert {failures for _, failures in results} == {0}
    assert {values[0] for values, _ in results} == {1, 3}  # either class of values may come first


def test_the_models_phases_keep_their_sequence_and_directions():
    search = f"seq_search([int_search([y],input_order,indomain_max,complete),{CELLS}])"
    drawn = plans(model(search), 40)
    assert all(plan.problem.phases[0] == drawn[0].problem.phases[0] for plan in drawn)
    orders = {plan.problem.phases[1].variables for plan in drawn[1::2]}
    assert {frozenset(order[:3]) for order in orders} == {frozenset({0, 1, 2}), frozenset({3, 4, 5})}
    assert [plan.fail_limit for plan in drawn[:3]] == [100, 200, 400]


def test_a_dynamic_choice_of_variables_decides_the_order():
    narrow = "".join(f"constraint int_le(x{k},2);" for k in (3, 4, 5))
    assert all(set(plan.problem.phases[0].variables[:3]) == {3, 4, 5} for plan in plans(model(CELLS, narrow), 9)[1::2])


@pytest.mark.parametrize("name", ["piecewise", "piecewise values", "two value scopes", "piecewise variables"])
def test_every_run_has_one_solution_of_each_class(name):
    for seed in range(CASES):
        instance = instance_of(name, seed)
        for plan in plans(instance.text("random"), 3)[1:] if instance.solutions else ():
            worker = PlainWorker(plan._replace(settings=plan.settings._replace(listing=True), fail_limit=0))
            worker.start([])
            listed = 0
            while not (batch := advance(worker, Request(60, 10**6))).exhausted:
                listed += sum(found.size for found in batch.found)
            assert listed + sum(found.size for found in batch.found) == len(instance.classes)
