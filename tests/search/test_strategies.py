"""A strategy works with both inner loops, and need not be a tree search."""

from itertools import permutations

import pytest
from parallel_runs import differences, model
from solving import solve

from fzn_symm._engine.constants import EQ
from fzn_symm._strategies import selection
from fzn_symm._strategies.strategy import Strategy
from fzn_symm._workers import learning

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
