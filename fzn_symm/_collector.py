"""Takes what workers find, decides what to print, and closes the run with its status."""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._machine import peak_megabytes
from fzn_symm._options import Options
from fzn_symm._outbox import Outbox
from fzn_symm._problem.problem import Cost, Problem
from fzn_symm._report import COMPLETE, UNBOUNDED, UNKNOWN, UNSATISFIABLE, Report
from fzn_symm._search.printer import SEPARATOR
from fzn_symm._workers.tasks import UNLIMITED, Batch, Found, Request, Tally

# How many of the first solutions test the declarations that are not proved.
WITNESSES = 8
FAR_OUT, MOST_NAMES = 10**12, 3


class Collector:
    def __init__(self, options: Options, report: Report, started: float) -> None:
        self.options, self.report, self.started = options, report, started
        self.solutions = 0
        self.best: Cost | None = None
        self.best_values: list[int] | None = None
        self.tally = Tally()
        self.learning_leads = False  # whether the last solution, or the proof, came from a search that learns
        self._bound: int | None = None
        self.complete = False
        self.core: list[str] | None = None  # of the assumptions
        self.check_solution: Callable[[list[int]], None] | None = None
        self._search_started: float | None = None
        self._limit = self._variables = self._peak_depth = self._propagators = 0
        self._has_doubt = False
        self._problem = Problem()
        self.outbox = Outbox(report, started)
        self._keys: set[bytes] = set()
        self.may_suggest_free_search = False
        self._found_at = 0  # in work

    def begin(self, problem: Problem) -> None:
        options = self.options
        endless = problem.objective is not None or options.wants_many
        self._limit = options.solution_limit or (UNLIMITED if endless else 1)
        self._problem, self._variables = problem, len(problem.domains)
        self.outbox.objective_value = problem.objective_value

    def objectives(self) -> dict[str, int | float]:
        """The best solution's and the bound, by their names as statistics, where they are known and finite."""
        best, problem = self.best[0] if self.best else None, self._problem
        return {
            name: problem.objective_value(cost, self.best_values if cost == best else None)
            for name, cost in (("objective", best), ("objectiveBound", self.bound))
            if cost is not None and not self._is_endless((cost,))
        }

    @property
    def bound(self) -> int | None:
        """The first goal has no lower cost."""
        best = self.best[0] if self.best else None
        if self.complete or self._has_doubt:
            return None if self._has_doubt else best
        return self._bound if self._bound is None or best is None else min(self._bound, best)

    @property
    def satisfied(self) -> bool:
        return self.solutions >= self._limit

    @property
    def has_answer(self) -> bool:
        return self.complete or self.satisfied

    @property
    def is_proved(self) -> bool:
        return self.complete and not self._has_doubt

    def conclude(self) -> None:
        """Nothing is left to search."""
        self.complete = not self.satisfied

    def reopen_doubtful_optimum(self) -> bool:
        """Whether to prove the optimum again. Under its bound, search may never come near the end of the range."""
        if not (self.complete and self._has_doubt and self.best is not None):
            return False
        self.complete = self._has_doubt = False
        return True

    def request(self, seconds: float, work: int = UNLIMITED) -> Request:
        self._search_started = self._search_started or monotonic()
        witnesses = WITNESSES - self.solutions if self.check_solution else not self.solutions
        return Request(
            seconds, min(self._limit - self.solutions, UNLIMITED), work, self.best, witnesses, work_done=self.tally.work
        )

    def take(self, batch: Batch) -> None:
        for found in batch.found:
            if self.check_solution and found.values is not None and self.solutions < WITNESSES:
                self.check_solution(found.values)
        with self.report.uninterrupted():
            self.tally = self.tally.plus(batch.tally)
            self._peak_depth = max(self._peak_depth, batch.peak_depth)
            self._propagators = batch.propagators
            if batch.bound is not None:
                self._bound = batch.bound if self._bound is None else max(self._bound, batch.bound)
            if batch.found or batch.exhausted or not self.solutions:
                self.learning_leads = batch.learns
            self._has_doubt |= batch.has_doubt
            news = [new for found in batch.found if not self.satisfied and (new := self._admit(found))]
            self.outbox.post(news, only_last=self.best is not None and not self.options.prints_improvements)
            self._found_at = self.tally.work if news else self._found_at
            is_stalled = self.tally.work > 2 * self._found_at + tuning.WORK_OF_A_STALL
            if is_stalled and self.may_suggest_free_search and not batch.exhausted:
                self.may_suggest_free_search = False
                self.report.remark("the model's search has found nothing new for a while; -f may do better")

    def print_best(self) -> None:
        """Without -i, the best solution is held back until the end. So is a last one that is yet to be checked."""
        self.outbox.flush()

    def finish(self, symmetry_statistics: Callable[[], dict[str, int | str]], remark: str) -> None:
        report = self.report
        self.print_best()
        if remark and self.solutions:
            report.comment(remark)
        is_unbounded = self._is_endless((self.best or ())[: None if self.is_proved else 1])
        if self.complete and self._has_doubt and not is_unbounded:
            report.warn(self._doubt())
            self.complete = False
        if self.options.wants_many and self.best is None and self.solutions and self._prints_reals():
            report.comment("symm lists one solution for each assignment of the variables that are not real.")
        if self.core is not None:
            report.line(f"%%%mzn-core: [{', '.join(self.core)}]")
        if self.complete and not self.solutions and not is_unbounded:
            report.log("there is no solution; `symm why MODEL.mzn [DATA...]` names the constraints that conflict")
        if is_unbounded:
            report.line(UNBOUNDED)
        elif self.complete or not self.solutions:
            report.line(UNKNOWN if not self.complete else COMPLETE if self.solutions else UNSATISFIABLE)
        if self.options.statistics:
            report.statistics({**self._statistics(), **symmetry_statistics()})
        elif self.options.count_only:
            report.statistics({"solutions": self.solutions})

    def _prints_reals(self) -> bool:
        return not all(shown.denominator for shown in self._problem.shown)

    def _is_endless(self, cost: Cost) -> bool:
        """Whether one of these goals can be improved for ever."""
        reals = self._problem.reals
        return reals is not None and any(map(reals.is_endless, self._problem.goal_variables(), cost))

    def _doubt(self) -> str:
        limit = 2**53 if self._problem.reals else MAX_INT
        wide = f"the search is finished for integers within ±{limit:.0e}, but larger ones could change the answer"
        rounding = "a linear program could not be settled within the tolerances, so the search proves nothing"
        doubts = [f"{wide}; give {self._unbounded_variables()} bounds"]
        if self._problem.reals:
            doubts[bool(self._problem.unbounded_names) :] = [f"{rounding}; bound the floats, or choose closer units"]
        return ". Or else ".join(doubts)

    def _unbounded_variables(self) -> str:
        """Those that the best solution has driven far out, if it has; else all that the model leaves unbounded."""
        names, values = self._problem.unbounded_names, self.best_values
        far_out = [name for x, name in names.items() if values and abs(values[x]) > FAR_OUT]
        listed = [f"`{name}`" for name in dict.fromkeys(far_out or names.values())]
        return ", ".join(listed[:MOST_NAMES]) + " and others" * (len(listed) > MOST_NAMES) or "the variables"

    def _admit(self, found: Found) -> Found | None:
        """Count what is new, and return it."""
        if found.key is not None:
            if found.key in self._keys:
                return None
            self._keys.add(found.key)
        if found.cost is not None:
            if self.best is not None and found.cost >= self.best:
                return None
            self.best, self.best_values = found.cost, found.values
            if self._is_endless(found.cost):
                return None
        size = min(found.size, self._limit - self.solutions)
        self.solutions += size
        if size < found.size and found.text:
            # The last is kept, since it is the one whose values came along.
            texts = found.text.split(SEPARATOR)
            return found._replace(text=SEPARATOR.join(texts[: size - 1] + texts[-2:]), size=size)
        return found

    def _statistics(self) -> dict[str, int | float]:
        now, tally = monotonic(), self.tally
        search_started = self._search_started or now
        return {
            "initTime": search_started - self.started,
            "solveTime": now - search_started,
            "solutions": self.solutions,
            **self.objectives(),
            "variables": self._variables,
            "propagators": self._propagators,
            "propagations": tally.propagations,
            "nodes": tally.nodes,
            "failures": tally.failures,
            "restarts": tally.restarts,
            "nogoods": tally.nogoods,
            "backjumps": tally.backjumps,
            "peakDepth": self._peak_depth,
            "peakMem": peak_megabytes(),
        }
