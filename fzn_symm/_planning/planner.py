"""Finds the symmetry of a problem, and makes the plan for its search.

Everything about symmetry is imported late, since most runs need none of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from fzn_symm._errors import SymmError
from fzn_symm._options import Options
from fzn_symm._problem.problem import Problem
from fzn_symm._report import Report
from fzn_symm._search.plan import Plan, Settings

if TYPE_CHECKING:
    from fzn_symm._planning.breaking import Breaking
    from fzn_symm._symmetry.group import Symmetry

DETECTION_SECONDS = 60
MAX_ORDER_BITS = 13_000  # Python refuses to write out longer integers


class Planner:
    def __init__(self, options: Options, report: Report) -> None:
        self.options, self.report = options, report
        self.check_solution: Callable[[list[int]], None] | None = None
        self.breaking: Breaking | None = None
        self._plain: Plan | None = None
        self._dominance: tuple[Callable[..., Any], ...] = ()  # breakers that run beside any others
        self._restarts: Iterator[Plan] | None = None
        self._restart_count = 0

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
        may_detect = options.symmetry_detect == "on" or (options.symmetry_detect == "auto" and not listing)
        if options.symmetry == "auto" and may_detect and not problem.declarations:
            plan = self._break_by_dominance() or plan
        symmetries = self._symmetries_before_search(problem, listing)
        if symmetries:
            plan = self._start_breaking(symmetries)
        if options.model_restarts and self.breaking:
            from fzn_symm._planning.model_restarts import restarted_plans

            self._restarts = restarted_plans(self.breaking)
            plan = next(self._restarts)
        return plan

    def restart_model(self) -> Plan:
        """The plan that follows one that has met its limit on failures."""
        assert self._restarts
        self._restart_count += 1
        return next(self._restarts)

    def _break_by_dominance(self) -> Plan | None:
        from fzn_symm._planning.greatest_label import interchangeable_labels, plan_dominance

        assert self._plain
        labels = interchangeable_labels(self._plain.problem, DETECTION_SECONDS)
        self.breaking = labels and plan_dominance(self._plain, labels, self.options)
        if not self.breaking:
            return None
        self.report.log("the objective is the greatest of some interchangeable labels; breaking that by labelling")
        self._dominance = self.breaking.plan.breakers
        return self.breaking.plan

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
        return self._detect(problem, listing)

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

    def _start_breaking(self, symmetries: list[Symmetry]) -> Plan:
        from fzn_symm._planning.breaking import plan_breaking

        assert self._plain
        self.breaking = plan_breaking(self._plain.problem, symmetries, self.options, self._plain.settings)
        self.report.log(f"breaking symmetry by {self.breaking.method}, with {self.breaking.generators} group elements")
        return self.breaking.plan._replace(breakers=self.breaking.plan.breakers + self._dominance)
