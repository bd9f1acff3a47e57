"""Whole runs in which each learnt nogood and each kept image is held against all solutions that are still wanted."""

from collections import Counter
from functools import cache, partial
from math import inf
from typing import NamedTuple
from unittest.mock import patch

from learning_audit import ExcludedSolutionError, first_completion
from reason_harness import holds, shown
from solving import solve

from fzn_symm import _tuning as tuning
from fzn_symm._encoding import encode_for_learning
from fzn_symm._learning.inspection import NogoodAudit
from fzn_symm._propagators.posting import build_store
from fzn_symm._workers import learning
from fzn_symm._workers.learning import LearningWorker


class Audit(NamedTuple):
    # All solutions, as values of the first output array. Less is better, whichever way the goal is.
    costs: dict
    checked: Counter  # what there was to check
    keeps_all_solutions: bool  # whether the method posts no constraints
    is_cramped: bool  # whether clauses are dropped all the time, and the log is soon full


class _AuditedWorker(LearningWorker):
    def __init__(self, audit, plan, *arguments):
        super().__init__(plan, *arguments)
        self._checked, self._is_cramped = audit.checked, audit.is_cramped
        if audit.is_cramped:
            self.store.log_room = 60
        self._sign = -1 if plan.problem.maximize else 1
        store = build_store(encode_for_learning(plan.problem))
        self._known = [
            (values, cost)
            for cells, cost in audit.costs.items()
            if (values := _completed(store, plan.problem, cells, self._sign * cost))
        ]
        self._optimum = min(audit.costs.values(), default=inf)
        assert not audit.keeps_all_solutions or len(self._known) == len(audit.costs), "propagation loses a solution"
        self._still_wanted = (1 << len(self._known)) - 1  # a bit for each
        self._holding = cache(self._holding)
        self.search.listeners.append(NogoodAudit(partial(self._check, "nogoods")))
        self.search.clauses.audit = lambda nogood: self._check("images", nogood)

    def searching(self, request, intervals=()):
        if request.best is not None:
            self._still_wanted &= _bits(cost < request.best[0] for _, cost in self._known)
        return super().searching(request, intervals)

    def batch(self):
        batch = super().batch()
        self._checked["slices of learning"] += 1
        if batch.bound is not None and not batch.exhausted:
            self._checked["bounds"] += 1
            assert batch.bound <= self._optimum, "objectiveBound is beyond the optimum"
        return batch

    def _holding(self, literal):
        # The sums that cores make have no value in a known solution.
        return _bits(literal[0] < len(values) and holds(literal, values) for values, _ in self._known)

    def _check(self, kind, nogood):
        self._checked[kind] += 1
        self._checked[f"{kind} beside solutions"] += bool(self._still_wanted)
        # Search ends only if clauses last in the end.
        if self._is_cramped and self.search.failures < 300:
            self.search.clauses.room = 4
        excluded = self._still_wanted
        for literal in nogood:
            excluded &= self._holding(literal)
        if excluded:
            values = self._known[excluded.bit_length() - 1][0]
            raise ExcludedSolutionError(f"among the {kind}, {' and '.join(map(shown, nogood))} excludes {values}")


def _bits(truths):
    return int("0" + "".join("01"[truth] for truth in truths)[::-1], 2)


def _completed(store, problem, cells, objective):
    output = problem.shown[0]
    pairs = list(zip(output.terms, cells))
    if output.kind == "set":
        pairs = [(x, element in cell) for term, cell in pairs for element, x in term.items()]
    if problem.objective is not None:
        pairs.append((problem.objective, objective))
    if store.failed:
        return None
    store.push()
    values = all(store.restrict(x, v, v) for x, v in pairs) and first_completion(store)
    store.pop()
    return values


def short_turns(work):
    """Then a tiny model passes between the two searches many times."""
    turns = dict.fromkeys(["FIRST_PLAIN_TURN", "FIRST_PLAIN_TURN_WITH_BREAKERS", "LEAST_TURN"], work)
    return patch.multiple(tuning, FAILURES_OF_A_DIVE=0, **turns)


def check_run(text, costs, checked=None, turn=300, cramped=False, **options):
    """Solve, and check all that the run says against `costs`. `checked` counts what there was to check."""
    checked = Counter() if checked is None else checked
    audit = Audit(costs, checked, options.get("symmetry") in ("sel", "none"), cramped)
    try:
        with short_turns(turn), patch.object(learning, "LearningWorker", partial(_AuditedWorker, audit)):
            answer = solve(text, intermediate=True, **options)
        _check_answer(answer, costs, text)
    except Exception as error:
        error.add_note(f"with {turn=}, {cramped=} and {options} on\n{text}")
        raise
    checked[answer.statistics.get("symmetryMethod")] += 1
    return answer


def _check_answer(answer, costs, text):
    goal = text.split()[-2]
    found = [next(iter(solution.values())) for solution in answer.solutions]
    assert (answer.status == "unsatisfiable") == (not costs), "the wrong verdict"
    assert bool(found) == bool(costs), "no solution"
    assert all(cells in costs for cells in found), "not a solution"
    if costs and goal in ("minimize", "maximize"):
        sign, optimum = -1 if goal == "maximize" else 1, min(costs.values())
        assert answer.status == "complete", "no proof"
        assert sign * answer.statistics["objective"] == costs[found[-1]] == optimum, "the wrong optimum"
