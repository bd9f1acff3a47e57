"""Presolves a problem, finds its symmetry, and makes the plan for its search.

Everything about symmetry is imported late, since most runs need none of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from fzn_symm import _tuning as tuning
from fzn_symm._engine.store import Store
from fzn_symm._errors import SymmError
from fzn_symm._options import Options
from fzn_symm._presolve.stage import Presolved
from fzn_symm._problem.kinds import Circuit
from fzn_symm._problem.problem import Problem
from fzn_symm._propagators.posting import build_store
from fzn_symm._report import Report
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fzn_symm._detection.analysis import GraphAnalysis
    from fzn_symm._planning.choice import Breaking
    from fzn_symm._planning.gathering import Gathered
    from fzn_symm._symmetry.group import KnownSymmetry

MAX_DETECTED_VARIABLES = 500_000
MAX_ORDER_BITS = 13_000  # Python refuses to write out longer integers
# The others prune by the path of a depth-first search, which a search that jumps back does not have.
LEARNING_METHODS = ("auto", "none", "sel", "lexleader", "doublelex", "precedence", "static-ssb")


def _may_learn(options: Options, listing: bool) -> bool:
    """Raises if it cannot, and was told to."""
    if listing and options.one_per_class:
        obstacle = "under --one-per-class"
    elif options.symmetry not in LEARNING_METHODS:
        obstacle = f"beside --symmetry {options.symmetry}; it can beside {', '.join(LEARNING_METHODS)}"
    elif options.model_restarts:
        obstacle = "with --model-restarts, since each restart has other constraints"
    elif options.learning == "off":
        obstacle = "under --learning off"
    else:
        return True
    if options.symmetry == "sel":
        raise SymmError(f"--symmetry sel needs learnt clauses, and symm cannot learn {obstacle}. Use --symmetry auto")
    if options.learning == "on":
        raise SymmError(f"--learning on: symm cannot learn {obstacle}")
    return False


def _is_searched_at_random(problem: Problem) -> bool:
    drawn = [x for phase in problem.phases if phase.is_random for x in phase.variables]
    return any(problem.domains[x].single is None for x in drawn)


class Planner:
    presolved: Presolved  # once there is a plan

    def __init__(self, options: Options, report: Report) -> None:
        self.options, self.report = options, report
        self.check_solution: Callable[[list[int]], None] | None = None
        self.declared: list[KnownSymmetry] = []  # with their proofs
        self.gathered: Gathered | None = None
        self.breaking: Breaking | None = None
        self.plain_breaking: Breaking | None = None  # that of plain search, if `breaking` is that of one that learns
        self._as_declared: list[KnownSymmetry] = []  # checked or not
        self._restarts: Iterator[Plan] | None = None
        self._restart_count = 0
        self._takes_turns = False

    def plan(
        self, problem: Problem, settles: Callable[[Plan, Store], bool] | None = None, may_lose: bool = False
    ) -> Plan:
        """If the problem is large, `settles` is first given a dive. If that is enough, no symmetry is sought.

        With `may_lose`, presolve need keep only one optimum.
        """
        options = self.options
        listing = options.wants_many and problem.objective is None
        learns = _may_learn(options, listing)
        if options.free_search and (listing or not learns):
            problem = problem.copy()
            problem.phases, problem.restarts, problem.neighbourhood = [], None, None
        if options.model_restarts and (options.symmetry != "static-ssb" or listing):
            raise SymmError("--model-restarts needs --symmetry static-ssb, and a search for one solution or an optimum")
        relaxation = "off" if listing and options.relaxation == "auto" else options.relaxation
        settings = Settings(options.seed, listing, not options.count_only, relaxation=relaxation)
        self.presolved = Presolved(problem)
        if problem.unsatisfiable:
            return Plan(problem, settings)
        is_unasked = options.symmetry_detect != "on" and not (problem.declarations or listing)
        is_unasked &= options.symmetry in ("auto", "none")
        if settles and is_unasked and len(problem.domains) + len(problem.constraints) >= tuning.LEAST_SIZE_TO_DIVE:
            once = settings._replace(may_restart=False, relaxation="off")
            dive = Plan(self.presolved.unreduced, once, fail_limit=tuning.FAILURES_OF_A_FIRST_DIVE)
            # A search for several goals adds its bound to the store for good.
            root = build_store(dive.problem) if problem.later_goals else self.presolved.lend_root()
            if settles(dive, root):
                return dive
        is_random, presolves = _is_searched_at_random(problem), options.presolve == "on" and not listing
        # A declaration, a warm start or a sample may be about the very solutions that these steps would rule out.
        if presolves and may_lose and not (problem.declarations or problem.warm_start or is_random):
            self._close_routes()
            if problem.goals():
                self.presolved.fix_unopposed()
        gathered = self.gathered = self._gather(self.presolved.unreduced, listing)
        unbiased = options.symmetry_detect == "auto" and not listing and is_random
        if unbiased and problem.declarations and gathered:
            # The user asked for these to be broken, and for no others.
            gathered, unbiased = gathered._replace(symmetries=self._as_declared, dominances=()), False
        if gathered and (gathered.symmetries or gathered.dominances):
            if presolves and not options.model_restarts:
                gathered = self._strengthened(gathered)
            settings = settings._replace(own_constraints=len(gathered.problem.constraints))
            plan = self._start_breaking(gathered, settings, learns, unbiased)
        else:
            plan = Plan(self.presolved.reduce() if presolves else self.presolved.unreduced, settings)
            plan = self._with_learning(plan, plan) if learns else plan
        if options.model_restarts and self.breaking and not unbiased:
            from fzn_symm._planning.model_restarts import restarted_plans

            self._restarts = restarted_plans(self.breaking)
            plan = next(self._restarts)
        return plan

    def may_start_from_a_solution(self, plan: Plan) -> bool:
        """Whether this is a listing that a warm start would not harm. It would end the orderly test."""
        options, breaking = self.options, self.breaking
        is_orderly = breaking is not None and breaking.method == "lresbds" and len(plan.breakers) > 1
        is_helped = options.symmetry == "auto" or (options.symmetry == "none" and options.learning != "off")
        return plan.settings.listing and is_helped and not (options.one_per_class or is_orderly)

    def restart_model(self) -> Plan:
        """The plan that follows one that has met its limit on failures."""
        assert self._restarts
        self._restart_count += 1
        return next(self._restarts)

    def statistics(self, prunings: int, of_plain: bool = False) -> dict[str, int | str]:
        breaking = self.plain_breaking if of_plain and self._takes_turns else self.breaking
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
        if (prunings and breaking.method != "sel") or breaking.plan.problem is not breaking.symmetric.problem:
            return f"symm left out symmetric solutions ({breaking.method}); --symmetry none lists them all."
        return ""

    def no_pruning_remark(self, prunings: int) -> str:
        """Why a declaration that is only trusted was of no use, if it was of none."""
        if prunings or not self.check_solution or not self.breaking:
            return ""
        from fzn_symm._planning.no_pruning import no_pruning_remark

        return no_pruning_remark(self.plain_breaking or self.breaking, self.declared)

    def _close_routes(self) -> None:
        problem, options = self.presolved.unreduced, self.options
        may_detect = options.symmetry != "none" and options.symmetry_detect != "off"
        if may_detect and len(problem.domains) <= MAX_DETECTED_VARIABLES and Circuit in map(type, problem.constraints):
            from fzn_symm._detection.open_routes import closed_routes

            if closed := closed_routes(problem):
                self.report.log("each route is made to end at its own depot")
                self.presolved = Presolved(closed.problem)

    def _gather(self, problem: Problem, listing: bool) -> Gathered | None:
        options = self.options
        exact = options.one_per_class and listing
        if options.symmetry == "none" and not exact:
            return None
        detects = options.symmetry_detect == "on" or (options.symmetry_detect == "auto" and (exact or not listing))
        if options.symmetry_detect == "auto" and not exact and len(problem.domains) > MAX_DETECTED_VARIABLES:
            detects = False
        if problem.declarations:
            # A listing's classes, and the input of a named method, are just what was declared.
            return self._declared(problem, detects and not listing and options.symmetry == "auto")
        return self._detected(problem, listing) if detects else None

    def _declared(self, problem: Problem, detects: bool) -> Gathered:
        from fzn_symm._planning.gathering import Gathered, analyse_beside, declared_symmetries, with_detected

        symmetries = declared_symmetries(problem, self.report.warn)
        analysis = analyse_beside(self.presolved, symmetries) if detects else None
        if self.options.symmetry_check == "on":
            symmetries = self.declared = self._checked(symmetries, analysis)
        self._as_declared = symmetries
        if analysis is None:
            return Gathered(problem, symmetries)
        gathered = with_detected(analysis, analysis.families(), symmetries)
        if gathered.problem is not problem:
            self._log_detected(gathered)
        return gathered

    def _checked(self, symmetries: list[KnownSymmetry], analysis: GraphAnalysis | None) -> list[KnownSymmetry]:
        from fzn_symm._planning.gathering import check_declarations, with_all_proofs

        if self.presolved.problem.has_hierarchy:
            # A declaration promises to keep the objective, but says nothing of these goals.
            symmetries = with_all_proofs(self.presolved, symmetries, analysis)
            if names := ", ".join(dict.fromkeys(s.declaration.name for s in symmetries if s.extensions is None)):
                self.report.warn(f"ignoring {names}, as it could not be proved to keep every goal of goal_hierarchy")
            return [symmetry for symmetry in symmetries if symmetry.extensions is not None]
        symmetries, self.check_solution = check_declarations(self.presolved, symmetries, analysis)
        trusted = dict.fromkeys(s.declaration.name for s in symmetries if s.extensions is None)
        if trusted:
            self.report.comment(f"symm could neither prove nor refute {', '.join(trusted)}, and goes on trusting it.")
        return symmetries

    def _detected(self, problem: Problem, listing: bool) -> Gathered | None:
        from fzn_symm._detection.analysis import THOROUGH, GraphAnalysis

        options = self.options
        analysis = GraphAnalysis(self.presolved, marked=problem.shown_variables() if listing else ())
        families = analysis.families(THOROUGH if listing or options.symmetry_detect == "on" else 1)
        if not (families or analysis.reflections):
            self.report.log("detected no symmetry")
            return None
        from fzn_symm._planning.choice import fitting_subset
        from fzn_symm._planning.gathering import Gathered, on_output, with_detected

        gathered = on_output(analysis, families) if listing else with_detected(analysis, families, [])
        self._log_detected(gathered)
        problem, symmetries = gathered.problem, gathered.symmetries
        if symmetries and listing and options.one_per_class:
            from fzn_symm._planning.one_per_class import with_all_output

            return Gathered(problem, with_all_output(problem, symmetries))
        if options.symmetry in ("auto", "sel"):
            return gathered
        return Gathered(problem, fitting_subset(problem, symmetries, options) if symmetries else [])

    def _strengthened(self, gathered: Gathered) -> Gathered:
        from fzn_symm._symmetry.actions import orbits_among

        problem = self.presolved.strengthened(gathered.problem, partial(orbits_among, gathered.symmetries))
        return gathered._replace(problem=problem)

    def _log_detected(self, gathered: Gathered) -> None:
        names = dict.fromkeys(symmetry.declaration.name for symmetry in gathered.symmetries)
        self.report.log(f"detected {', '.join(names) or 'no symmetry'}")
        if gathered.dominances:
            self.report.log("the objective is the greatest of some interchangeable labels")

    def _start_breaking(self, gathered: Gathered, settings: Settings, learns: bool, unbiased: bool) -> Plan:
        from fzn_symm._planning.choice import choose

        if unbiased:
            self.report.log("the search is random, so only what has failed is pruned; see --symmetry-detect")
        learning, plain = choose(gathered, self.options, settings, learns, unbiased)
        breaking = self.breaking = learning or plain
        assert breaking
        self.report.log(f"breaking symmetry by {breaking.method}, with {breaking.generators} group elements")
        if not learning:
            return breaking.plan
        self.plain_breaking = plain
        if plain and plain.method != learning.method:
            self.report.log(f"in the turns without learning, by {plain.method}")
        plain_plan = plain.plan if plain else Plan(gathered.problem, settings)
        declarations = tuple([symmetry.declaration for symmetry in (*gathered.symmetries, *gathered.dominances)])
        plan = learning.plan._replace(unbroken=gathered.problem, symmetries=declarations)
        return self._with_learning(plan, None if self.options.symmetry == "sel" else plain_plan)

    def _with_learning(self, plan: Plan, plain: Plan | None) -> Plan:
        """`plan` has no dynamic breakers. Under `auto`, `plain` takes turns with it."""
        if plan.settings.listing and plan.restarts and plain and self.options.learning == "auto":
            return plain  # what it has listed is on no one path
        # A model's search cannot follow the linear program, without which the bound on real costs is weak.
        is_mixed_optimum = bool(plan.problem.reals and plan.problem.goals())
        settings = plan.settings._replace(learns=True, free=self.options.free_search or is_mixed_optimum)
        self._takes_turns = plain is not None and self.options.learning == "auto"
        if plain and settings.relaxation == "auto":
            plain = plain._replace(settings=plain.settings._replace(relaxation="off"))
        return plan._replace(settings=settings, plain=plain if self._takes_turns else None)
