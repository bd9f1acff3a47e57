"""`--learning auto`: a search that learns and a plain one take turns, and counted work decides whose turn is long."""

from __future__ import annotations

from math import inf

from fzn_symm import _tuning as tuning
from fzn_symm._scheduling.subsolver import Turn
from fzn_symm._search.plan import Plan
from fzn_symm._workers.tasks import Outcome


class Turns:
    """Work and failures are counted for one slot."""

    def __init__(self, plan: Plan) -> None:
        assert plan.plain
        self._has_breakers = bool(plan.plain.breakers)
        first = tuning.FIRST_PLAIN_TURN_WITH_BREAKERS if self._has_breakers else tuning.FIRST_PLAIN_TURN
        self.is_learning = False
        self.turn = Turn(0 if plan.settings.free and not self._has_breakers else first)
        self.plain_work = self._plain_failures = self.learning_work = self._learning_failures = 0.0
        self._other_work = 0.0
        self._latest: Outcome | None = None  # of this turn
        self._has_improved = False  # in this turn

    def take(self, outcome: Outcome, weight: float) -> None:
        batch = outcome.batch
        work, failures = weight * batch.tally.work, weight * batch.tally.failures
        if batch.learns:
            self._other_work += weight * batch.tally.other_work
            self.learning_work, self._learning_failures = self.learning_work + work, self._learning_failures + failures
        else:
            self.plain_work, self._plain_failures = self.plain_work + work, self._plain_failures + failures
        if weight and batch.learns == self.is_learning:
            self.turn, self._latest = self.turn._replace(work=int(self.turn.work - work)), outcome
            self._has_improved |= bool(batch.found and self.learning_work)

    def begin_next(self) -> None:
        is_diving = self._plain_failures * self.plain_work < tuning.FAILURES_OF_A_DIVE * tuning.FIRST_PLAIN_TURN
        if self.plain_work and not self.learning_work and is_diving:
            self.turn = Turn(tuning.FIRST_PLAIN_TURN)
        else:
            total = self.plain_work + tuning.LEARNING_COST * self.learning_work
            self.is_learning, work, has_trial = self._next(total)
            self.turn = Turn(max(int(work), 1), has_trial * max(int(work) // tuning.TURN_PER_TRIAL, tuning.LEAST_TURN))
        self._latest, self._has_improved = None, False

    def _next(self, total: float) -> tuple[bool, float, bool]:
        """Whether the next turn learns, its work, and whether it ends in a trial."""
        raise NotImplementedError


class TurnsOnOneTree(Turns):
    """After each turn of learning comes a trial. The search that wins it goes on from where learning stopped."""

    _wins = 0  # of learning, in a row

    def _next(self, total: float) -> tuple[bool, float, bool]:
        lead = self._latest and self._latest.plain_lead
        if lead is not None and lead < inf:
            return False, total * min(tuning.PLAIN_TURN_TIMES_LEAD / (lead + 1e-9), tuning.LONGEST_PLAIN_TURN), False
        self._wins = self._wins + 1 if self.is_learning else 0
        if self._wins:
            return True, total * min(self._wins, tuning.LONGEST_LEARNING_TURN), True
        return True, max(tuning.LEAST_TURN, total * tuning.LEARNING_RETRY), True


class TurnsOfAListing(Turns):
    """Plain search goes on while solutions come easily. Otherwise the two share evenly, until a trial says more."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.turn = Turn(tuning.FIRST_LISTING_TURN)
        self._excess = 0  # in this turn: the failures beyond those that its solutions account for
        self._lead: float | None = None  # of plain search, in the last trial
        self._tried_at = 0.0  # in total work

    def take(self, outcome: Outcome, weight: float) -> None:
        super().take(outcome, weight)
        batch = outcome.batch
        self._excess += batch.tally.failures - tuning.FAILURES_PER_SOLUTION * sum([f.size for f in batch.found])
        if outcome.plain_lead is not None:
            self._lead, self._tried_at = outcome.plain_lead, self.plain_work + tuning.LEARNING_COST * self.learning_work

    def _next(self, total: float) -> tuple[bool, float, bool]:
        excess, self._excess = self._excess, 0
        lead = self._lead if total < tuning.VERDICT_LIFE * self._tried_at else None
        if self.is_learning and lead == inf:
            return True, total / tuning.LEARNING_COST, False
        if self.is_learning:
            return False, total * (1 / 2 if lead is None else tuning.LONGEST_PLAIN_TURN), False
        if excess <= 0:
            return False, total / 2, False
        return True, max(tuning.LEAST_TURN, total * (1 / 4 if lead is None else tuning.LEARNING_RETRY)), False


class TurnsOnTwoTrees(Turns):
    """Plain search gets a share by how soon it looks like finishing, and by whether it finds better solutions.

    If learning follows the model's search, trials on its problem tell whether plain search should have the most.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._is_free = plan.is_free
        self._done = self._work_left = 0.0  # of the plain tree
        self._plain_turn: float = tuning.LEAST_TURN
        self._has_won_trial = False
        self._improved_at = 0.0  # in total work
        self._next_trial = 0 if plan.holds_trials else inf  # in total work

    def _next(self, total: float) -> tuple[bool, float, bool]:
        if self._has_improved and self._is_free:
            self._improved_at = total
        if self.is_learning:
            if self.turn.trial_work and self._latest:
                self._has_won_trial = self._latest.plain_lead not in (None, inf)
                self._next_trial = tuning.TRIAL_INTERVAL * total
            growth = 1 if self._has_won_trial else tuning.PLAIN_TURN_GROWTH
            self._plain_turn = max(tuning.LEAST_TURN // 2, int(self.plain_work * growth))
            return False, self._plain_turn, False
        share = self._plain_share(self._latest.share_done, total) if self._latest else tuning.UNTRIED_PLAIN_SHARE
        work = self._plain_turn * (1 - share) / share / tuning.LEARNING_COST
        if total >= self._next_trial:
            return True, max(tuning.LEAST_TURN, min(work, total / tuning.TURN_PER_TRIAL)), True
        return True, work, False

    def _plain_share(self, done: float, total: float) -> float:
        # Branches that fail at once make single turns look fast, so the slower of the last two counts.
        advance, self._done = done - self._done, done
        latest = self._plain_turn * (1 - done) / advance if advance > 0 else inf
        work_left, self._work_left = max(latest, self._work_left), latest
        if self._has_won_trial:
            return tuning.WINNING_PLAIN_SHARE
        distance = work_left / max(total, tuning.LEAST_TURNS_SO_FAR * tuning.LEAST_TURN)
        shares = [share for limit, share in tuning.PLAIN_SHARE_BY_DISTANCE if distance < limit]
        shares.append(tuning.LEAST_PLAIN_SHARE_WITH_BREAKERS if self._has_breakers else tuning.LEAST_PLAIN_SHARE)
        shares.append(tuning.IMPROVING_PLAIN_SHARE * self._has_improved)
        clause_work = self.learning_work - self._other_work
        clause_cost = clause_work / (self._learning_failures + 1) * (self._plain_failures + 1) / self.plain_work
        # While a free search improves, no proof is near, and the neighbourhoods need the turns that learn.
        if clause_cost > tuning.COSTLY_CLAUSE and total > tuning.SIDE_PATIENCE * self._improved_at:
            shares.append(min(clause_cost * tuning.SHARE_PER_CLAUSE_COST, tuning.MOST_SHARE_FOR_CLAUSE_COST))
        return max(shares)
