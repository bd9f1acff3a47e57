"""How a search that learns breaks symmetry: by constraints, or by images of its clauses.

A clause that rests on a breaking constraint has no valid image, so images are taken only under symmetries that leave
all variables of those constraints alone. docs/learning.md gives the measurements behind the rules.
"""

from __future__ import annotations

from fzn_symm._options import Options
from fzn_symm._planning.breaking import Breaking
from fzn_symm._planning.gathering import Gathered
from fzn_symm._planning.static_breaking import break_statically
from fzn_symm._planning.substitutions import substitutions_for
from fzn_symm._planning.symmetric_problem import SymmetricProblem
from fzn_symm._problem.constraint import scope_of
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._symmetry.group import Symmetry


def plan_learning(gathered: Gathered, options: Options, settings: Settings) -> Breaking:
    problem, symmetries, dominances, _ = gathered
    whole = SymmetricProblem(problem, [*symmetries, *dominances], options)
    # Constraints could rule out a solution that search is to start from.
    if options.symmetry == "sel" or problem.warm_start or not whole.is_proved:
        static, dominances = [], []
    else:
        static = _static_part(gathered)
    methods, elements, fixed = [], 0, set()
    if static or dominances:
        before = len(problem.constraints)
        problem, method, elements = break_statically(problem, static, dominances)
        methods += [method] * (method != "none")
        fixed = {x for c in problem.constraints[before:] for x in scope_of(c) if problem.domains[x].single is None}
    images = substitutions_for(problem, [s for s in symmetries if not any(s is t for t in static)], fixed)
    methods += ["sel"] * bool(images.members)
    plan = Plan(problem, settings, images=images if images.members else None)
    return Breaking(plan, whole, "+".join(methods) or "none", elements + len(images.members))


def _static_part(gathered: Gathered) -> list[Symmetry]:
    return gathered.symmetries
