"""The searches that run side by side. Each is complete by itself.

The first is set up as one worker would be. The others differ from it in their seeds and strategies.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import reduce
from time import monotonic

from fzn_symm._parallel.errands import Errand, PlainTurn, Reply
from fzn_symm._parallel.exchange import Exchange
from fzn_symm._search.plan import Batch, Plan, Request, Steps
from fzn_symm._worker.learning_worker import LearningWorker
from fzn_symm._worker.referees import SameTree
from fzn_symm._worker.turns import Turns
from fzn_symm._worker.worker import Worker

# After a solution a slice goes on for this share of its time at most, since more often follow at once.
AFTER_A_SOLUTION = 0.1
# Plain search is worth an engine on every worker once it has this much work, and this share of all.
LEAST_PLAIN_WORK, LEAST_PLAIN_SHARE = 5_000_000, 0.12
# A split tree cannot restart. Restarts settle easy problems and find a good bound, so they go first.
RESTARTING_WORK = 50_000_000


class Member:
    def __init__(self, engine: Worker | LearningWorker | Turns) -> None:
        self._engine = engine
        self._batches: list[Batch] = []
        self._is_over = False

    def searching(self, errand: Errand, request: Request, stints: Iterable[float]) -> Iterator[None]:
        """As `Worker.searching`, and then `answer` has the results."""
        self._hear(errand)
        is_optimising = self._engine.plan.problem.objective is not None
        deadline, work, stints = monotonic() + request.seconds, request.work, iter(stints)
        request = request._replace(witnesses=max(request.witnesses, is_optimising))
        while not (self._is_over or self._has_news(request)):
            yield from self._engine.searching(request._replace(seconds=deadline - monotonic(), work=work), stints)
            batch = self._take_batch()
            work -= batch.tally.work + 1
            if batch.found:
                deadline = min(deadline, monotonic() + AFTER_A_SOLUTION * request.seconds)
                request = request._replace(best=batch.found[-1].objective)
            if self._is_over or work <= 0 or monotonic() >= deadline:
                return
            yield

    def answer(self) -> tuple[Batch, Reply]:
        self._take_batch()
        batches, self._batches = self._batches, []
        return reduce(_joined, batches), self._reply()

    def note_unit(self) -> None:
        """The splitting worker has been given a unit."""

    def _take_batch(self) -> Batch:
        batch = self._engine.batch()
        self._batches.append(batch)
        self._is_over |= batch.exhausted or any(found.objective is None for found in batch.found)
        return batch

    def _hear(self, errand: Errand) -> None:
        raise NotImplementedError

    def _has_news(self, request: Request) -> bool:
        """Whether the team is waiting for the reply."""
        return False

    def _reply(self) -> Reply:
        return Reply([])


class PlainMember(Member):
    """Restarts without learning. It shares only solutions."""

    def __init__(self, plan: Plan, number: int) -> None:
        problem = plan.problem
        # Other seeds alone would repeat a search that makes no random choice. Breakers are made for the model's order.
        has_own_search = number % 4 == 3 if _is_random(plan) else number > 0
        if has_own_search and not plan.breakers:
            problem = copy(problem)
            problem.phases = []
        self._worker = Worker(_reseeded(plan, number)._replace(problem=problem))
        self._worker.start([])
        super().__init__(self._worker)

    def _hear(self, errand: Errand) -> None:
        if errand.best_values and self._worker.searcher.restarter:
            self._worker.searcher.restarter.follow(errand.best_values)


class Helper(Member):
    """Learns, and searches freely whether or not the first does."""

    def __init__(self, plan: Plan, number: int) -> None:
        plan = _reseeded(plan, number)
        self._learner = LearningWorker(plan._replace(settings=plan.settings._replace(free=True), rival=None))
        self._exchange = Exchange(self._learner, number)
        super().__init__(self._learner)

    def _hear(self, errand: Errand) -> None:
        if errand.best_values:
            self._learner.follow(errand.best_values)
        self._exchange.hear(errand)

    def _has_news(self, request: Request) -> bool:
        return self._exchange.cube.core is not None

    def _reply(self) -> Reply:
        return self._exchange.reply()


class Leader(Member):
    """Takes turns between learning and plain search. Once the plain turns are worth it, the team takes them."""

    def __init__(self, plan: Plan, splitting_worker: Callable[[], Worker]) -> None:
        self._turns, self._splitting_worker = Turns(plan), splitting_worker
        self._exchange: Exchange | None = None
        self._work = self._plain_work = 0
        self._cover: Steps | None = None  # once the team has taken a turn: a unit with all that plain search has left
        self._has_lost_its_place = False
        self._offered: PlainTurn | None = None
        super().__init__(self._turns)

    def note_unit(self) -> None:
        self._has_lost_its_place = True

    def _hear(self, errand: Errand) -> None:
        if errand.best_values:
            self._turns.follow(errand.best_values)
        if errand.turn_taken and self._offered:
            self._cover, self._has_lost_its_place = errand.turn_taken.unit, True
            self._turns.end_plain_turn(self._splitting_worker(), errand.turn_taken.has_improved)
        # The referee takes its worker's path for all the work left, which a part of a split tree is not.
        if self._has_lost_its_place and self._cover is not None:
            self._splitting_worker().start(self._cover)
        self._has_lost_its_place = False
        self._offered = None
        self._join_exchange()
        if self._exchange:
            self._exchange.hear(errand)

    def _join_exchange(self) -> None:
        if not self._exchange and self._turns.referee:
            self._exchange = Exchange(self._turns.referee.learner, 0)

    def _has_news(self, request: Request) -> bool:
        work = self._turns.begin_turn(request.best)
        self._join_exchange()
        referee = self._turns.referee
        if referee and not referee.is_learning and self._is_worth_splitting(work, referee.plain):
            if (unit := referee.plain.remaining()) is not None:
                self._offered = PlainTurn(unit, work, isinstance(referee, SameTree))
                return True
        return self._exchange is not None and self._exchange.cube.core is not None

    def _is_worth_splitting(self, turn: int, plain: Worker) -> bool:
        if not plain.plan.splittable or asks_for_restarts(plain.plan):
            return False
        if restarter := plain.searcher.restarter:
            if self._plain_work < RESTARTING_WORK or restarter.in_neighbourhood:
                return False
        least = max(LEAST_PLAIN_WORK, LEAST_PLAIN_SHARE * (self._work + turn))
        return self._cover is not None or self._plain_work + turn >= least

    def _take_batch(self) -> Batch:
        batch = super()._take_batch()
        self._work += batch.tally.work
        self._plain_work += batch.tally.work * batch.is_rival
        return batch

    def _reply(self) -> Reply:
        return (self._exchange.reply() if self._exchange else Reply([]))._replace(plain_turn=self._offered)


def new_member(plan: Plan, number: int, splitting_worker: Callable[[], Worker]) -> Member:
    if not plan.settings.learns:
        return PlainMember(plan, number)
    return Helper(plan, number) if number else Leader(plan, splitting_worker)


def asks_for_restarts(plan: Plan) -> bool:
    problem = plan.problem
    restarts = problem.restarts is not None and problem.restarts.schedule != "none"
    has_neighbourhood = problem.neighbourhood is not None and problem.objective is not None
    return plan.settings.may_restart and (restarts or has_neighbourhood)


def _is_random(plan: Plan) -> bool:
    problem = plan.problem
    choices = [choice for phase in problem.phases for choice in (phase.variable_choice, phase.value_choice)]
    return problem.neighbourhood is not None or any("random" in choice for choice in choices)


def _reseeded(plan: Plan, number: int) -> Plan:
    return plan._replace(settings=plan.settings._replace(seed=plan.settings.seed + 7919 * number))


def _joined(first: Batch, second: Batch) -> Batch:
    decisive = second if second.found or second.exhausted or not first.found else first
    return second._replace(
        found=first.found + second.found,
        exhausted=first.exhausted or second.exhausted,
        tally=first.tally.plus(second.tally),
        peak_depth=max(first.peak_depth, second.peak_depth),
        range_exceeded=first.range_exceeded or second.range_exceeded,
        is_rival=decisive.is_rival,
    )
