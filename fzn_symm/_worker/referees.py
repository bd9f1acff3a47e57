"""The rules by which a search that learns and a plain one share a run."""

from __future__ import annotations

from functools import cached_property
from math import inf

from fzn_symm._engine.constants import EQ, GE, INFINITE, LE, NE
from fzn_symm._learning.choice import T
from fzn_symm._learning.search import Sample, Triple
from fzn_symm._search.depth_first import EXHAUSTED
from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Plan, Step, Steps, Tally
from fzn_symm._worker.learning_worker import LearningWorker
from fzn_symm._worker.searcher import restart_schedule
from fzn_symm._worker.worker import Worker

LEAST_TURN = 1_500_000
# A unit of work takes this much longer while learning.
LEARNING_COST = 1.6
# Learning gains with the size of a subtree, so plain search must be clearly faster on a sample.
CLEAR_LEAD = 0.5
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

    def _total_work(self) -> int:
        return self.plain.search.work + int(LEARNING_COST * self.learner.search.work)


class SameTree(Referee):
    """After a turn of learning, plain search repeats a subtree of it. The faster one there goes on."""

    def __init__(self, plan: Plan, plain: Worker | None) -> None:
        super().__init__(plan, plain)
        self.learner.search.keeps_root_facts = True
        self._wins = 0  # of learning, in a row

    def next_turn(self, best: int | None) -> int:
        search, total = self.learner.search, self._total_work()
        lead, facts = inf, search.take_root_facts() if self.is_learning else []
        if self.is_learning and search.sample:
            self._hand_facts(facts[: search.sample.root_facts])
            lead = self._lead_on(search.sample)
        self._hand_facts(facts)
        if best is not None:
            search.require_better_than(best)
            self.plain.search.require_better_than(best)
        if not self.is_learning:
            self._hand_to_learner()
            self._wins, turn = 0, max(LEAST_TURN, total // 16)
        elif lead < CLEAR_LEAD:
            self.is_learning = False
            self.plain.start(self._steps(search.path(), StepKind.OPEN))
            return int(total * min(2 / (lead + 1e-9), 8))
        else:
            self._wins += 1
            turn = total * min(self._wins, 3)
        self.is_learning = True
        search.sample, search.sample_work, search.most_sample_work = None, 0, max(turn, 4 * LEAST_TURN) // 4
        return turn

    def _lead_on(self, sample: Sample) -> float:
        """Its work on the sample, over that of learning."""
        plain, problem = self.plain, self.plan.problem
        if problem.objective is not None and sample.bound < INFINITE:
            plain.search.require_better_than(-sample.bound - 1 if problem.maximize else sample.bound + 1)
        plain.start(self._steps(sample.path, StepKind.ASSUMED))
        work = sample.work
        before, allowed = plain.search.work, LEARNING_COST * work
        outcome = plain.searcher.run(work_limit=before + int(CLEAR_LEAD * allowed))
        lead = (plain.search.work - before) / allowed
        self._tally = self._tally.plus(plain.batch().tally)
        if T("TRACE", 0):
            print("% test", self._total_work(), work, outcome == EXHAUSTED, round(lead, 2), flush=True)
        return lead if outcome == EXHAUSTED else inf

    def _hand_facts(self, facts: list[Triple]) -> None:
        if facts:
            self.plain.search.rewind()
        for x, op, value in facts:
            for lo, hi in _excluded(op, value) if x < len(self.plan.problem.domains) else ():
                self.plain.store.exclude(x, lo, hi)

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

    def _steps(self, path: list[tuple[Triple, bool]], decision: int) -> Steps:
        known = len(self.plan.problem.domains)
        return [Step(*a, int(decision if decides else StepKind.REFUTED)) for a, decides in path if a[0] < known]


class TwoTrees(Referee):
    """Plain search gets a share by how soon it looks like finishing, and by whether it finds better solutions."""

    def __init__(self, plan: Plan, plain: Worker | None) -> None:
        super().__init__(plan, plain)
        assert plan.rival
        self._least_share = T("SHARE", 0.2) if plan.rival.breakers else 0.04
        self._done = 0.0  # of the plain tree
        self._work_left = 0.0
        self._plain_turn = LEAST_TURN
        self._has_improved = False
        self._has_played = plain is not None

    def next_turn(self, best: int | None) -> int:
        if self.is_learning:
            self.is_learning, self._has_played, self._has_improved = False, True, False
            self._plain_turn = max(LEAST_TURN // 2, self.plain.search.work // 4)
            return self._plain_turn
        self.is_learning = True
        share = self._plain_share() if self._has_played else 0.1
        return int(self._plain_turn * (1 - share) / share / LEARNING_COST)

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
        is_costly = learner.work * (plain.failures + 1) > 300 * plain.work * (learner.failures + 1)
        if T("TRACE", 0):
            print("% turn", self._total_work(), f"{distance:.2g}", self._has_improved, is_costly, flush=True)
        return max(share, self._least_share, 0.25 * self._has_improved, 0.5 * is_costly)


def referee_for(plan: Plan, plain: Worker | None) -> Referee:
    rival = plan.rival
    if rival is None:
        return Referee(plan, plain)
    restarts = restart_schedule(plan.problem, plan.settings)
    is_same = rival.problem is plan.problem and not (rival.breakers or plan.is_free)
    return (SameTree if is_same and (restarts is None or restarts.schedule == "none") else TwoTrees)(plan, plain)


def _excluded(op: int, value: int) -> list[tuple[int, int]]:
    below, above = (-INFINITE, value - 1), (value + 1, INFINITE)
    return {EQ: [below, above], NE: [(value, value)], LE: [above], GE: [below]}[op]
