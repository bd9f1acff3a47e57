"""Search shared among processes, and the scheduler against brute force."""

from contextlib import closing
from itertools import product

import pytest
from class_harness import CASES, SHAPES, check_breaker, instance_of
from parallel_runs import (
    QUEENS,
    Launcher,
    PoolChecks,
    assert_can_be_hurried,
    assert_lists,
    assert_proves_despite,
    endless_plan,
    model,
    pigeons,
    queens,
)
from shuffling_pool import shuffle_runs
from solving import CapturingReport, load, solve

from fzn_symm._options import FILTERS, Options
from fzn_symm._parallel.processes import ProcessPool
from fzn_symm._parallel.remote_search import RemoteSearch
from fzn_symm._planning import planner
from fzn_symm._planning.methods import METHODS
from fzn_symm._scheduling.pool import Pool, SliceTimes
from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Plan, Settings, Step
from fzn_symm._search.units import split
from fzn_symm._workers.runner import Runner
from fzn_symm._workers.tasks import Request, Task

VALUES = ["values", "piecewise values", "two value scopes"]
PIECEWISE = [*VALUES, "variables", "piecewise variables", "piecewise"]
FITTING_SHAPES = {
    "ssb": [*PIECEWISE, "set variables", "set values", "set wreath", "disjoint sets"],
    "labelling": [*VALUES, "wreath", "set values"],
    "doublelex": ["rows", "matrix"],
    "precedence": [*VALUES, "set values"],
    "static-ssb": PIECEWISE,
}
COMPLETE = {"sbds", "sbdd", "ssb", "labelling", "precedence", "static-ssb"}
FEW = max(1, CASES // 3)
# The solver does it itself, since it may fill an unread pipe, and so wait, before it has any worker.
KILLS_THE_FIRST_TWO_WORKERS = """
import os, signal
from fzn_symm._parallel.processes import ProcessPool
submit = ProcessPool.submit
def submit_and_kill(self, slot, task):
    submit(self, slot, task)
    if len(self._children) > 1:
        ProcessPool.submit = submit
        for child in self._children.values():
            os.kill(child._pid, signal.SIGKILL)
ProcessPool.submit = submit_and_kill
"""


@pytest.fixture
def pool(tmp_path):
    return Launcher(tmp_path, "-p", "3")


class TestProcesses(PoolChecks):
    def test_a_killed_worker_is_replaced(self, pool):
        answer = pool.solve(queens(12), "-a", prelude=KILLS_THE_FIRST_TWO_WORKERS)
        assert_lists(answer, QUEENS[12])
        assert "a worker was lost" in answer.warnings[0]

    @pytest.mark.parametrize("flags", [[], ["-f", "--learning", "on"]])
    def test_workers_that_are_killed_in_mid_run_still_prove_the_optimum(self, pool, flags):
        answer = assert_proves_despite(pool, lambda solver: [child.kill() for child in solver.children()], *flags)
        assert "a worker was lost" in answer.warnings[0]

    def test_a_slice_can_be_hurried(self):
        with closing(ProcessPool(Runner(endless_plan()), 1)) as pool:
            assert_can_be_hurried(pool)

    @pytest.mark.parametrize("flags", [["-a", "--learning", "off"], []])
    def test_work_that_always_kills_its_worker_is_an_error(self, pool, flags):
        prelude = "import os; from fzn_symm._workers.runner import Runner; Runner.run = lambda *_: os._exit(9)"
        answer = pool.solve(queens(8), "--symmetry", "none", *flags, status=1, prelude=prelude)
        assert answer.text == "" and "workers died 3 times" in answer.warnings[-1]

    def test_a_listing_with_restarts_stays_on_one_worker(self, pool):
        answer = pool.solve(queens(8, annotations=":: restart_luby(5)"), "-a")
        assert_lists(answer, QUEENS[8])
        assert len(answer.warnings) == 1 and "restarts" in answer.warnings[0]


class UnevenPool(Pool):
    """Slot 1 finishes any unit at once. Slot 0 is so slow that only a short or hurried slice ever ends."""

    times = SliceTimes(short=100, long=1000, side_by_side=1000, after_improving=0, task_cost=0)

    def __init__(self, plan):
        self.runner, self.tasks, self.hurried, self.calls = Runner(plan), {}, False, 0

    def slots(self):
        return 2

    def submit(self, slot, task):
        self.tasks[slot] = task

    def hurry(self, slots):
        assert 1 not in self.tasks and not self.hurried, "a needless call"
        self.hurried, self.calls = slots == [0], self.calls + 1

    def wait(self):
        if 1 in self.tasks:
            return [(1, self.runner.run(self.tasks.pop(1)))]
        task = self.tasks.pop(0)
        assert self.hurried or task.request.seconds == self.times.short, "slot 1 is left idle"
        self.hurried = False
        return [(0, self.runner.run(task._replace(request=task.request._replace(work=500))))]


def test_a_slice_is_hurried_just_when_another_slot_has_no_work(monkeypatch):
    pool = UnevenPool(Plan(load(queens(8)), Settings(listing=True)))
    monkeypatch.setattr(RemoteSearch, "_loaded_pool", lambda *_: pool)
    assert_lists(solve(queens(8), all_solutions=True, processes=2, symmetry="none", learning="off"), QUEENS[8])
    assert pool.calls > 1


@pytest.fixture
def shuffled(monkeypatch, request):
    events = shuffle_runs(monkeypatch, request.node.name)
    yield events
    assert events["losses"] > 0


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.splittable])
def test_every_method_keeps_every_class(shuffled, method):
    shapes = FITTING_SHAPES.get(method, SHAPES)
    check_breaker(shapes, method in COMPLETE, FEW if shapes is SHAPES else 3 * FEW, symmetry=method, processes=2)


@pytest.mark.parametrize("nogoods", FILTERS[1:])
def test_every_filter_keeps_every_class(shuffled, nogoods):
    check_breaker(SHAPES, cases=FEW, symmetry="lresbds", nogoods=nogoods, processes=2)


@pytest.mark.parametrize("method", ["auto", "lresbds", "none"])
def test_one_per_class(shuffled, method):
    check_breaker(SHAPES, True, FEW, symmetry=method, one_per_class=True, processes=2)


@pytest.mark.parametrize("method", ["lresbds", "ldsb"])
@pytest.mark.parametrize("solutions_before_the_split", [1, 5, 9])
def test_a_worker_that_takes_back_a_part_forgets_the_isomorphs_to_its_right(method, solutions_before_the_split):
    text = "".join(f"var set of 1..2: {name} :: output_var;" for name in "abc")
    text += "solve :: symm_flat_variables([a,b,c]) :: set_search([a,b,c],input_order,indomain_min,complete) satisfy;"
    options = Options(count_only=True, symmetry=method, one_per_class=True)
    runner, classes = Runner(planner.Planner(options, CapturingReport()).plan(load(text))), set()

    def search(unit, solutions=1000, **limit):
        outcome = runner.run(Task(Request(1000, solutions, **limit), unit=unit))
        classes.update(solution.key for solution in outcome.batch.found)
        return outcome.remaining

    kept, given = split(search([], solutions_before_the_split))
    search(search(kept, work=0))
    search(given)
    # A class is a multiset of three of the four subsets.
    assert len(classes) == 20


def test_without_breaking_every_solution_comes_once(shuffled):
    for name, seed in product(["variables", "values", "set values"], range(CASES)):
        instance = instance_of(name, seed)
        found = instance.check_listing("hidden", False, symmetry="none", processes=2)
        assert set(found) == set(instance.solutions)


def test_detected_symmetry_is_broken_in_a_split_search(shuffled):
    for name, seed in product(SHAPES, range(FEW)):
        instance = instance_of(name, seed)
        instance.random.seed(f"{name}{seed}")
        instance.check_optimum("random", declare=False, processes=2, learning="off")
    for order in ["input_order,indomain_min", "input_order,indomain_split"]:
        answer = solve(pigeons(9, order=order), processes=2, learning="off", presolve="off")
        assert answer.status == "unsatisfiable" and answer.statistics["symmetryPrunings"] > 0


def test_paced_propagators_keep_the_count_exact(shuffled):
    """These skip work by counters that differ from engine to engine, so a replay reaches other domains."""
    xs = "[x0,x1,x2,x3,x4,x5,x6]"
    constraints = [
        f"constraint symm_all_different({xs}) :: domain;",
        f"constraint symm_cumulative({xs},[2,1,3,2,1,2,2],[1,2,1,1,2,2,1],3);",
        "constraint symm_nvalue([x0,x1,x8,x9],x7);",
    ]
    for shown in [None, [2, 4, 6], [0, 1, 2, 3, 8]]:
        text = model(["1..7"] * 7 + ["2..3", "1..2", "2..3"], constraints, shown=shown)
        alone, shared = (solve(text, all_solutions=True, processes=n).solutions for n in (1, 2))
        assert sorted(s["x"] for s in shared) == sorted(s["x"] for s in alone) != []


def test_a_hidden_decision_stays_early_when_a_replay_fixes_the_outputs_first():
    problem = load(model(["1..3", "1..1"], [], shown=[1]))
    [hidden] = [x for x, domain in enumerate(problem.domains) if domain.size == 3]
    runner = Runner(Plan(problem, Settings(listing=True)))
    outcome = runner.run(Task(Request(1000, 1000), unit=[Step(hidden, 0, 1, StepKind.REFUTED)]))
    assert [found.key for found in outcome.batch.found] == [outcome.batch.found[0].text]
