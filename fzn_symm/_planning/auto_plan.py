"""What `--symmetry auto` does in a search for one solution or an optimum.

Groups on disjoint variables cannot disturb each other's breaking, so each takes the method that suits it.
docs/methods.md gives the measurements behind the rules.
"""

from __future__ import annotations

from contextlib import suppress

from fzn_symm._options import Options
from fzn_symm._planning.breaking import Breaking, plan_breaking
from fzn_symm._planning.gathering import Gathered
from fzn_symm._planning.greatest_label import dominance_setup
from fzn_symm._planning.static_breaking import break_statically, compared_variables
from fzn_symm._planning.symmetric_problem import Misfit, SymmetricProblem
from fzn_symm._problem.problem import Problem
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._symmetry.actions import action_of
from fzn_symm._symmetry.group import Symmetry, declared_variables
from fzn_symm._symmetry.partition import overlapping_sets

# A dynamic method keeps tables for each swap and looks at each at every node. A constraint sleeps until it matters.
MAX_DYNAMIC_SYMMETRIES = 64
MAX_DYNAMIC_THINGS = 200
MAX_DYNAMIC_VARIABLES = 10_000


def plan_automatically(gathered: Gathered, options: Options, settings: Settings) -> Breaking:
    return plan_in_parts(gathered, _static_part(gathered, options), options, settings)


def plan_in_parts(gathered: Gathered, static: set[int], options: Options, settings: Settings) -> Breaking:
    """`static` numbers the symmetries and then the dominances that are to be broken by constraints.

    It must be all of them, or else a group that shares no variable with the rest.
    """
    problem, symmetries, dominances, _ = gathered
    whole = SymmetricProblem(problem, [*symmetries, *dominances], options)
    methods, elements = [], 0
    if static:
        symmetries, taken = _divided(symmetries, static, 0)
        dominances, taken_dominances = _divided(list(dominances), static, len(gathered.symmetries))
        problem, method, elements = break_statically(problem, taken, taken_dominances)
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


def constraints_may_mislead(problem: Problem) -> bool:
    """Under a dynamic order, breaking constraints can rule out the very solution that search would soon find."""
    return problem.objective is None and any(phase.variable_choice != "input_order" for phase in problem.phases)


def _divided(symmetries: list[Symmetry], taken: set[int], first: int) -> tuple[list[Symmetry], list[Symmetry]]:
    numbered = list(enumerate(symmetries, first))
    return [s for k, s in numbered if k not in taken], [s for k, s in numbered if k in taken]


def _static_part(gathered: Gathered, options: Options) -> set[int]:
    problem, everything = gathered.problem, [*gathered.symmetries, *gathered.dominances]
    # Constraints could rule out a solution that search is to start from.
    if problem.warm_start or any(symmetry.extensions is None for symmetry in everything):
        return set()
    return _unsuited_to_dynamic(gathered, options, only_by_size=constraints_may_mislead(problem))


def without_large_groups(gathered: Gathered, options: Options) -> Gathered:
    """What a dynamic method can afford of these proved symmetries."""
    large = _unsuited_to_dynamic(gathered, options, only_by_size=True)
    return gathered._replace(
        symmetries=_divided(gathered.symmetries, large, 0)[0],
        dominances=_divided(list(gathered.dominances), large, len(gathered.symmetries))[0],
    )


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
