"""Which strategies a learning search has, and their usual shares of its work."""

from __future__ import annotations

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._learning.cores import Cores
from fzn_symm._learning.neighbourhoods import Neighbourhoods, Parts
from fzn_symm._learning.strategies import ByActivity, InBox, ModelSearch, Situation, Strategy
from fzn_symm._problem.problem import Restarts

Shares = list[tuple[Strategy, float]]


def followed_strategies(shared: Situation, restarts: Restarts | None) -> Shares:
    return [(ModelSearch(shared, restarts), 1.0)]


def free_strategies(shared: Situation) -> Shares:
    problem, store = shared.problem, shared.store
    shares: Shares = []
    unbounded = [x for x in problem.modelled if max(map(abs, store.bounds(x))) > MAX_INT]
    if unbounded:
        shares.append((InBox(shared, unbounded), 4.0))
    if problem.phases:
        shares.append((ModelSearch(shared, Restarts("luby", 100)), 0.7))
    shares.append((ByActivity(shared, True, 50), 1.5))
    shares.append((ByActivity(shared, False, 50), 1.5))
    if problem.objective is not None:
        parts = Parts(shared)
        shares.append((Cores(shared), 0.25))
        for pick in (parts.at_random, parts.stretches, parts.by_value, parts.along_constraints):
            shares += [
                (Neighbourhoods(shared, parts, pick, lenient), 0.15 if lenient else 0.08) for lenient in (False, True)
            ]
    return shares
