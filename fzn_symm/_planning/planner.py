"""Follows one run: makes its first plan, and changes it when search has proved slow.

Everything about symmetry is imported late, since most runs need none of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from fzn_symm._errors import SymmError
from fzn_symm._options import Options
from fzn_symm._problem.problem import Problem
from fzn_symm._report import Report
from fzn_symm._search.plan import Plan, Settings, Tally

if TYPE_CHECKING:
    from fzn_symm._planning.breaking import Breaking
    from fzn_symm._planning.gathering import Detection
    from fzn_symm._symmetry.group import Symmetry

NEVER = 1 << 61
# Detection waits until search has done about 20 times the work that detecting takes. Counting work
# instead of seconds keeps a run repeatable.
DETECTION_BASE_WORK = 60_000_000
DETECTION_WORK_PER_SIZE = 12_000
WORK_PER_GRAPH_SEARCH = 4_500  # also for each unit of size
WORK_PER_SECOND = 80_000_000
DETECTION_SECONDS = 60
MAX_ORDER_BITS = 13_000  # Python refuses to write out longer integers


class Planner:
    def __init__(self, options: Options, report: Report) -> None:
        self.options, self.report = options, report
        self.check_solution: Callable[[list[int]], None] | None = None
        self.breaking: Breaking | None = None
        self._plain: Plan | None = None
        self._review_at = NEVER
        self._detection: Detection | None = None
        self._dominance: tuple[Callable[..., Any], ...] = ()  # breakers that run beside any others
        self._began_again = False
        self._restarts: Iterator[Plan] | None = None
        self._restart_at = self._restart_count = 0

    def plan(self, problem: Problem) -> Plan:
        options = self.options
        if options.free_search:
            problem.phases, problem.restarts, problem.neighbourhood = [], None, None
        listing = options.wants_many and problem.objective is None
        if options.model_restarts and (options.symmetry != "static-ssb" or listing):
            raise SymmError("--model-restarts needs --symmetry static-ssb, and a search for one solution or an optimum")
        self._plain = plan = Plan(problem, Settings(options.seed, listing, not options.count_only))
        if problem.unsatisfiable:
            return plan
        if options.symmetry == "auto" and options.symmetry_detect == "on" and not problem.declarations:
            plan = self._break_by_dominance(DETECTION_SECONDS, is_running=False) or plan
        symmetries = self._symmetries_before_search(problem, listing)
        if symmetries:
            plan = self._start_breaking(symmetries, is_running=False)
        if options.model_restarts and self.breaking:
            from fzn_symm._planning.model_restarts import restarted_plans

            self._restarts = restarted_plans(self.breaking)
            plan = next(self._restarts)
            self._restart_at = plan.fail_limit
        return plan

    def work_until_review(self, tally: Tally) -> int:
        return max(1, self._review_at - tally.work)

    def review(self, tally: Tally) -> Plan | None:
        """A new plan, if it is time for one. Unless its problem is new too, search goes on where it is."""
        if self._restarts and tally.failures >= self._restart_at:
            plan = next(self._restarts)
            self._restart_at = tally.failures + plan.fail_limit
            self._restart_count += 1
            return plan
        if tally.work < self._review_at or self._plain is None:
            return None
        self._review_at = NEVER
        seconds = 1 + tally.work / WORK_PER_SECOND / 20
        if (
            not self._detection
            and not self._dominance
            and (first := self._break_by_dominance(seconds, is_running=True))
        ):
            self._review_at = tally.work + tally.work // 2
            return first
        if self._detection is None or not self._detection.is_finished:
            return self._detect_more(tally, seconds)
        if tally.prunings:
            return None
        self.report.log("the detected symmetry has pruned nothing; going on without it")
        return self._plain

    def _detect_more(self, tally: Tally, seconds: float) -> Plan | None:
        """Detect as far as the work so far pays for, and let what is new join the search."""
        from fzn_symm._planning.gathering import Detection

        assert self._plain
        detection = self._detection = self._detection or Detection(self._plain.problem)
        size, known = detection.problem.size(), len(detection.found)
        first_wait, search_work = _work_before_detection(size), WORK_PER_GRAPH_SEARCH * (size + 1)
        credit = tally.work - first_wait + DETECTION_BASE_WORK // 5
        detection.advance(seconds, 1 + credit / search_work)
        symmetries = detection.found
        if not detection.is_finished:
            # Each new plan costs time too, so the reviews grow further apart.
            self._review_at = max(first_wait + detection.searches * search_work, tally.work + tally.work // 2)
        elif symmetries:
            self._review_at = tally.work + tally.work // 2
        if len(symmetries) == known:
            return None
        self._log_detected(symmetries)
        self._leave_splits(symmetries)
        return self._start_breaking(symmetries, is_running=True)

    def _break_by_dominance(self, seconds: float, is_running: bool) -> Plan | None:
        from fzn_symm._planning.greatest_label import interchangeable_labels, plan_dominance

        assert self._plain
        labels = interchangeable_labels(self._plain.problem, seconds)
        if labels and is_running:
            self._leave_splits(labels.symmetries)
        self.breaking = labels and plan_dominance(self._plain, labels, self.options)
        if not self.breaking:
            return None
        self.report.log("the objective is the greatest of some interchangeable labels; breaking that by labelling")
        self._dominance = self.breaking.plan.breakers
        return self.breaking.plan

    def _leave_splits(self, symmetries: list[Symmetry]) -> None:
        """A value symmetry would sleep below the splits that are on the path. A new problem starts a new search."""
        assert self._plain
        if not self._began_again and _splits_moving_values(self._plain.problem, symmetries):
            self._plain, self._began_again = self._plain._replace(problem=self._plain.problem.copy()), True

    def statistics(self, prunings: int) -> dict[str, int | str]:
        breaking = self.breaking
        found: dict[str, int | str] = {
            "symmetryMethod": breaking.method if breaking else "none",
            "symmetryGenerators": breaking.generators if breaking else 0,
            "symmetryPrunings": prunings,
        }
        order = breaking and breaking.symmetric.group.quick_order()
        if order and order.bit_length() <= MAX_ORDER_BITS:
            found["symmetryGroupOrder"] = str(order)
        return found | ({"restarts": self._restart_count} if self._restarts else {})

    def remark(self, prunings: int) -> str:
        """What must be said about a listing that is not of all solutions."""
        breaking = self.breaking
        if not breaking or not breaking.plan.settings.listing or not breaking.symmetric.group.families:
            return ""
        if breaking.symmetric.options.one_per_class:
            return "symm lists one solution for each symmetry class; the others were left out."
        if prunings or breaking.plan.problem is not breaking.symmetric.problem:
            return f"symm left out symmetric solutions ({breaking.method}); --symmetry none lists them all."
        return ""

    def _symmetries_before_search(self, problem: Problem, listing: bool) -> list[Symmetry]:
        options = self.options
        exact = options.one_per_class and listing
        if options.symmetry == "none" and not exact:
            return []
        if problem.declarations:
            return self._declared(problem)
        if options.symmetry_detect == "off" or (options.symmetry_detect == "auto" and listing and not exact):
            return []
        if options.symmetry_detect == "on" or exact or options.symmetry != "auto":
            return self._detect(problem, listing)
        self._review_at = _work_before_detection(problem.size())
        return []

    def _declared(self, problem: Problem) -> list[Symmetry]:
        from fzn_symm._planning.gathering import check_declarations, declared_symmetries

        symmetries = declared_symmetries(problem, self.report.warn)
        if self.options.symmetry_check == "on":
            symmetries, self.check_solution = check_declarations(problem, symmetries)
            trusted = dict.fromkeys(s.declaration.name for s in symmetries if s.extensions is None)
            if trusted:
                self.report.comment(
                    f"symm could neither prove nor refute {', '.join(trusted)}, and goes on trusting it."
                )
        return symmetries

    def _detect(self, problem: Problem, listing: bool) -> list[Symmetry]:
        from fzn_symm._planning.gathering import detected_symmetries

        symmetries = detected_symmetries(problem, DETECTION_SECONDS, of_output=listing)
        self._log_detected(symmetries)
        if symmetries and listing and self.options.one_per_class:
            from fzn_symm._planning.one_per_class import with_all_output

            return with_all_output(problem, symmetries)
        if not symmetries or self.options.symmetry == "auto":
            return symmetries
        from fzn_symm._planning.breaking import fitting_subset

        return fitting_subset(problem, symmetries, self.options)

    def _log_detected(self, symmetries: list[Symmetry]) -> None:
        names = dict.fromkeys(symmetry.declaration.name for symmetry in symmetries)
        self.report.log(f"detected {', '.join(names) or 'no symmetry'}")

    def _start_breaking(self, symmetries: list[Symmetry], is_running: bool) -> Plan:
        from fzn_symm._planning.breaking import plan_breaking

        assert self._plain
        self.breaking = plan_breaking(self._plain.problem, symmetries, self.options, self._plain.settings, is_running)
        self.report.log(f"breaking symmetry by {self.breaking.method}, with {self.breaking.generators} group elements")
        return self.breaking.plan._replace(breakers=self.breaking.plan.breakers + self._dominance)


def _work_before_detection(size: int) -> int:
    return DETECTION_BASE_WORK + DETECTION_WORK_PER_SIZE * size


def _splits_moving_values(problem: Problem, symmetries: list[Symmetry]) -> bool:
    cells = [s.declaration.cells for s in symmetries if s.declaration.kind == "values"]
    moving = {x for array in cells for x in array if isinstance(x, int)}
    splitting = [p for p in problem.phases if p.value_choice.endswith(("split", "split_random", "interval"))]
    return any(not moving.isdisjoint(phase.variables) for phase in splitting)
