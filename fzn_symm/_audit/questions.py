"""The questions about a set of wrapped calls. Each can be asked again with more time, and keeps what it has found."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import inf
from time import monotonic
from typing import NamedTuple

from fzn_symm._audit.images import ImageTest
from fzn_symm._audit.marking import MarkedModel
from fzn_symm._audit.symmetries import BareSymmetries, Order
from fzn_symm._deadline import FIRST_TRY, Deadline
from fzn_symm._deciding import Decision, decide, without_goals
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.problem import Cost, Problem
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.tasks import Request

# Real costs that are so many steps apart differ by more than their tolerance.
REAL_STEPS = 12

Calls = frozenset[int]


class Answer(NamedTuple):
    is_kept: bool
    proof: str = ""  # how, if it is: "classes", "optimum", "implied", "solution" or "empty"
    lost: list[int] | None = None  # a solution of the bare model, if it is not
    left: list[int] | None = None  # the best solution with the calls, if that is known


class _CounterexampleSearch:
    """For a solution that violates some calls, and has no image that satisfies them."""

    def __init__(
        self, questions: Questions, calls: Calls, orders: list[Order], images: ImageTest, is_whole: bool
    ) -> None:
        """`is_whole` says whether the images are told by all the variables that the symmetries are stated on."""
        self._is_whole = is_whole
        self._questions, self._open, self._first, self._images = questions, orders, orders[0], images
        self._broken = questions.marked.violating(questions.plain, calls)
        self._can_negate = questions.marked.can_negate(calls)
        self._doubtful: list[list[int]] = []  # solutions whose images are not settled
        self._listing: Iterator[list[int] | None] | None = None
        self._is_listed = False

    def answer(self, seconds: float) -> Answer | None:
        questions, deadline = self._questions, self._questions.deadline
        for order in list(self._open) if self._can_negate else ():
            found = questions.solve(questions.bare.with_leaders(self._broken, order), seconds)
            if found.is_unsatisfiable:
                questions.proving_orders.insert(0, order)
                return Answer(True, "classes")
            if found.values is not None and questions.problem.reals and questions.bare.is_rigid:
                return Answer(False, lost=found.values)
            if found.values is not None:
                self._open.remove(order)
                self._doubtful.append(found.values)
        end = monotonic() + 2 * seconds
        for solution in self._candidates(end):
            has_image = self._images.has_one(solution, deadline.at_most(seconds))
            if has_image is False and self._is_whole:
                return Answer(False, lost=solution)
            self._doubtful += [solution] * (not has_image)
        is_shown = self._is_listed and not self._doubtful and self._is_whole and questions.names_tell_all
        return Answer(True, "classes") if is_shown else None

    def _candidates(self, end: float) -> Iterator[list[int]]:
        """The doubtful ones, and then as many more as the time allows."""
        for _ in range(len(self._doubtful)):
            yield self._doubtful.pop(0)
            if monotonic() > end:
                return
        self._listing = self._listing or self._list()
        while not self._is_listed and monotonic() < end:
            self._questions.deadline.check()
            yield from filter(None, [next(self._listing, None)])

    def _list(self) -> Iterator[list[int] | None]:
        """None is a pause."""
        settings = Settings(
            listing=True, printing=False, may_restart=False, distinguishing=tuple(self._images.variables)
        )
        worker = PlainWorker(Plan(self._questions.bare.with_leaders(self._broken, self._first), settings))
        worker.start([])
        while True:
            for _ in worker.searching(Request(FIRST_TRY / 10, 1, witnesses=1)):
                pass
            batch = worker.batch()
            yield batch.found[0].values if batch.found else None
            if batch.exhausted:
                self._is_listed = not batch.has_doubt
                return


class Questions:
    def __init__(
        self, marked: MarkedModel, bare: BareSymmetries, words: Sequence[list[str]], deadline: Deadline, is_named: bool
    ) -> None:
        """`words` are those of each call. `is_named` says whether named integers stand for all the decisions."""
        self.marked, self.bare, self.deadline, self._words = marked, bare, deadline, words
        self.problem = marked.compiled.names.problem.copy()
        self.problem.declarations, self.problem.warm_start = [], {}
        self.plain = without_goals(self.problem)
        # A listing has only one choice of the other variables for each choice of the named ones.
        self.names_tell_all = is_named and not self.problem.reals
        self.proving_orders: list[Order] = []
        self._searches: dict[tuple[Calls, bool], _CounterexampleSearch] = {}
        self._best: list[int] | None = None  # of the bare model
        self._is_best_proved = False
        self._best_seconds = 0.0  # of the last attempt
        self._reached: dict[Calls, Decision] = {}  # the best solution with them

    def solve(self, problem: Problem, seconds: float) -> Decision:
        return decide(problem, self.deadline.at_most(seconds))

    def is_implied(self, calls: Calls, seconds: float) -> Answer | None:
        if self.marked.can_negate(calls):
            # An easy proof by counting would otherwise wait for search to prove hard.
            for relaxation in ("auto", "on"):
                found = decide(self.marked.violating(self.plain, calls), self.deadline.at_most(seconds), 0, relaxation)
                if found.is_unsatisfiable is not None:
                    break
            if found.is_unsatisfiable is None:
                return None
            if found.values is None or not self._is_kept_by_name(calls, found.values, seconds):
                return Answer(found.is_unsatisfiable, "implied", found.values)
        answer = self._search(calls, up_to_symmetry=False).answer(seconds)
        return answer and answer._replace(proof="implied")

    def keeps_classes(self, calls: Calls, seconds: float) -> Answer | None:
        return self._search(calls, up_to_symmetry=True).answer(seconds)

    def keeps_a_solution(self, calls: Calls, seconds: float) -> Answer | None:
        found = self.solve(self._with(calls, self.plain), seconds)
        if not found.is_unsatisfiable:
            return None if found.values is None else Answer(True, "solution")
        self._improve(seconds)
        return Answer(False, lost=self._best) if self._best else Answer(True, "empty") if self._is_best_proved else None

    def keeps_the_optimum(self, calls: Calls, seconds: float) -> Answer | None:
        if (answer := self._compare_optima(calls, seconds)) is not None:
            return answer
        answer = self.keeps_classes(calls, seconds)
        return answer if answer and answer.is_kept else None

    def solutions(self, calls: Calls, count: int, seconds: float) -> tuple[Problem, list[list[int]]]:
        """The problem with these calls, and up to so many of its solutions, drawn at random."""
        problem, found = self._with(calls, self.plain), []
        for seed in range(count):
            drawn = problem.copy()
            drawn.phases = [self.bare.random_phase()] if seed else drawn.phases
            if (values := decide(drawn, self.deadline.at_most(seconds), seed).values) is None:
                break
            found.append(values)
        return problem, found

    def _is_kept_by_name(self, calls: Calls, solution: list[int], seconds: float) -> bool:
        """The calls may hold with other values of some `let`, and the solution is then not lost."""
        return self.names_tell_all and bool(self._images(calls, up_to_symmetry=False).has_one(solution, seconds))

    def _images(self, calls: Calls, up_to_symmetry: bool) -> ImageTest:
        """An image has the goals' values too, since these need not follow from the rest."""
        variables = self.bare.variables if up_to_symmetry else self.bare.named
        goals = [x for x in self.problem.goal_variables() if not self.problem.reals]
        generators = self.bare.generators * up_to_symmetry
        return ImageTest(self._with(calls, self.plain), list(dict.fromkeys(variables + goals)), generators)

    def _search(self, calls: Calls, up_to_symmetry: bool) -> _CounterexampleSearch:
        if (calls, up_to_symmetry) not in self._searches:
            suggested = self.bare.orders([self._words[call] for call in sorted(calls)])
            orders = list(dict.fromkeys(self.proving_orders + suggested)) if up_to_symmetry else [Order((), False)]
            images, is_whole = self._images(calls, up_to_symmetry), self.bare.is_whole or not up_to_symmetry
            self._searches[calls, up_to_symmetry] = _CounterexampleSearch(self, calls, orders, images, is_whole)
        return self._searches[calls, up_to_symmetry]

    def _with(self, calls: Calls, problem: Problem) -> Problem:
        return problem.assuming(self.marked.booleans(calls))

    def _cost(self, values: list[int]) -> Cost:
        return self.problem.cost(values) or ()

    def _margin(self) -> int:
        return REAL_STEPS if self.problem.objective_denominator == 0 else 0

    def _within(self, problem: Problem, least: float, most: float) -> Problem:
        """Its first goal has a cost in this range."""
        bounded, goal = problem.copy(), problem.goals()[0]
        ends = sorted([goal.sign * int(max(-MAX_INT - 1, min(end, MAX_INT + 1))) for end in (least, most)])
        bounded.restrict(goal.variable, IntSet.between(*ends))
        return bounded

    def _note_solution(self, values: list[int] | None) -> None:
        if values is not None and (self._best is None or self._cost(values) < self._cost(self._best)):
            self._best = values

    def _improve(self, seconds: float) -> None:
        """The best solution of the bare model."""
        if self._is_best_proved or seconds <= self._best_seconds:
            return
        self._best_seconds, problem = seconds, self.bare.names.problem
        is_in_same_units = problem.objective_denominator == self.problem.objective_denominator
        if self._best and problem.goals() and is_in_same_units:
            gain = 0 if problem.later_goals else 1 + self._margin()
            problem = self._within(problem, -inf, self._cost(self._best)[0] - gain)
        found = self.solve(problem, 2 * seconds)
        marked = self.solve(self.bare.as_in(self.problem, found.values), inf) if found.values else found
        self._note_solution(marked.values)
        self._is_best_proved = found.is_complete and (marked.values is None) == (found.values is None)

    def _compare_optima(self, calls: Calls, seconds: float) -> Answer | None:
        self._improve(seconds)
        if self._best is None and self._is_best_proved:
            return Answer(True, "empty")
        wanted = self._cost(self._best) if self._best else None
        reached = self._reached.get(calls, Decision(None, False))
        if not (self._matches(reached.values) or reached.is_complete):
            problem = self._with(calls, self.problem)
            if wanted:
                least = wanted[0] - self._margin() if self._is_best_proved else -inf
                problem = self._within(problem, least, wanted[0] + self._margin())
            reached = self._reached[calls] = self.solve(problem, 2 * seconds)
            self._note_solution(reached.values)
        if self._matches(reached.values):
            return Answer(True, "optimum") if self._is_best_proved else None
        if not (reached.is_complete and self._best):
            return None
        left = self.solve(self._with(calls, self.problem), seconds)
        return Answer(False, lost=self._best, left=left.values if left.is_complete else None)

    def _matches(self, values: list[int] | None) -> bool:
        if values is None or self._best is None:
            return False
        first, *later = self._cost(values)
        return (first - self._margin(), *later) <= self._cost(self._best)


Question = Callable[[Calls, float], Answer | None]
