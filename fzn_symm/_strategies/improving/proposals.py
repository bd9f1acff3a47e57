"""Runs a local search, and hands what it finds to propagation, which completes it or refutes it."""

from __future__ import annotations

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import EQ
from fzn_symm._local_search.block_moves import BlockMoves
from fzn_symm._local_search.feasibility_jump import FeasibilityJump
from fzn_symm._local_search.rearranging import Rearranging
from fzn_symm._local_search.routing import Routing
from fzn_symm._local_search.ruin_and_recreate import RuinAndRecreate
from fzn_symm._local_search.sums import Sums
from fzn_symm._search.search import FAIL_LIMIT
from fzn_symm._strategies.improving.centre import Centre, Confined
from fzn_symm._strategies.improving.keeping import KeepingRule
from fzn_symm._strategies.improving.trial_moves import TrialMoves

FAILURES = 100
# Before each proposal. It is short, since a local search never looks at the clock.
WORK_PER_TURN = 3_000_000
TURNS_PER_RESTART = 30
# Most moves on an array may be infeasible, so a turn of trials with no gain leaves them this part of their share.
FADING, LEAST_SHARE = 0.8, tuning.PLAIN_MOVE_SHARE / 2


class Proposing(Confined):
    def __init__(self, centre: Centre) -> None:
        super().__init__(centre, tuning.LOCAL_SEARCH_SHARE)
        self._best_seen: list[int] | None = None
        self._has_proposed = False

    def begin(self) -> int:
        best = self.context.best_values
        self.search.charge(tuning.WORK_PER_RUN)  # so that a turn ends even if there is nothing to move
        proposal = self._propose(is_overtaken=best is not self._best_seen)
        self._best_seen, self._has_proposed = best, bool(proposal)
        if proposal:
            self.centre.keeper.confine(
                KeepingRule(), (), [*[(x, EQ, v) for x, v in proposal], *self.centre.better_than_best()]
            )
            self.search.steer(True, True)
        return FAILURES

    def run(self, deadline: float, work_limit: int) -> int:
        return super().run(deadline, work_limit) if self._has_proposed else FAIL_LIMIT

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        if has_improved:
            self._best_seen, self.share = self.context.best_values, tuning.LOCAL_SEARCH_SHARE
        elif self._has_proposed:
            self.share = max(self.share / 2, LEAST_SHARE)  # it misses some constraint
        return has_improved

    def _propose(self, is_overtaken: bool) -> list[tuple[int, int]]:
        """It is overtaken at first, and whenever another strategy has found the best solution."""
        raise NotImplementedError


class Touring(Proposing):
    def __init__(self, centre: Centre, routing: Routing) -> None:
        super().__init__(centre)
        self._routing, self._tours = routing, RuinAndRecreate(routing, centre.context.random.below(1 << 62))
        self._is_started = False

    def _propose(self, is_overtaken: bool) -> list[tuple[int, int]]:
        routing, tours, best = self._routing, self._tours, self.context.best_values
        # Its own start comes first, since a solution may join its unused routes in ways that no node can enter.
        if not self._is_started:
            self._restart(routing.skeleton(self.context.store.bounds))
        elif best and (is_overtaken or (self._has_proposed and not (self.has_solved and routing.prices_all))):
            self._restart(routing.tour_of(best) or routing.skeleton(self.context.store.bounds))
        self._is_started, tours.has_news = True, False
        self.search.charge(tours.run(WORK_PER_TURN))
        return routing.assignments(tours.best_tour()) if tours.has_news else []

    def _restart(self, tour: list[int]) -> None:
        search = self.search
        if not self._routing.prices_all and search.refutes(self.centre.better_than_best()):
            search.restart()
        self._tours.restart(self._routing, self.context.store.bounds, tour)
        search.restart()


class Reordering(Proposing):
    """It goes back to the best solution whenever its own best is refuted."""

    def __init__(self, centre: Centre, moves: BlockMoves | Rearranging | TrialMoves) -> None:
        super().__init__(centre)
        self._moves = moves

    def _propose(self, is_overtaken: bool) -> list[tuple[int, int]]:
        moves = self._moves
        moves.has_news = False
        if is_overtaken or (self._has_proposed and not self.has_solved):
            moves.restart(self.context.best_values)
        self.search.charge(moves.run(WORK_PER_TURN))
        return moves.assignments() if moves.has_news else []


class Trying(Reordering):
    """It needs a solution, and takes the first array whose values tell that solution's cost."""

    def __init__(self, centre: Centre, candidates: list[TrialMoves]) -> None:
        super().__init__(centre, candidates[0])
        self._candidates, self._is_chosen = candidates, False

    @property
    def is_ready(self) -> bool:
        return bool(self.context.best_values and self._candidates)

    def _propose(self, is_overtaken: bool) -> list[tuple[int, int]]:
        if self._is_chosen:
            before = self._candidates[0].bound()
            proposal = super()._propose(is_overtaken)
            if not is_overtaken:
                has_gained = self._candidates[0].bound() < before
                self.share = tuning.LOCAL_SEARCH_SHARE if has_gained else max(self.share * FADING, LEAST_SHARE)
            return proposal
        best, moves = self.context.best_values, self._candidates[0]
        moves.restart(best)
        self._moves, self._is_chosen = moves, 0 <= moves.bound() - self.centre.cost_of(best) < 1
        self._candidates = self._candidates[:1] if self._is_chosen else self._candidates[1:]
        return []


class Jumping(Proposing):
    def __init__(self, centre: Centre, sums: Sums) -> None:
        super().__init__(centre)
        self._constant, self._jump = sums.constant, FeasibilityJump(sums, centre.context.random.below(1 << 62))
        self._turns = 0

    def _propose(self, is_overtaken: bool) -> list[tuple[int, int]]:
        jump, best = self._jump, self.context.best_values
        self._turns = 0 if self._has_proposed else self._turns + 1
        if is_overtaken or self._turns % TURNS_PER_RESTART == TURNS_PER_RESTART - 1:
            jump.restart(best)
        if best:
            jump.limit_cost(self.centre.cost_of(best) - 1 - self._constant)
        before, is_feasible = jump.work, jump.run(WORK_PER_TURN)
        self.search.charge(jump.work - before)
        return jump.assignments() if is_feasible else []
