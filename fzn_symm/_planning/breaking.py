"""From a problem's symmetries and the options to a plan."""

from __future__ import annotations

from fzn_symm._errors import SymmError
from fzn_symm._options import Options
from fzn_symm._planning.auto_method import choose_method
from fzn_symm._planning.methods import METHODS, orderly_breakers
from fzn_symm._planning.symmetric_problem import Misfit, SymmetricProblem
from fzn_symm._problem.problem import Problem
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._symmetry.group import Symmetry, declared_variables
from fzn_symm._typing import NamedTuple


class Breaking(NamedTuple):
    plan: Plan
    symmetric: SymmetricProblem
    method: str
    generators: int


def plan_breaking(problem: Problem, symmetries: list[Symmetry], options: Options, settings: Settings) -> Breaking:
    exact = options.one_per_class and problem.objective is None
    if exact:
        from fzn_symm._planning.one_per_class import declared_first, make_exact

        problem = declared_first(problem, declared_variables([symmetry.declaration for symmetry in symmetries]))
    symmetric = SymmetricProblem(problem, symmetries, options._replace(one_per_class=exact))
    name = choose_method(symmetric) if options.symmetry == "auto" else options.symmetry
    method = METHODS[name]
    if not (method.uses_extensions and symmetric.is_proved):
        settings = settings._replace(first=tuple(symmetric.declared))
    try:
        setup = method.set_up(symmetric)
        # A restart forgets the path, and with it the images of its nogoods. Listing would then repeat classes.
        settings = settings._replace(may_restart=settings.may_restart and not settings.listing)
        plan = Plan(setup.problem, settings, setup.breakers, splittable=method.splittable)
        if options.symmetry == "auto" and name == "lresbds" and settings.listing and not exact:
            plan = plan._replace(breakers=(*plan.breakers, *orderly_breakers(symmetric)))
        return Breaking(make_exact(plan, symmetric, name) if exact else plan, symmetric, name, setup.generators)
    except Misfit as misfit:
        names = ", ".join(dict.fromkeys(declaration.name for declaration in symmetric.declarations))
        fitting = choose_method(symmetric)
        advice = "" if fitting == name else f". Use --symmetry {fitting}"
        raise SymmError(f"--symmetry {name} does not fit {names}: {misfit}{advice}") from None


def fitting_subset(problem: Problem, symmetries: list[Symmetry], options: Options) -> list[Symmetry]:
    """As many of the detected symmetries as the user's method takes."""
    kept: list[Symmetry] = []
    for candidates in [symmetries, *([symmetry] for symmetry in symmetries)]:
        try:
            METHODS[options.symmetry].set_up(SymmetricProblem(problem, kept + candidates, options))
        except Misfit:
            continue
        kept += candidates
        if candidates is symmetries:
            break
    return kept
