"""The one loop that hands out tasks and gathers their outcomes, whether the pool has one slot or a thousand."""

from __future__ import annotations

from collections.abc import Callable

from fzn_symm import _tuning as tuning
from fzn_symm._collector import Collector
from fzn_symm._scheduling.pool import Pool
from fzn_symm._scheduling.side_by_side import SideBySide
from fzn_symm._scheduling.subsolver import Subsolver, Turn
from fzn_symm._scheduling.turns import Turns, TurnsOfAListing, TurnsOnOneTree, TurnsOnTwoTrees
from fzn_symm._search.plan import Plan, Steps
from fzn_symm._workers.tasks import UNLIMITED, Outcome


class Scheduler:
    """A plan has a plain search, one that learns, or both in turns. On many slots the plain tree may be split."""

    def __init__(self, plan: Plan, collector: Collector, is_parallel: bool) -> None:
        self._plan, self._collector = plan, collector
        self._current: Subsolver = SideBySide(collector, plan.plain or plan, takes_all_slots=plan.plain is None)
        self._subsolvers: list[Subsolver] = [self._current]
        plain = plan.plain or plan
        self._may_split = is_parallel and not plain.settings.learns and plain.splittable and not plain.asked_restarts
        # What is left of a split tree.
        self.units_left: Callable[[], list[Steps]] | None = None
        self._turns: Turns | None = None
        self._waiting: Subsolver | None = None
        self._most_work = UNLIMITED
        if plan.settings.listing and plan.settings.learns:
            # Both kinds of search take the same units, so no solution comes twice.
            self._split()
            self._current.learns, self._turns = not plan.plain, TurnsOfAListing(plan) if plan.plain else None
        elif plan.plain:
            self._turns = (TurnsOnOneTree if plan.shares_tree else TurnsOnTwoTrees)(plan)
            self._waiting = SideBySide(collector, plan)
            self._subsolvers.append(self._waiting)
        elif self._may_split and not plan.restarts:
            self._split()

    @property
    def has_answer(self) -> bool:
        return self._collector.has_answer

    def run(self, pool: Pool, until: Callable[[], bool] = bool, after_wait: Callable[[], object] = bool) -> None:
        """Until the run has its answer, or `until` says so."""
        for subsolver in self._subsolvers:
            subsolver.forget_workers()
        while not (self.has_answer or until()):
            self._dispatch(pool)
            for slot, outcome in pool.wait():
                self._take(slot, outcome)
            if not self.has_answer:
                after_wait()

    def run_until_stalled(self, pool: Pool) -> None:
        """Until there is a solution, or search has worked and failed a good deal without one."""
        collector = self._collector
        while not (self.has_answer or collector.solutions or collector.tally.failures >= tuning.FAILURES_OF_A_DIVE):
            self._most_work = collector.tally.work + tuning.FIRST_LISTING_TURN
            self.run(pool, lambda: collector.solutions > 0 or collector.tally.work >= self._most_work)
        self._most_work = UNLIMITED

    def _dispatch(self, pool: Pool) -> None:
        turns = self._turns
        if turns and turns.turn.work <= 0:
            turns.begin_next()
            if self._waiting is None:
                self._current.learns = turns.is_learning
            elif turns.is_learning != self._current.learns:
                self._current, self._waiting = self._waiting, self._current
                if self._plan.shares_tree:
                    self._current.resume_from(self._waiting.path())
        if self._may_split and not self._current.learns and self._is_worth_splitting(pool.slots()):
            self._split()
        turn, work_left = turns.turn if turns else Turn(), self._most_work - self._collector.tally.work
        self._current.dispatch(pool, self._idle(pool), turn._replace(work=min(turn.work, work_left)))
        # Plain search that is not split leaves the other slots to learning.
        if turns and self._waiting and not (turns.is_learning or self.units_left):
            self._waiting.dispatch(pool, self._idle(pool), Turn())

    def _idle(self, pool: Pool) -> list[int]:
        return sorted(set(range(pool.slots())).difference(*[subsolver.running for subsolver in self._subsolvers]))

    def _take(self, slot: int, outcome: Outcome | None) -> None:
        weight = next(subsolver for subsolver in self._subsolvers if slot in subsolver.running).take(slot, outcome)
        if self._turns and outcome:
            self._turns.take(outcome, weight)

    def _is_worth_splitting(self, slots: int) -> bool:
        turns, least = self._turns, tuning.RESTARTING_WORK if (self._plan.plain or self._plan).restarts else 0
        if turns is None:
            return self._collector.tally.work >= least * slots
        work, share = turns.plain_work + turns.turn.work, tuning.LEAST_SHARE_TO_SPLIT
        is_large = work >= max(tuning.LEAST_WORK_TO_SPLIT, share * (work + turns.learning_work))
        return is_large and turns.plain_work >= least and not self._current.running

    def _split(self) -> None:
        from fzn_symm._scheduling.tree_split import TreeSplit

        self._current = tree = TreeSplit(self._collector, self._current.path())
        self._subsolvers.append(tree)
        self._may_split, self.units_left = False, tree.units_left
