"""Different searches side by side, against brute force and known optima, in a pool that loses and reorders."""

from itertools import product

import pytest
from class_harness import SHAPES, instance_of
from learning_audit import Audit
from parallel_runs import golomb, model, pigeons, queens
from planted_models import PlantedModel
from reason_harness import holds
from shuffling_pool import ShufflingPool, shuffle_runs
from solving import THOROUGH, CapturingReport, load, solve

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import EQ, GE, LE, NE
from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner
from fzn_symm._scheduling.cubes import Cubes
from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Step
from fzn_symm._workers.runner import Runner
from fzn_symm._workers.tasks import Outcome, Request, Task

MODES = [{}, {"free_search": True}, {"learning": "on"}, {"learning": "on", "free_search": True}]


def check_against_brute_force(seeds):
    for seed in seeds:
        planted = PlantedModel(seed, 5)
        optimum = min(map(planted.cost, planted.brute_force()), default=None)
        for mode in MODES:
            answer = solve(planted.text, intermediate=True, symmetry="none", processes=2, seed=seed, **mode)
            costs = list(map(planted.cost, answer.solutions))
            assert answer.status == ("unsatisfiable" if optimum is None else "complete"), (mode, planted.text)
            assert all(map(planted.allows, answer.solutions)) and costs == sorted(set(costs), reverse=True)
            assert min(costs, default=None) == optimum, (mode, planted.text)


def test_the_optimum_is_that_of_brute_force(monkeypatch):
    events = shuffle_runs(monkeypatch, 0)
    check_against_brute_force(range(15 * THOROUGH))
    assert events["losses"] and events["nogoods"] and events["paths"] and events["units"]


def test_that_check_catches_a_proof_without_its_solution(monkeypatch):
    shuffle_runs(monkeypatch, 0)
    monkeypatch.setattr(Runner, "_with_unheard_best", lambda _, found, heard: found)
    with pytest.raises(AssertionError):
        check_against_brute_force(range(15))


@pytest.mark.parametrize("mode", [*MODES, {"symmetry": "sel"}, {"learning": "off"}], ids=str)
def test_the_optimum_beside_symmetry_restarts_and_neighbourhoods(monkeypatch, mode):
    events = shuffle_runs(monkeypatch, str(mode))
    for name, seed in product(SHAPES, range(THOROUGH)):
        instance = instance_of(name, seed)
        instance.random.seed(f"{name}{seed}{mode}")
        answer = instance.check_optimum("random", processes=2, **mode)
        assert not any("one worker" in warning for warning in answer.warnings)
    assert events["losses"]


@pytest.mark.parametrize("mode", [*MODES, {"learning": "off"}], ids=str)
def test_the_only_solution_is_not_lost_with_its_outcome(monkeypatch, mode):
    shuffle_runs(monkeypatch, str(mode))
    text = queens(6, annotations=":: restart_luby(2)" * ("off" in mode.values()))
    text = text.replace("solve", "constraint int_le(x0,2); solve")
    for _ in range(10):
        assert solve(text, processes=2, **mode).solutions == [{"x": (2, 4, 6, 1, 3, 5)}]


def test_no_nogood_that_is_passed_on_excludes_a_solution_that_is_still_wanted(monkeypatch):
    class Audited(ShufflingPool):
        def submit(self, slot, task):
            best = task.request.best
            for values in audit.wanted:
                if best is None or audit.problem.cost(values) < best:
                    self.events["checked"] += len(task.news.nogoods)
                    # A variable that only the sender has would raise IndexError here.
                    assert not any(all([holds(a, values) for a in nogood]) for nogood in task.news.nogoods)
            super().submit(slot, task)

    events = shuffle_runs(monkeypatch, 0, (2000, 10_000), Audited)
    monkeypatch.setattr(tuning, "CORE_SHARE", 2)
    for seed in range(20 * THOROUGH):
        planted = PlantedModel(seed, 12 + seed % 9)
        options = {"intermediate": True, "symmetry": "none", "free_search": True}
        known = solve(planted.text, learning="off", **options).solutions[-4:]
        audit = Audit(planted.text, [{name: solution[name] for name in planted.types} for solution in known])
        found = solve(planted.text, processes=2, presolve="off", **options).solutions
        assert list(map(planted.cost, found[-1:])) == list(map(planted.cost, known[-1:]))
    assert events["checked"] > 100


@pytest.mark.parametrize("seed", range(2 * THOROUGH))
def test_searches_that_divide_the_problem_cover_it(monkeypatch, seed):
    events = shuffle_runs(monkeypatch, seed, (30_000,))
    options = {"processes": 2, "learning": "on", "free_search": True, "symmetry": "none", "seed": seed}
    answer = solve(golomb(7), **options)
    assert (answer.status, answer.solutions[-1]["x"][-1]) == ("complete", 25)
    assert solve(pigeons(7), presolve="off", **options).status == "unsatisfiable"
    assert events["cores"] > 2


def test_cubes_are_halved_on_demand_and_closed_by_any_core_that_they_hold():
    a, not_a, b, not_b = (0, LE, 3), (0, GE, 4), (1, EQ, 2), (1, NE, 2)
    cubes = Cubes()
    assert (cubes.cube_for(0), cubes.cube_for(1)) == ([], None)
    cubes.take(0, [], Outcome(None, divider=a))
    assert (cubes.cube_for(1), cubes.cube_for(0)) == ([not_a], [a])
    cubes.take(0, [], Outcome(None, divider=a))  # of a cube that has been halved since
    assert cubes.cube_for(2) is None
    cubes.take(1, [not_a], Outcome(None, divider=b))
    assert cubes.cube_for(2) == [not_a, not_b]
    cubes.release(0)
    cubes.take(1, [not_a, b], Outcome(None, core=[not_a]))
    assert not cubes.are_refuted and (cubes.cube_for(2), cubes.cube_for(1)) == ([a], None)
    cubes.take(2, [a], Outcome(None, core=[a]))
    assert cubes.are_refuted


def test_where_plain_search_pays_all_slots_split_its_tree_and_repeat_little(monkeypatch):
    class Orderly(ShufflingPool):
        def slots(self):
            return self.size

        def wait(self):
            return [(slot, self.run(slot, self.tasks.pop(slot))) for slot in sorted(self.tasks)]

        def run(self, slot, task):
            request = task.request._replace(work=min(task.request.work, self.most_work))
            outcome = self.runners[slot].run(task._replace(request=request))
            self.events["side by side" if task.unit is None else slot] += outcome.batch.tally.work
            return outcome

    # No even weights add up to an odd total, and no clause is much shorter than a path.
    weights, names = [2 * (100 + 37 * k % 101) for k in range(20)], ",".join(f"x{k}" for k in range(20))
    half = sum(weights) // 2 | 1
    sums = [
        f"constraint int_lin_le({[sign * w for w in weights[:-1]] + [sign * 10_001]},[{names}],{sign * half});"
        for sign in (1, -1)
    ]
    text = model(["0..1"] * 20, sums)
    alone = solve(text, learning="off", symmetry="none").statistics["failures"]
    events = shuffle_runs(monkeypatch, 0, (20_000,), Orderly)
    monkeypatch.setattr(tuning, "LEAST_TURN", 20_000)
    answer = solve(text, processes=2, symmetry="none")
    assert answer.status == "unsatisfiable" and answer.statistics["failures"] < 1.3 * alone
    assert min(events[0], events[1]) > events["side by side"] / 2


def test_a_worker_does_not_take_a_finished_part_of_the_tree_for_the_whole():
    """On a cluster, one worker can get both kinds of task."""
    runner = Runner(Planner(Options(symmetry="none"), CapturingReport()).plan(load(golomb(9))), has_peers=True)
    request = Request(seconds=1000, solutions=1000, work=1000)
    assert not runner.run(Task(request)).batch.exhausted
    part = [Step(runner.plan.problem.objective, LE, 0, StepKind.ASSUMED)]
    assert runner.run(Task(request, unit=part)).remaining is None
    assert not runner.run(Task(request)).batch.exhausted
