"""Shares one search's work among its strategies. Work goes to those that have lately paid."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from time import monotonic

from fzn_symm import _tuning as tuning
from fzn_symm._search.search import EXHAUSTED, NEVER, PAUSED, SOLUTION, Search
from fzn_symm._strategies.strategy import Strategy


class Portfolio:
    """The strategy that is furthest behind runs next (Waldspurger and Weihl, "Stride Scheduling")."""

    def __init__(self, search: Search, strategies: list[Strategy], restart: Callable[[], bool]) -> None:
        """`restart` is called before each run."""
        self.runs = 0
        self._search, self._restart = search, restart
        self._clocks = dict.fromkeys(strategies, 0.0)  # the work done, each part divided by the share that held then
        self._credits = dict.fromkeys(strategies, 0.0)  # 1 after a run that has paid; it fades with fruitless work
        self._shares: dict[Strategy, float] = {}  # as they were when their clocks last moved
        self._current: Strategy | None = None
        self._began = 0
        self._has_improved = False
        self.set_relaxing: Callable[[int], None] = lambda _: None  # hears each run's `relaxes`

    def add(self, strategy: Strategy) -> None:
        """It is the next to run, and starts as one that has paid."""
        self._clocks[strategy], self._credits[strategy] = min(self._clocks.values()) - 1, 1.0

    def excuse(self, work: int) -> None:
        """Work that was charged to the search is not the current run's."""
        self._began += work

    @property
    def is_ready(self) -> bool:
        return any(strategy.is_ready for strategy in self._clocks)

    def run(self, deadline: float, work_limit: int) -> int:
        """SOLUTION, PAUSED or EXHAUSTED, as for `Search.run`."""
        if self._current and self._has_improved and not self._current.continues:
            self.end_run()
        while strategy := self._current or self._begin_run():
            outcome = strategy.run(deadline, work_limit)
            self._has_improved |= outcome == SOLUTION
            if outcome in (SOLUTION, PAUSED) or self._search.is_refuted:
                return outcome
            self.end_run(outcome == EXHAUSTED)
            # A short run never reads the clock.
            if monotonic() >= deadline or self._search.work >= work_limit:
                return PAUSED
        return EXHAUSTED

    def end_run(self, is_exhausted: bool = False) -> None:
        strategy, self._current = self._current, None
        if strategy:
            has_paid = strategy.end(is_exhausted, self._has_improved)
            work = self._search.work - self._began + tuning.WORK_PER_RUN
            half_life = tuning.FIRST_HALF_LIFE + tuning.HALF_LIFE_GROWTH * self._search.work
            credit = self._credits[strategy] = 1.0 if has_paid else self._credits[strategy] * 0.5 ** (work / half_life)
            self._shares[strategy] = strategy.share
            self._clocks[strategy] += work / (strategy.share * (1 + tuning.BONUS * credit))

    def _begin_run(self) -> Strategy | None:
        search, clocks = self._search, self._clocks
        self._began, self._has_improved = search.work, False
        self.set_relaxing(NEVER)
        if not self._restart():
            return None
        self.runs += 1
        ready = [other for other in clocks if other.is_ready]
        now = min([clocks[other] for other in ready])
        for other, share in self._shares.items():
            # What one is ahead by counts at the share that it has now.
            if share != other.share and max(share, other.share) < inf:
                clocks[other], self._shares[other] = now + (clocks[other] - now) * share / other.share, other.share
        strategy = self._current = min(ready, key=clocks.__getitem__)
        # One that was not ready has no claim to the time that it missed.
        for other in clocks:
            clocks[other] = max(clocks[other], clocks[strategy])
        strategy.prepare()
        if search.is_refuted:
            return None
        self.set_relaxing(strategy.relaxes)
        search.fail_limit = search.failures + strategy.begin()
        return strategy
