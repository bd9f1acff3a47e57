"""A strategy works with both inner loops, and need not be a tree search."""

from itertools import permutations
from math import inf

import pytest
from parallel_runs import differences, model, pigeons
from running import processor_seconds
from solving import load, solve

from fzn_symm._engine.constants import EQ, LE
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._search.search import EXHAUSTED
from fzn_symm._strategies import selection
from fzn_symm._strategies.strategy import Strategy
from fzn_symm._workers import learning
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.runner import Runner
from fzn_symm._workers.tasks import UNLIMITED, Request, Task

WEIGHTS = [7, 3, 9, 1, 5]
PAIRS = [(i, j) for i in range(5) for j in range(i)]
TEXT = model(
    ["1..5"] * 5 + ["0..999"],
    [*differences(PAIRS), f"constraint int_lin_eq({[*WEIGHTS, -1]},[x0,x1,x2,x3,x4,x5],0);"],
    "minimize x5",
    order=None,
)


def cost(values):
    return sum(weight * value for weight, value in zip(WEIGHTS, values))


class Guessing(Strategy):
    """It hands in the best solution, and then an assignment that is none."""

    def __init__(self, context):
        super().__init__(context, share=1e9)
        self.guesses = [min(permutations(range(1, 6)), key=cost), (1, 1, 1, 1, 1)]

    @property
    def is_ready(self):
        return bool(self.guesses)

    def begin(self):
        return 1

    def run(self, deadline, work_limit):
        self.search.charge(100)
        self.search.assume([(x, EQ, v) for x, v in zip(self.context.problem.shown_variables(), self.guesses.pop(0))])
        return self.search.run(deadline, work_limit)


@pytest.mark.parametrize("mode", ["on", "off"])
def test_a_strategy_that_searches_no_tree(monkeypatch, mode):
    def strategies(plan, context, usual=selection.strategies_for):
        return [Guessing(context), *usual(plan, context)]

    options = {"learning": mode, "intermediate": True, "symmetry": "none"}
    unaided = solve(TEXT, **options).solutions
    for module in (selection, learning):
        monkeypatch.setattr(module, "strategies_for", strategies)
    answer = solve(TEXT, **options)
    assert answer.status == "complete" and answer.solutions[-1] == unaided[-1] == {"x": (2, 4, 1, 5, 3, 55)}
    assert len(answer.solutions) == 1 < len(unaided)


def test_short_runs_do_not_outlast_their_slice():
    """Each of these runs ends before its search would read the clock."""
    plan = Plan(load(pigeons(13, order=None, annotations=":: restart_constant(2)")), Settings())
    with processor_seconds(2):
        assert not Runner(plan).run(Task(Request(seconds=0.01, solutions=1))).batch.exhausted


def test_a_probe_that_is_refuted_stays_so():
    worker = PlainWorker(Plan(load(TEXT), Settings()))
    search, objective = worker.search, worker.plan.problem.objective
    assert search.restart() and worker.store.bounds(objective)[0] < 54
    search.assume([(objective, LE, 54)])
    assert search.run(inf, UNLIMITED) == EXHAUSTED
    assert search.restart() and worker.store.bounds(objective)[0] == 55
