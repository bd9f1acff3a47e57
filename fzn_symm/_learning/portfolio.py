"""Shares a learning search's work among strategies. Work goes to those that have lately found solutions."""

from __future__ import annotations

from collections.abc import Sequence

from fzn_symm._learning.search import Triple
from fzn_symm._learning.strategies import Situation, Strategy
from fzn_symm._search.depth_first import EXHAUSTED, PAUSED, SOLUTION

# A strategy that has just paid gets up to this many times its usual share.
BONUS = 12.0
FIRST_MEMORY = 1_000_000


class Account:
    def __init__(self, strategy: Strategy, share: float) -> None:
        self.strategy, self.share = strategy, share
        self.clock = 0.0  # the work done, each part divided by the share that held then
        self.credit = 0.0  # 1 after an improvement; it fades with fruitless work
        self.work = self.improvements = 0


class Portfolio:
    def __init__(self, shared: Situation, shares: Sequence[tuple[Strategy, float]]) -> None:
        self.shared, self.search = shared, shared.search
        self.accounts = [Account(*pair) for pair in shares]
        self.restarts = -1
        self.incoming: list[list[Triple]] = []  # other searches' nogoods, which wait for the next run
        self._current: Account | None = None
        self._began = 0
        self._has_improved = self._is_over = False

    def run(self, deadline: float, work_limit: int) -> int:
        """SOLUTION, PAUSED or EXHAUSTED, as for `Search.run`."""
        search = self.search
        while True:
            if self._is_over:
                self.end_run()
            if self._current is None and not self._begin_run():
                return EXHAUSTED
            assert self._current
            outcome = search.run(deadline, work_limit)
            if outcome == SOLUTION:
                self.shared.best_values = self.shared.store.values()
                self._has_improved, self._is_over = True, not self._current.strategy.continues
            if outcome in (SOLUTION, PAUSED) or search.is_refuted:
                return outcome
            self.end_run(outcome == EXHAUSTED)

    def end_run(self, is_exhausted: bool = False) -> None:
        """Also for a caller that is about to restart the search itself."""
        account, self._current, self._is_over = self._current, None, False
        if account is None:
            return
        has_paid = account.strategy.end(is_exhausted, self._has_improved)
        work = self.search.work - self._began + 1000
        account.work += work
        account.improvements += self._has_improved
        memory = FIRST_MEMORY + self.search.work / 15
        account.credit = 1.0 if has_paid else account.credit * 0.5 ** (work / memory)
        account.clock += work / (account.share * (1 + BONUS * account.credit))

    def _begin_run(self) -> bool:
        search = self.search
        self._began, self._has_improved = search.work, False
        incoming, self.incoming = self.incoming, []
        if not search.restart() or (incoming and not search.forbid(incoming)):
            return False
        self.restarts += 1
        account = self._current = min((a for a in self.accounts if a.strategy.is_ready), key=lambda a: a.clock)
        # One that was not ready has no claim to the time that it missed.
        for other in self.accounts:
            other.clock = max(other.clock, account.clock)
        search.fail_limit = search.failures + account.strategy.begin()
        return True
