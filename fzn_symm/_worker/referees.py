"""The rules by which a search that learns and a plain one share a run."""

from __future__ import annotations

from functools import cached_property
from math import inf

from fzn_symm._engine.constants import INFINITE
from fzn_symm._learning.search import Triple
from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Plan, Tally
from fzn_symm._worker.learning_worker import LearningWorker
from fzn_symm._worker.searcher import restart_schedule
from fzn_symm._worker.trial import LEARNING_COST, Trial, ask_for_sample
from fzn_symm._worker.worker import Worker

LEAST_TURN = 1_500_000
# Plain search's shares of the work where the trees differ.
LEAST_SHARE, LEAST_SHARE_WITH_BREAKERS, WINNERS_SHARE = 0.04, 0.2, 0.92
# Deeper refutations of a path stand for too little work to be worth their long clauses.
HANDED_DEPTH = 200


class Referee:
    """This one has no plain search."""

    def __init__(self, plan: Plan, plain: Worker | None) -> None:
        self.plan, self.learner = plan, LearningWorker(plan)
        self.is_learning = False
        self._tally = Tally()
        if plain:
            self.plain = plain

    @cached_property
    def plain(self) -> Worker:
        assert self.plan.rival
        worker = Worker(self.plan.rival)
        worker.start([])
        return worker

    @property
    def playing(self) -> Worker | LearningWorker:
        return self.learner if self.is_learning else self.plain

    def next_turn(self, best: int | None) -> int:
        """Set `is_learning`, and return the turn's work."""
        self.is_learning = True
        return INFINITE // 2

    def note_solution(self, values: list[int]) -> None:
        if values and not self.is_learning:
            self.learner.follow(values)

    def take_tally(self) -> Tally:
        """What the referee's own searches have done since the last call."""
        tally, self._tally = self._tally, Tally()
        return tally

    def _lead(self, trial: Trial) -> float:
        lead = trial.lead_of_plain_search()
        self._tally = self._tally.plus(trial.plain.batch().tally)
        return lead

    def _total_work(self) -> int:
        return self.plain.search.work + int(LEARNING_COST * self.learner.search.work)


class SameTree(Referee):
    """After each turn of learning comes a trial. The search that wins it goes on from where learning stopped."""

    def __init__(self, plan: Plan, plain: Worker | None) -> None:
        super().__init__(plan, plain)
        self._trial = Trial(self.learner.search, self.plain)
        self._wins = 0  # of learning, in a row

    def next_turn(self, best: int | None) -> int:
        search, total = self.learner.search, self._total_work()
        lead = self._lead(self._trial) if self.is_learning else inf
        if best is not None:
            search.require_better_than(best)
            self.plain.search.require_better_than(best)
        if lead < inf:
            self.is_learning = False
            self.plain.start(self._trial.steps(search.path(), StepKind.OPEN))
            return int(total * min(0.8 / (lead + 1e-9), 8))
        if self.is_learning:
            self._wins += 1
            turn = total * min(self._wins, 3)
        else:
            self._hand_to_learner()
            self._wins, turn = 0, max(LEAST_TURN, total // 16)
        self.is_learning = True
        ask_for_sample(search, turn)
        return turn

    def _hand_to_learner(self) -> None:
        decisions: list[Triple] = []
        nogoods = []
        for step in (unit := self.plain.remaining()) or []:
            if step.kind == StepKind.REFUTED:
                nogoods.append([*decisions, step.literal])
            elif len(decisions) < HANDED_DEPTH:
                decisions.append(step.literal)
            else:
                break
        self.learner.portfolio.end_run()
        if self.learner.search.restart():
            self.learner.search.forbid([[]] if unit is None else nogoods)


class TwoTrees(Referee):
    """Plain search gets a share by how soon it looks like finishing, and by whether it finds better solutions.

    If learning follows the model's search, trials on its problem tell whether plain search should have the most.
    """

    def __init__(self, plan: Plan, plain: Worker | None, holds_trials: bool) -> None:
        super().__init__(plan, plain)
        assert plan.rival
        self._least_share = LEAST_SHARE_WITH_BREAKERS if plan.rival.breakers else LEAST_SHARE
        self._done = 0.0  # of the plain tree
        self._work_left = 0.0
        self._plain_turn = LEAST_TURN
        self._has_improved = self._has_won_trial = False
        self._has_played = plain is not None
        self._next_trial = 0 if holds_trials else inf  # in total work
        self._awaits_trial = False

    @cached_property
    def _trial(self) -> Trial:
        return Trial(self.learner.search, Worker(self.plan))

    def next_turn(self, best: int | None) -> int:
        # Asking builds the plain search, which a short run never needs.
        total = self._total_work() if self._next_trial < inf else 0
        if self.is_learning:
            if self._awaits_trial:
                self._has_won_trial, self._next_trial = self._lead(self._trial) < inf, 3 * total
            self.is_learning, self._has_played, self._has_improved = False, True, False
            self._plain_turn = max(LEAST_TURN // 2, self.plain.search.work // (1 if self._has_won_trial else 4))
            return self._plain_turn
        self.is_learning = True
        share = self._plain_share() if self._has_played else 0.1
        turn = int(self._plain_turn * (1 - share) / share / LEARNING_COST)
        self._awaits_trial = total >= self._next_trial
        if self._awaits_trial:
            turn = max(LEAST_TURN, min(turn, total // 4))
            ask_for_sample(self.learner.search, turn)
        return turn

    def note_solution(self, values: list[int]) -> None:
        super().note_solution(values)
        self._has_improved = self._has_improved or not self.is_learning

    def _plain_share(self) -> float:
        # Branches that fail at once make single turns look fast, so the slower of the last two counts.
        done = self.plain.search.share_done()
        advance, self._done = done - self._done, done
        latest = self._plain_turn * (1 - done) / advance if advance > 0 else inf
        work_left, self._work_left = max(latest, self._work_left), latest
        distance = work_left / max(self._total_work(), 20 * LEAST_TURN)
        share = 0.4 if distance < 5 else 0.25 if distance < 50 else 0.1 if distance < 3000 else 0
        learner, plain = self.learner.search, self.plain.search
        # Where a learnt clause costs as much as hundreds of plain failures, it seldom saves them.
        cost = learner.work * (plain.failures + 1) / ((plain.work + 1) * (learner.failures + 1))
        if self._has_won_trial:
            return WINNERS_SHARE
        return max(share, self._least_share, 0.25 * self._has_improved, min(cost / 400, 0.8) * (cost > 100))


def referee_for(plan: Plan, plain: Worker | None) -> Referee:
    if plan.rival is None:
        return Referee(plan, plain)
    restarts = restart_schedule(plan.problem, plan.settings)
    is_depth_first = not plan.is_free and (restarts is None or restarts.schedule == "none")
    if is_depth_first and plan.rival.problem is plan.problem and not (plan.rival.breakers or plan.images):
        return SameTree(plan, plain)
    return TwoTrees(plan, plain, is_depth_first and not plan.images)
