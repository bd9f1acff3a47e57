"""A second store and search. It has no breaking constraints and no bound at its root, so nothing blocks a move."""

from __future__ import annotations

from collections.abc import Iterable

from fzn_symm._encoding import encode_for_learning
from fzn_symm._learning.search import LearningSearch
from fzn_symm._local_search.arcs import find_arcs
from fzn_symm._local_search.routing import Routing
from fzn_symm._local_search.sums import as_sums
from fzn_symm._problem.problem import Declaration, Problem
from fzn_symm._propagators.posting import build_store
from fzn_symm._search.phases import build_pushing_brancher
from fzn_symm._strategies.improving.centre import Centre
from fzn_symm._strategies.improving.keeping import Keeper
from fzn_symm._strategies.improving.moves import all_moves
from fzn_symm._strategies.improving.proposals import Jumping, Touring
from fzn_symm._strategies.improving.structure import Schedule, groupings, pushing_directions
from fzn_symm._strategies.portfolio import Portfolio
from fzn_symm._strategies.strategy import Context, Strategy


def side_search(problem: Problem, symmetries: Iterable[Declaration], seed: int) -> tuple[Context, Portfolio] | None:
    """None if it would have no strategy."""
    arcs = find_arcs(problem)
    routing, sums = arcs and Routing(problem, arcs), as_sums(problem)
    if not (routing or sums or problem.goals()):
        return None
    encoded = encode_for_learning(problem)
    store, schedule = build_store(encoded), Schedule(encoded)
    directions = pushing_directions(problem, schedule, routing)
    brancher = build_pushing_brancher(store, problem, [order for order, _, _ in schedule.orders], directions, seed)
    search = LearningSearch(store, brancher, (), True)
    context = Context(problem, store, search, seed)
    centre = Centre(context, Keeper(store, search, directions, seed))
    strategies: list[Strategy] = [Touring(centre, routing)] if routing and routing.movable else []
    strategies += [Jumping(centre, sums)] if sums else []
    if problem.goals():
        strategies += all_moves(centre, schedule, routing, groupings(problem, symmetries), directions)
    return (context, Portfolio(search, strategies, search.restart)) if search.restart() and strategies else None
