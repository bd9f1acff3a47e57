"""Which strategies a search has."""

from __future__ import annotations

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._problem.problem import Restarts
from fzn_symm._search.plan import Plan
from fzn_symm._strategies.boxes import Boxes
from fzn_symm._strategies.conflict_directed import ConflictDirected
from fzn_symm._strategies.goals import GoalByGoal
from fzn_symm._strategies.model_search import ModelSearch
from fzn_symm._strategies.strategy import Context, Strategy


def strategies_for(plan: Plan, context: Context) -> list[Strategy]:
    strategies = _for_any_goal(plan, context)
    return [GoalByGoal(s) if s.is_complete and plan.problem.later_goals else s for s in strategies]


def _for_any_goal(plan: Plan, context: Context) -> list[Strategy]:
    problem, learns, listing = context.problem, plan.settings.learns, plan.settings.listing
    # Free plain search can meet a solution twice, so it is not for a listing.
    if not plan.is_free or not (learns or (plan.restarts and not listing)):
        return [ModelSearch(context, plan.restarts)]
    unbounded = [x for x in problem.modelled if max(map(abs, context.store.bounds(x))) > MAX_INT]
    strategies: list[Strategy] = [Boxes(context, unbounded)] if unbounded and not listing else []
    if problem.phases or problem.neighbourhood:
        strategies.append(ModelSearch(context, Restarts("luby", 100), tuning.MODEL_SHARE))
    if plan.restarts and not learns:
        return [*strategies, ConflictDirected(context, plan.restarts)]
    for follows_best in (True, False):
        strategies.append(ConflictDirected(context, Restarts("luby", 50), tuning.ACTIVITY_SHARE, follows_best))
    if problem.objective is not None:
        from fzn_symm._strategies.cores import Cores
        from fzn_symm._strategies.neighbourhoods import all_neighbourhoods

        strategies += [Cores(context, goal, tuning.CORE_SHARE) for goal in dict.fromkeys(problem.goals())]
        strategies += all_neighbourhoods(context)
    return strategies
