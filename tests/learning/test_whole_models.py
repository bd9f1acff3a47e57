"""Learning keeps the optimum of whole models, and the checks that say so can fail."""

import random

import pytest
import reason_harness
from learning_audit import Audit, ExcludedSolutionError
from planted_models import PlantedModel
from solving import THOROUGH, load, solve

from fzn_symm._engine.constants import EQ
from fzn_symm._learning.inspection import Inspector
from fzn_symm._problem import kinds

MODES = [{"learning": "off"}, {"learning": "on"}, {"learning": "on", "free_search": True}]


def cost_of_last(model, solutions):
    """Each must be a solution, and better than the one before."""
    assert all(map(model.allows, solutions)), f"a wrong solution for\n{model.text}"
    costs = [model.cost(solution) for solution in solutions]
    assert costs == sorted(set(costs), reverse=True), model.text
    return costs[-1] if costs else None


def improving_solutions(model, **mode):
    answer = solve(model.text, intermediate=True, symmetry="none", **mode)
    assert answer.status == ("complete" if answer.solutions else "unsatisfiable"), f"{mode} on\n{model.text}"
    return answer.solutions


def assert_same_optimum(text, expected):
    for mode in MODES:
        answer = solve(text, symmetry="none", **mode)
        assert (answer.status, answer.solutions[-1]["cost"]) == ("complete", expected), f"wrong optimum with {mode}"


def audited(model, known, **options):
    return Audit(model.text, [{name: solution[name] for name in model.types} for solution in known], **options)


def test_small_models_against_brute_force():
    satisfiable = 0
    for seed in range(30 * THOROUGH):
        model = PlantedModel(seed, 5)
        best = sorted(model.brute_force(), key=model.cost)[:5]
        optimum = model.cost(best[0]) if best else None
        for mode in MODES:
            assert cost_of_last(model, improving_solutions(model, seed=seed, **mode)) == optimum, (mode, model.text)
        assert cost_of_last(model, audited(model, best, free=seed % 2 == 1).run()) == optimum, model.text
        satisfiable += bool(best)
    assert satisfiable > 18 * THOROUGH


@pytest.mark.parametrize("squeezed", ["nothing", "clauses", "log"])
def test_no_nogood_excludes_a_solution_that_is_still_wanted(squeezed):
    checked = 0
    for seed in range(45 * THOROUGH):
        # With a full log, a nogood is made of decisions, and search is as slow as without it.
        model = PlantedModel(f"{squeezed}{seed}", 9 if squeezed == "log" else 12 + seed % 9)
        known = improving_solutions(model, learning="off", free_search=True)
        for free in (False, True):
            audit = audited(model, known[-4:], free=free, seed=seed)
            if squeezed == "clauses":
                audit.clause_room = 4
            elif squeezed == "log":
                audit.store.log_room = model.random.choice([0, 10, 40])
            try:
                assert cost_of_last(model, audit.run()) == cost_of_last(model, known)
            except AssertionError as error:
                raise AssertionError(f"{error}\nwith {free=} and {seed=} in\n{model.text}") from None
            checked += audit.checked
    assert checked > 500 * THOROUGH


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("log_room", [50, 5000])
def test_bounds_that_converge_slowly_fill_the_log(log_room, free):
    """Each Boolean orders two neighbours on a ring, and all four together close it."""
    text = "".join(f"var 0..9000: x{k} :: output_var; var 0..1: b{k} :: output_var; var bool: p{k};" for k in range(4))
    text += "var 0..14: cost :: output_var; constraint int_lin_eq([2,3,4,5,-1],[b0,b1,b2,b3,cost],0);"
    for k in range(4):
        text += f"constraint bool2int(p{k},b{k}); constraint int_lt_reif(x{k},x{(k + 1) % 4},p{k});"
    text += "solve :: int_search([b0,b1,b2,b3],input_order,indomain_max,complete) maximize cost;"
    best = {"x0": 3, "b0": 0, "x1": 0, "b1": 1, "x2": 1, "b2": 1, "x3": 2, "b3": 1, "cost": 12}
    audit = Audit(text, [best], free)
    audit.store.log_room = log_room
    assert audit.run()[-1]["cost"] == 12
    assert audit.checked
    assert audit.store.events > 5000


# Planted faults

TWO_BOXES = """
    var 0..3: x :: output_var; var 0..3: cost :: output_var; constraint symm_diffn([x,1],[cost,1],[3,3],[1,1],true);
    solve minimize cost;
"""


def test_the_reason_harness_catches_a_missing_literal(monkeypatch):
    class Forgetful:
        def __init__(self, store):
            self.inspector = Inspector(store)
            self.decide, self.undo = self.inspector.decide, self.inspector.undo

        def inferences(self):
            return [(place, literal, reason[1:]) for place, literal, reason in self.inspector.inferences()]

    problem = load("var 0..4: x; var 0..4: y; constraint symm_cumulative([x,y],[2,3],[2,2],3); solve satisfy;")
    solutions = [(x, y) for x in range(5) for y in range(5) if x + 2 <= y or y + 3 <= x]
    assert reason_harness.check_reasons(problem, [0, 1], solutions, random.Random(0))
    monkeypatch.setattr(reason_harness, "Inspector", Forgetful)
    with pytest.raises(AssertionError, match="is a solution"):
        reason_harness.check_reasons(problem, [0, 1], solutions, random.Random(0))


def test_the_audit_catches_what_follows_from_a_false_clause():
    def run_with_false_clause(seed):
        model = PlantedModel(seed, 12)
        audit = audited(model, improving_solutions(model, learning="off", free_search=True)[-1:])
        for optimum in audit.wanted:
            audit.search.restart()
            audit.search.forbid([[(x, EQ, optimum[x]) for x in audit.store.unfixed(range(len(optimum)))[:3]]])
        audit.run()

    with pytest.raises(ExcludedSolutionError):
        list(map(run_with_false_clause, range(30)))


def test_the_comparison_of_optima_catches_a_fault_of_learning_alone(monkeypatch):
    assert_same_optimum(TWO_BOXES, 0)
    clause = kinds.Clause
    monkeypatch.setattr(kinds, "Clause", lambda ways, negative: clause(ways[3:], negative))
    with pytest.raises(AssertionError, match=r"wrong optimum with .*'on'"):
        assert_same_optimum(TWO_BOXES, 0)
