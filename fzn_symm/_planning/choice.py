"""Which method breaks which symmetry, with learning and without. `choose` has the cases, and the rules follow it.

docs/benchmarks.md names the comparisons behind the rules.
"""

from __future__ import annotations

from contextlib import suppress

from fzn_symm._errors import SymmError
from fzn_symm._options import Options
from fzn_symm._planning.gathering import Gathered
from fzn_symm._planning.greatest_label import dominance_setup
from fzn_symm._planning.methods import METHODS, orderly_breakers
from fzn_symm._planning.static_breaking import break_statically, compared_variables
from fzn_symm._planning.substitutions import substitutions_for
from fzn_symm._planning.symmetric_problem import Misfit, SymmetricProblem
from fzn_symm._problem.problem import Problem
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._symmetry.actions import action_of
from fzn_symm._symmetry.group import KnownSymmetry, declared_variables
from fzn_symm._symmetry.partition import overlapping_sets
from fzn_symm._typing import NamedTuple

# Up to this order, the whole group costs little more than a few of its elements.
SMALL_GROUP = 200
SMALL_GROUP_FOR_CLASSES = 2000
# A dynamic method keeps tables for each swap and looks at each at every node. A constraint sleeps until it matters.
MAX_DYNAMIC_SYMMETRIES = 64
MAX_DYNAMIC_THINGS = 200
MAX_DYNAMIC_VARIABLES = 10_000


class Breaking(NamedTuple):
    plan: Plan
    symmetric: SymmetricProblem
    method: str
    generators: int


def choose(
    gathered: Gathered, options: Options, settings: Settings, learns: bool, unbiased: bool
) -> tuple[Breaking | None, Breaking | None]:
    """How the search that learns breaks symmetry, and how plain search does. None is for one that breaks none.

    An `unbiased` search is random, and keeps its odds. Constraints and kept orders choose each class's representative,
    so every seed would draw the same few solutions. Nogoods and images of clauses remove only what has failed.
    """
    is_auto, is_sel = options.symmetry == "auto", options.symmetry == "sel"
    if unbiased and is_auto:
        gathered = _without(gathered, _unsuited_to_dynamic(gathered, options, only_by_size=True))
    elif unbiased and not is_sel and not METHODS[options.symmetry].uses_nogoods:
        gathered = Gathered(gathered.problem, [])
    if is_sel or (options.learning == "on" and (is_auto or unbiased)):
        return _while_learning(gathered, options, settings, by_images=is_sel or unbiased), None
    if unbiased:
        learning = _while_learning(gathered, options, settings, by_images=True) if learns else None
        return learning, _in_parts(_keeping_random_splits(gathered, options), set(), options, settings)
    if is_auto and not settings.listing:
        plain = _in_parts(gathered, _static_part(gathered, options), options, settings)
    else:
        plain = plan_breaking(gathered.problem, gathered.symmetries, options, settings)
    if not learns or (settings.listing and plain.plan.breakers):
        return None, plain
    if plain.plan.breakers:
        return _while_learning(gathered, options, settings, by_images=False), plain
    return plain, None if is_auto and not settings.listing and _constraints_may_mislead(gathered.problem) else plain


def _dynamic_method(symmetric: SymmetricProblem) -> str:
    """Every method that this picks can be split among workers."""
    if not any(symmetry.factors for symmetry in symmetric.symmetries):
        return "none"
    if symmetric.early_undeclared and symmetric.is_proved and symmetric.problem.phases:
        return "lresbds"
    with suppress(Misfit):
        symmetric.value_scopes(wreaths=True, sets=True)
        return "labelling"
    if symmetric.options.one_per_class or any(f.degree == 0 for s in symmetric.symmetries for f in s.factors):
        with suppress(Misfit):
            symmetric.listable_order(SMALL_GROUP_FOR_CLASSES if symmetric.options.one_per_class else SMALL_GROUP)
            return "sbds"
    return "lresbds"


def _while_learning(gathered: Gathered, options: Options, settings: Settings, by_images: bool) -> Breaking:
    """By constraints where they are safe, and otherwise by symmetric images of the learnt clauses.

    Never by both, since a clause that rests on a breaking constraint has no valid image.
    """
    problem, symmetries, dominances, _ = gathered
    whole = SymmetricProblem(problem, [*symmetries, *dominances], options)
    if not by_images and _may_add_constraints(gathered):
        problem, method, elements = break_statically(problem, symmetries, dominances)
        return Breaking(Plan(problem, settings), whole, method, elements)
    images = substitutions_for(problem, symmetries)
    plan = Plan(problem, settings, images=images if images.members else None)
    return Breaking(plan, whole, "sel" if images.members else "none", len(images.members))


def _may_add_constraints(gathered: Gathered) -> bool:
    """They could rule out a solution that search is to start from."""
    is_proved = all(symmetry.extensions is not None for symmetry in [*gathered.symmetries, *gathered.dominances])
    return is_proved and not gathered.problem.warm_start


def _constraints_may_mislead(problem: Problem) -> bool:
    """Under a dynamic order, breaking constraints can rule out the very solution that search would soon find."""
    return problem.objective is None and any(phase.variable_choice != "input_order" for phase in problem.phases)


def _static_part(gathered: Gathered, options: Options) -> set[int]:
    """The numbers of the symmetries, and after them the dominances, that plain search breaks by constraints."""
    if not _may_add_constraints(gathered):
        return set()
    return _unsuited_to_dynamic(gathered, options, only_by_size=_constraints_may_mislead(gathered.problem))


def _unsuited_to_dynamic(gathered: Gathered, options: Options, only_by_size: bool) -> set[int]:
    problem, everything = gathered.problem, [*gathered.symmetries, *gathered.dominances]
    if len(everything) > MAX_DYNAMIC_SYMMETRIES:
        return set(range(len(everything)))
    searched = {x for phase in problem.phases for x in phase.variables}
    compared, static = compared_variables(problem, everything), set()
    changed = [{x for pair in s.extensions or () for m in pair for x in action_of(m, compared)} for s in everything]
    # One proof may hide a variable that another moves, and then the first may move it too.
    hidden_sets = {id(s.opaque): s.opaque for s in everything}.values()
    if len(hidden_sets) > 1:
        moved = set().union(*changed)
        changed = [own | (moved & s.opaque) for own, s in zip(changed, everything)]
    for numbers in overlapping_sets(changed):
        own = SymmetricProblem(problem, [everything[k] for k in numbers], options)
        things = sum([factor.degree for symmetry in own.symmetries for factor in symmetry.factors])
        variables = set().union(*[changed[k] for k in numbers])
        is_large = things > MAX_DYNAMIC_THINGS or len(variables) > MAX_DYNAMIC_VARIABLES
        # A dynamic method prunes only what search has refuted, so it leaves the other variables' symmetry whole.
        is_left_whole = searched and not searched >= variables and not only_by_size
        if (is_large or is_left_whole) and not _suits_labelling(own, searched):
            static.update(numbers)
    return static


def _suits_labelling(symmetric: SymmetricProblem, searched: set[int]) -> bool:
    """Labelling is complete for values at almost no cost, if search decides their variables, and those first."""
    if searched and (symmetric.early_undeclared or not searched.issuperset(symmetric.declared)):
        return False
    with suppress(Misfit):
        return bool(symmetric.value_scopes(wreaths=True, sets=True))
    return False


def _keeping_random_splits(gathered: Gathered, options: Options) -> Gathered:
    """Where values move, a breaker would turn a random part of a domain into the least or the greatest value."""
    problem = gathered.problem
    parts = [part for phase in problem.phases for part in phase.parts()]
    splitting = [p for p in parts if p.value_choice in ("indomain_split_random", "outdomain_random")]
    if not any(problem.domains[x].size > 2 for phase in splitting for x in phase.variables):
        return gathered
    return Gathered(problem, [s for s in gathered.symmetries if options.symmetry != "ssb" and not _moves_values(s)])


def _moves_values(symmetry: KnownSymmetry) -> bool:
    mappings = [mapping for pair in (*symmetry.generators, *(symmetry.extensions or ())) for mapping in pair]
    return any(mapping.assignments or any(link[2] for link in mapping.links) for mapping in mappings)


def _without(gathered: Gathered, numbers: set[int]) -> Gathered:
    _, symmetries, dominances, _ = gathered
    return gathered._replace(
        symmetries=[s for k, s in enumerate(symmetries) if k not in numbers],
        dominances=[s for k, s in enumerate(dominances, len(symmetries)) if k not in numbers],
    )


def _in_parts(gathered: Gathered, static: set[int], options: Options, settings: Settings) -> Breaking:
    """Groups on disjoint variables cannot disturb each other's breaking. `static` numbers all of such a group."""
    problem = gathered.problem
    whole = SymmetricProblem(problem, [*gathered.symmetries, *gathered.dominances], options)
    _, symmetries, dominances, _ = _without(gathered, static)
    methods, elements = [], 0
    if static:
        taken = _without(gathered, set(range(len(whole.symmetries))) - static)
        problem, method, elements = break_statically(problem, taken.symmetries, taken.dominances)
        methods.append(method)
    plan = Plan(problem, settings)
    if symmetries:
        plan, symmetric, method, count = plan_breaking(problem, symmetries, options, settings)
        whole = symmetric if len(symmetries) == len(whole.symmetries) else whole
        methods, elements = [*methods, method], elements + count
    if dominance := dominance_setup(gathered._replace(problem=plan.problem, dominances=dominances), options):
        labels = declared_variables([symmetry.declaration for symmetry in dominances])
        settings = plan.settings._replace(first=(*labels, *plan.settings.first))
        plan = plan._replace(breakers=plan.breakers + dominance.breakers, settings=settings)
        methods, elements = [*methods, "labelling"], elements + dominance.generators
    used = [method for method in dict.fromkeys(methods) if method != "none"]
    return Breaking(plan, whole, "+".join(used) or "none", elements)


def plan_breaking(problem: Problem, symmetries: list[KnownSymmetry], options: Options, settings: Settings) -> Breaking:
    """By one method: the named one, or the best dynamic one."""
    exact = options.one_per_class and problem.objective is None
    if exact:
        from fzn_symm._planning.one_per_class import declared_first, make_exact

        problem = declared_first(problem, declared_variables([symmetry.declaration for symmetry in symmetries]))
    symmetric = SymmetricProblem(problem, symmetries, options._replace(one_per_class=exact))
    name = _dynamic_method(symmetric) if options.symmetry == "auto" else options.symmetry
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
        fitting = _dynamic_method(symmetric)
        advice = "" if fitting == name else f". Use --symmetry {fitting}"
        raise SymmError(f"--symmetry {name} does not fit {names}: {misfit}{advice}") from None


def fitting_subset(problem: Problem, symmetries: list[KnownSymmetry], options: Options) -> list[KnownSymmetry]:
    """As many of the detected symmetries as the user's method takes."""
    kept: list[KnownSymmetry] = []
    for candidates in [symmetries, *([symmetry] for symmetry in symmetries)]:
        try:
            METHODS[options.symmetry].set_up(SymmetricProblem(problem, kept + candidates, options))
        except Misfit:
            continue
        kept += candidates
        if candidates is symmetries:
            break
    return kept
