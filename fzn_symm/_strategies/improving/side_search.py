"""A second store and search. It has no breaking constraints and no bound at its root, so nothing blocks a move.

Its solutions may be ones that the breaking rules out. They still bound the objective, and guide the main search.
"""

from __future__ import annotations

from fzn_symm import _tuning as tuning
from fzn_symm._encoding import encode_for_learning
from fzn_symm._learning.search import LearningSearch
from fzn_symm._local_search.arcs import find_arcs
from fzn_symm._local_search.arrangement import as_arrangement
from fzn_symm._local_search.block_moves import BlockMoves
from fzn_symm._local_search.rearranging import Rearranging
from fzn_symm._local_search.routing import Routing
from fzn_symm._local_search.shop import as_shop
from fzn_symm._local_search.sums import as_sums
from fzn_symm._presolve.objective import first_cost
from fzn_symm._propagators.posting import build_store
from fzn_symm._search.phases import build_pushing_brancher
from fzn_symm._search.plan import Plan
from fzn_symm._search.printer import Printer
from fzn_symm._search.search import SOLUTION
from fzn_symm._strategies.improving.centre import Centre
from fzn_symm._strategies.improving.keeping import Keeper
from fzn_symm._strategies.improving.moves import all_moves
from fzn_symm._strategies.improving.proposals import Jumping, Reordering, Touring, Trying
from fzn_symm._strategies.improving.structure import Schedule, groupings, moved_arrays, pushing_directions
from fzn_symm._strategies.improving.trial_moves import TrialMoves
from fzn_symm._strategies.neighbourhoods import Parts
from fzn_symm._strategies.portfolio import Portfolio
from fzn_symm._strategies.strategy import Context, Strategy


class SideSearch:
    """It takes turns with the main search, which only pauses. Work is counted as that one's."""

    def __init__(self, main: Context, own: Context, strategies: list[Strategy]) -> None:
        self._main, self.context = main, own
        self._portfolio = Portfolio(own.search, strategies, own.search.restart)
        self._paid_at = 0  # when it last found a better solution
        self.next_turn_at = self._started_at = main.search.work
        self._turn_left = tuning.SIDE_TURN
        self.printer = Printer(own.store, main.problem.shown)

    def run(self, deadline: float, work: int) -> bool:
        """Once its turn has come. Returns whether its store holds a better solution."""
        main, search = self._main.search, self.context.search
        self.context.best_values, before = self._main.best_values, search.work
        is_ready = self._portfolio.is_ready and not search.is_refuted
        is_solved = is_ready and self._portfolio.run(deadline, before + min(work, self._turn_left)) == SOLUTION
        main.charge(search.work - before)
        self._turn_left -= search.work - before
        self._paid_at = main.work if is_solved else self._paid_at
        if self._turn_left <= 0 or not is_ready:
            spent, share = tuning.SIDE_TURN - min(self._turn_left, 0), self._share()
            self.next_turn_at, self._turn_left = main.work + int(spent * (1 - share) / share), tuning.SIDE_TURN
        return is_solved

    def solution(self) -> list[int]:
        """With a value for each variable of the main search. Those that only it has keep their last ones."""
        main, values, own = self._main, self.context.store.values(), len(self.context.problem.domains)
        # The variables of the encoding come after those of the breaking, if it has any.
        shared = len(values) if own == len(main.problem.domains) else own
        return values[:shared] + (main.best_values or main.store.values())[shared:]

    def _share(self) -> float:
        """It fades after the last solution, but stays high where failures are too slow for a proof."""
        main = self._main.search
        failure_cost = (main.work - self.context.search.work) / (main.failures + 1)
        least = min(failure_cost * tuning.SIDE_SHARE_PER_FAILURE_COST, tuning.HOPELESS_SIDE_SHARE)
        age = (main.work + 1) / (max(self._paid_at, self._started_at * tuning.FIRST_SIDE_CREDIT) + 1)
        return float(max(tuning.MOST_SIDE_SHARE * age**-tuning.SIDE_FADING, least, tuning.LEAST_SIDE_SHARE))


def side_search(plan: Plan, main: Context) -> SideSearch | None:
    """None if it would have no strategy. Every variable must have bounds."""
    problem, seed = plan.unbroken or plan.problem, main.random.below(1 << 62)
    arcs, cost = find_arcs(problem), first_cost(problem)
    routing, sums = Routing(problem, arcs, cost.terms) if arcs else None, as_sums(problem, cost)
    if not (routing or sums or problem.goals()):
        return None
    encoded = encode_for_learning(problem)
    store, schedule = build_store(encoded), Schedule(encoded)
    if store.failed:
        return None
    directions = pushing_directions(problem, cost.terms, schedule, routing)
    brancher = build_pushing_brancher(store, problem, [order for order, _, _ in schedule.orders], directions, seed)
    search = LearningSearch(store, brancher, (), True)
    context = Context(problem, store, search, seed)
    centre = Centre(context, search, Keeper(store, search, directions, seed))
    strategies: list[Strategy] = [Touring(centre, routing)] if routing and routing.movable else []
    strategies += [Jumping(centre, sums)] if sums else []
    shop = as_shop(problem, centre.least_given)
    strategies += [Reordering(centre, BlockMoves(shop, seed))] if shop else []
    if not routing and (arrangement := as_arrangement(problem, cost.terms)):
        strategies.append(Reordering(centre, Rearranging(arrangement, seed)))
    groups = groupings(problem, plan.symmetries)
    moves = all_moves(centre, schedule, routing, groups, directions) if problem.goals() else []
    # Trials may find no array and give up, so they are never the only strategy.
    if moves and not (routing or sums or shop):
        arrays = moved_arrays(problem, Parts(context).arrays, directions)
        if trials := [TrialMoves(store, own.cells, problem.goals()[0], *own[1:], seed) for own in arrays]:
            strategies.append(Trying(centre, trials))
    strategies += moves
    return SideSearch(main, context, strategies) if strategies else None
