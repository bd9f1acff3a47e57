"""The worker that learns. All those of a run have the same problem, so their clauses fit each other."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from fzn_symm import _tuning as tuning
from fzn_symm._encoding import encode_for_learning
from fzn_symm._engine.constants import GE, LE, MAX_INT
from fzn_symm._learning.export import NogoodExport
from fzn_symm._learning.images import ClauseImages
from fzn_symm._learning.search import LearningSearch
from fzn_symm._propagators.posting import build_store
from fzn_symm._search.phases import build_brancher
from fzn_symm._search.plan import Plan
from fzn_symm._search.printer import Printer
from fzn_symm._search.search import PAUSED, SOLUTION
from fzn_symm._search.units import nogoods_of
from fzn_symm._strategies.cubes import Cube, InCube
from fzn_symm._strategies.portfolio import Portfolio
from fzn_symm._strategies.selection import strategies_for
from fzn_symm._strategies.strategy import Strategy
from fzn_symm._typing import TYPE_CHECKING
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.tasks import UNLIMITED, Found, Literals, Outcome, Task, shortest
from fzn_symm._workers.trial import Trial
from fzn_symm._workers.worker import Worker

if TYPE_CHECKING:
    from fzn_symm._strategies.improving.side_search import SideSearch


class LearningWorker(Worker):
    search: LearningSearch
    portfolio: Portfolio

    def __init__(self, plan: Plan, has_peers: bool = False, plain: Callable[[], PlainWorker] | None = None) -> None:
        """`plain` gives a worker with the same problem, for trials."""
        problem, store = plan.problem, build_store(encode_for_learning(plan.problem))
        brancher = build_brancher(store, problem, plan.settings)
        search = LearningSearch(store, brancher, problem.goals(), plan.is_free)
        super().__init__(plan, store, search, Printer(store, problem.shown))
        # Strategies may add others, which no other search has.
        self._common_variables = len(store.values())
        self._images = plan.images and ClauseImages(store, search.clauses, plan.images, len(problem.domains))
        self._trial = plain and Trial(search, plain)
        self._cube, self._export = Cube(self._common_variables), NogoodExport(self._common_variables)
        self._has_peers = has_peers
        if has_peers:
            search.listeners.append(self._export)
        strategies = [self._adapted(s) if s.is_complete else s for s in strategies_for(plan, self.context)]
        self.portfolio = Portfolio(search, strategies, self._restart)
        self._incoming: list[Literals] = []  # nogoods that wait for the next run
        self._incoming_since = 0  # in work
        self._told_bound: int | None = None
        self._side: SideSearch | None = None
        self._side_at = _work_before_side_search(plan)
        self._is_solved_aside = False  # whether the side search holds the solution just found

    def begin(self, task: Task) -> None:
        super().begin(task)
        news, work = task.news, self.search.work
        self._incoming_since = self._incoming_since if self._incoming else work
        self._incoming = shortest([*self._incoming, *news.nogoods]) + nogoods_of(news.path or [])
        is_stale = work > (1 + tuning.STALE_SHARE) * self._incoming_since + tuning.LEAST_STALE_WORK
        if is_stale or news.path is not None or (news.cube or []) != self._cube.literals:
            self.portfolio.end_run()
        self._cube.become(news.cube or [])
        if self._side_at <= task.request.work_done // tuning.RUN_WORK_PER_OWN:
            self._side_at = 0
        if self._trial:
            self._trial.sampler.most_work = task.trial_work

    def outcome(self, task: Task) -> Outcome:
        batch, cube = self.batch(), self._cube
        nogoods = shortest(self._export.take() + self._new_bound(batch.bound))
        outcome = Outcome(batch, nogoods=nogoods, core=cube.core, divider=cube.divider)
        if self._trial and task.trial_work and batch.tally.work >= task.request.work and not batch.exhausted:
            lead, tally = self._trial.hold()
            # What a strong relaxation saves lies above the small subtree of a trial.
            lead = inf if self.plan.shares_tree and self._relaxing and self._relaxing.is_strong else lead
            batch = batch._replace(tally=batch.tally.plus(tally))
            return outcome._replace(batch=batch, remaining=self._trial.path(), plain_lead=lead)
        return outcome

    def _advance(self, deadline: float, work_limit: int) -> int:
        search = self.search
        if search.work >= self._side_at:
            from fzn_symm._strategies.improving.side_search import side_search

            self._side, self._side_at = side_search(self.plan, self.context), UNLIMITED
        side, before, self._is_solved_aside = self._side, search.work, False
        if not side or before < side.next_turn_at or search.is_refuted:
            return self.portfolio.run(deadline, min(work_limit, side.next_turn_at if side else self._side_at))
        self._is_solved_aside = side.run(deadline, work_limit - before)
        self.portfolio.excuse(search.work - before)
        if not self._is_solved_aside:
            return PAUSED
        self._put_off_relaxing(int(tuning.SIDE_PATIENCE * search.work))
        return SOLUTION

    def _other_work(self) -> int:
        return super()._other_work() + (self._side.context.search.work if self._side else 0)

    def _adapted(self, strategy: Strategy) -> Strategy:
        return InCube(strategy, self._cube) if self._has_peers and self.plan.is_free else strategy

    def _restart(self) -> bool:
        incoming, self._incoming = self._incoming, []
        return self.search.forbid(incoming) if incoming else self.search.restart()

    def _new_bound(self, bound: int | None) -> list[Literals]:
        """As a nogood."""
        objective, maximize = self.plan.problem.objective, self.plan.problem.maximize
        if bound is None or bound == self._told_bound or objective is None:
            return []
        self._told_bound = bound
        return [[(objective, GE, 1 - bound) if maximize else (objective, LE, bound - 1)]]

    def _solution(self) -> Found:
        if self._side and self._is_solved_aside:
            values, printer = self._side.solution(), self._side.printer
            self.search.follow(values)
        else:
            values, printer = self.store.values(), self.printer
        self.context.best_values = values
        text = printer.current() if self.plan.settings.printing else b""
        if cost := self.plan.problem.cost(values):
            self.search.require_below(cost)  # a real goal can be better than search has asked for
        return Found(text, 1, None, cost, values[: self._common_variables])

    def _prunings(self) -> int:
        return self._images.prunings if self._images else 0


def _work_before_side_search(plan: Plan) -> int:
    problem = plan.problem
    if not plan.is_free or plan.settings.listing or problem.reals or problem.later_goals:
        return UNLIMITED
    if any(max(-domain.lo, domain.hi) > MAX_INT for domain in problem.domains):
        return UNLIMITED
    return tuning.WORK_BEFORE_SIDE_SEARCH + tuning.SIDE_WORK_PER_SIZE * problem.size()
