"""Runs a learning search, and holds each nogood that it learns against solutions that are known."""

from math import inf

from reason_harness import holds, shown
from solving import Answer, load

from fzn_symm._encoding import encode_for_learning
from fzn_symm._learning.inspection import NogoodAudit
from fzn_symm._propagators.posting import build_store
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._search.search import EXHAUSTED, SOLUTION
from fzn_symm._workers.learning import LearningWorker

MOST_WORK = 10**9


class ExcludedSolutionError(AssertionError):
    pass


class Audit:
    """`known` are solutions of the model, by the names of its output. Each counts until one as good is found."""

    def __init__(self, text, known, free=False, seed=0):
        self.problem = load(text)
        self.learner = LearningWorker(Plan(self.problem, Settings(seed=seed, learns=True, free=free)))
        self.search, self.store = self.learner.search, self.learner.store
        self.search.listeners.append(NogoodAudit(self._check))
        self.wanted = [self._values_of(solution) for solution in known]
        self.checked = 0
        self.clause_room = None  # if set, the clauses are reduced whenever there are this many

    def run(self):
        """The solutions that the search prints, until it has proved the last one optimal."""
        printed = b""
        while (outcome := self.learner.portfolio.run(inf, MOST_WORK)) == SOLUTION:
            printed += self.learner.printer.current()
            reached = self._cost(self.store.values())
            self.wanted = [values for values in self.wanted if self._cost(values) < reached]
        assert outcome == EXHAUSTED, "the search does not end"
        return Answer(printed.decode(), []).solutions

    def _cost(self, values):
        return values[self.problem.objective] * (-1 if self.problem.maximize else 1)

    def _check(self, nogood):
        self.checked += bool(self.wanted)
        # Constant restarts could go round for ever if no clause ever lasted.
        if self.clause_room and self.search.failures < 1000:
            self.search.clauses.room = self.clause_room
        for values in self.wanted:
            # The sums that cores make have no value in a known solution.
            if all(literal[0] < len(values) and holds(literal, values) for literal in nogood):
                raise ExcludedSolutionError(f"the nogood {' and '.join(map(shown, nogood))} excludes {values}")

    def _values_of(self, solution):
        """Of all the store's variables, with those that constraints make for themselves."""
        store = build_store(encode_for_learning(self.problem))
        for output, value in zip(self.problem.shown, solution.values()):
            term = output.terms[0]
            pairs = [(x, element in value) for element, x in term.items()] if output.kind == "set" else [(term, value)]
            assert all(store.restrict(x, v, v) for x, v in pairs), f"propagation loses {solution}"
        values = first_completion(store)
        assert values, f"propagation loses {solution}"
        return values


def first_completion(store):
    unfixed = store.unfixed(range(len(store.values())))
    if not unfixed:
        return store.values()
    lo, hi = store.bounds(unfixed[0])
    for value in range(lo, hi + 1):
        store.push()
        values = store.restrict(unfixed[0], value, value) and first_completion(store)
        store.pop()
        if values:
            return values
    return None
