"""Which strategies a search has."""

from __future__ import annotations

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._problem.problem import Restarts
from fzn_symm._search.plan import Plan
from fzn_symm._strategies.boxes import Boxes
from fzn_symm._strategies.conflict_directed import ConflictDirected
from fzn_symm._strategies.model_search import ModelSearch
from fzn_symm._strategies.strategy import Context, Strategy


def strategies_for(plan: Plan, context: Context) -> list[Strategy]:
    """Free search can meet a solution twice, so it is not for a listing."""
    problem, learns = context.problem, plan.settings.learns
    if not plan.is_free or plan.settings.listing:
        return [ModelSearch(context, plan.restarts)]
    unbounded = [x for x in problem.modelled if max(map(abs, context.store.bounds(x))) > MAX_INT]
    strategies: list[Strategy] = [Boxes(context, unbounded)] if unbounded else []
    if problem.phases or problem.neighbourhood:
        strategies.append(ModelSearch(context, Restarts("luby", 100), tuning.MODEL_SHARE))
    if not learns:
        assert plan.restarts
        return [*strategies, ConflictDirected(context, plan.restarts)]
    strategies += [
        ConflictDirected(context, Restarts("luby", 50), tuning.ACTIVITY_SHARE, best) for best in (True, False)
    ]
    if problem.objective is not None:
        from fzn_symm._strategies.cores import Cores
        from fzn_symm._strategies.neighbourhoods import all_neighbourhoods

        strategies += [Cores(context, tuning.CORE_SHARE), *all_neighbourhoods(context)]
    return strategies
