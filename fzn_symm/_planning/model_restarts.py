"""Model restarts (Heller, Panda, Sellmann and Yip): each run has a new order, and constraints that agree with it.

The paper leaves the orders and limits open. Here the classes of variables are shuffled, the values ascend
or descend, and the limit doubles.
"""

from __future__ import annotations

from collections.abc import Iterator

from fzn_symm._engine.random import Random
from fzn_symm._planning.breaking import Breaking, plan_breaking
from fzn_symm._problem.problem import Phase
from fzn_symm._search.plan import Plan

FIRST_FAIL_LIMIT = 100
GROWTH = 2


def restarted_plans(first: Breaking) -> Iterator[Plan]:
    symmetric = first.symmetric
    shuffler = Random(symmetric.options.seed)
    classes = [alike for scope in symmetric.scopes or [] for alike in scope.cell_classes]
    settings = first.plan.settings._replace(may_restart=False)
    plan, limit = first.plan._replace(settings=settings), FIRST_FAIL_LIMIT
    while True:
        yield plan._replace(fail_limit=limit, splittable=False)
        limit *= GROWTH
        classes = shuffler.shuffled(classes)
        problem = symmetric.problem.copy()
        order = tuple(x for alike in classes for x in alike)
        problem.phases = [
            Phase(order, "input_order", shuffler.choice(["indomain_min", "indomain_max"])),
            *problem.phases,
        ]
        plan = plan_breaking(problem, symmetric.symmetries, symmetric.options, settings).plan
