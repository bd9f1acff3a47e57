"""Sets up each method: the breakers that it runs, and the constraints that it adds.

A run uses one or two methods, so each imports its own breakers.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from fzn_symm._breakers import static
from fzn_symm._breakers.ordering import Ordering
from fzn_symm._planning.orderly_setup import orderly_tests
from fzn_symm._planning.symmetric_problem import Misfit, SymmetricProblem
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.group import Elements, Group, search_ranks
from fzn_symm._symmetry.piecewise import Scope
from fzn_symm._typing import Any, NamedTuple

MAX_SBDS_ORDER = 100_000
MAX_SET_SIZE = 1_000_000
MAX_MOVE_ENTRIES = 20_000_000
# What `--symmetry-set auto` allows itself.
AUTO_SET_SIZE = 40_000
AUTO_MOVE_ENTRIES = 300_000
MAX_PRODUCTS_BESIDE_ORDERLY = 10_000  # more cost more than they add to that test
MAX_PRECEDENCE_WIDTH = 10_000


class Setup(NamedTuple):
    problem: Problem
    breakers: tuple[Callable[..., Any], ...]
    generators: int  # how many group elements the method was given


class Method(NamedTuple):
    set_up: Callable[[SymmetricProblem], Setup]
    # It prunes only what is symmetric to finished work, so it can run beside another such method.
    uses_nogoods: bool
    splittable: bool = True
    uses_extensions: bool = False


def choose_set(symmetric: SymmetricProblem, group: Group, preferred: list[str]) -> Elements:
    """The user's set of elements, or else the first preferred one that stays small."""
    name = symmetric.options.symmetry_set
    if name == "group":
        symmetric.listable_order(MAX_SBDS_ORDER)
    elif name == "auto":
        small = (
            n for n in preferred if group.element_count(n) <= AUTO_SET_SIZE and group.table_size(n) <= AUTO_MOVE_ENTRIES
        )
        name = next(small, "adjacent")
    elif name != "adjacent" and (group.element_count(name) > MAX_SET_SIZE or group.table_size(name) > MAX_MOVE_ENTRIES):
        raise Misfit(f"--symmetry-set {name} would have {group.element_count(name):,} elements, too many; use `auto`")
    return group.elements(name)


def _preferred_sets(symmetric: SymmetricProblem) -> list[str]:
    """Under a static order, recursion composes adjacent swaps into all the others. Under any other it may not."""
    if symmetric.options.one_per_class and orderly_tests(symmetric):
        if symmetric.group.element_count("adjacent-products") > MAX_PRODUCTS_BESIDE_ORDERLY:
            return ["adjacent"]
    return ["adjacent-products"] if symmetric.has_static_order else ["pairs-products", "pairs"]


def _sbds_family(symmetric: SymmetricProblem, method: str) -> Setup:
    group = symmetric.group if method == "sbds" else symmetric.extended_group
    if method == "sbds":
        symmetric.listable_order(MAX_SBDS_ORDER)
        elements = group.elements("group")
    else:
        recursive = method in ("resbds", "lresbds")
        preferred = (
            _preferred_sets(symmetric) if recursive else ["pairs"] if method == "ldsb" else ["pairs-products", "pairs"]
        )
        elements = choose_set(symmetric, group, preferred)
    make = partial(_make_nogoods, method, symmetric.options.nogoods, (group.space, group.declared_points, elements))
    return Setup(symmetric.problem, (make,), len(elements.products))


def _make_nogoods(method: str, filter_name: str, symmetries: tuple[Any, ...], store: Any, path: Any) -> list[Any]:
    from fzn_symm._breakers import lazy_filters, sbds

    if method == "ldsb":
        from fzn_symm._breakers.ldsb import Ldsb

        return [Ldsb(store, path, *symmetries)]
    filters: dict[str, Any] = {"gwic": lazy_filters.Gwic, "wnc": lazy_filters.Wnc}
    if filter_name not in filters:
        from fzn_symm._breakers import eager_filters

        filters = {"gac": eager_filters.Gac, "incngs": eager_filters.IncreasingNogoods}
    nogoods = filters[filter_name](store, path, *symmetries, method == "lresbds")
    if method != "resbds":
        return [nogoods]
    remembered = sbds.RememberedImages(store, path, *symmetries)
    remembered.follow(nogoods)
    return [nogoods, remembered]


def breaker(kind: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """A recipe for one breaker, which can be sent to a worker."""
    return partial(_make_breaker, kind, arguments)


def _make_breaker(kind: Callable[..., Any], arguments: tuple[Any, ...], store: Any, path: Any) -> list[Any]:
    return [kind(store, path, *arguments)]


def orderly_breakers(symmetric: SymmetricProblem) -> list[Callable[..., Any]]:
    return [breaker(*recipe) for recipe in orderly_tests(symmetric)]


def _generator_count(symmetric: SymmetricProblem) -> int:
    return sum(max(factor.degree - 1, 1) for symmetry in symmetric.symmetries for factor in symmetry.factors)


def _sbdd(symmetric: SymmetricProblem) -> Setup:
    if any(group.chain is None for group in symmetric.factors):
        raise Misfit("the group's stabiliser chain would not fit in memory")
    breakers = tuple(dominance_detection(symmetric, group) for group in symmetric.factors)
    return Setup(symmetric.problem, breakers, sum(len(group.generators()) for group in symmetric.factors))


def dominance_detection(symmetric: SymmetricProblem, factor: Group) -> Callable[..., Any]:
    """A nogood's decisions on other factors are true as they stand, so each factor can be searched alone."""
    from fzn_symm._breakers.sbdd import Sbdd

    return breaker(Sbdd, factor.space, factor.declared_points, factor.generators(), symmetric.staying)


def _labelling(symmetric: SymmetricProblem) -> Setup:
    from fzn_symm._breakers.alike_elements import AlikeElements
    from fzn_symm._breakers.labelling import Labelling

    scopes, problem = symmetric.value_scopes(wreaths=True, sets=True), symmetric.problem
    false = problem.constant(0)
    in_turn: list[Scope] = []
    breakers = []
    for scope in scopes:
        if not scope.holds_sets or _takes_sets_in_turn(problem, scope):
            in_turn.append(scope)
            continue
        for elements in scope.value_classes:
            rows = [[cell.get(element, false) for element in elements] for cell in scope.cells]
            breakers.append(breaker(AlikeElements, rows, symmetric.staying))
    breakers += [breaker(Labelling, in_turn, symmetric.staying, false)] * bool(in_turn)
    return Setup(problem, tuple(breakers), _generator_count(symmetric))


def _takes_sets_in_turn(problem: Problem, scope: Scope) -> bool:
    """Whether the model's search finishes each of these sets before it decides anything else."""
    open_sets = [[x for x in cell.values() if problem.domains[x].single is None] for cell in scope.cells]
    booleans = {x for cell in open_sets for x in cell}
    if not booleans.isdisjoint(problem.warm_start) or any(
        phase.variable_choice != "input_order" and not booleans.isdisjoint(phase.variables) for phase in problem.phases
    ):
        return False
    ranks = search_ranks(problem)
    return all(
        not searched or len(searched) == len(cell) == max(searched) - min(searched) + 1
        for cell in open_sets
        for searched in [[ranks[x] for x in cell if x in ranks]]
    )


def _ssb(symmetric: SymmetricProblem) -> Setup:
    from fzn_symm._planning.ssb_setup import dominance_breaker

    return Setup(symmetric.problem, (breaker(*dominance_breaker(symmetric)),), _generator_count(symmetric))


def _value_classes(symmetric: SymmetricProblem) -> list[tuple[list[int], list[int]]]:
    scopes = symmetric.value_scopes(wreaths=False, sets=False)
    return [(symmetric.ordering.sorted(scope.cells), values) for scope in scopes for values in scope.value_classes]


def _dynamic_value_order(symmetric: SymmetricProblem) -> Setup:
    from fzn_symm._breakers.kept_orders import DynamicValueOrder

    breakers = tuple(breaker(DynamicValueOrder, xs, values) for xs, values in _value_classes(symmetric))
    return Setup(symmetric.problem, breakers, _generator_count(symmetric))


def _dynamic_precedence(symmetric: SymmetricProblem) -> Setup:
    from fzn_symm._breakers.kept_orders import KeptPrunings

    problem, breakers = symmetric.problem.copy(), []
    for xs, values in _value_classes(symmetric):
        if any(problem.domains[x].hi - problem.domains[x].lo >= MAX_PRECEDENCE_WIDTH for x in xs):
            raise Misfit(f"it needs domains that span fewer than {MAX_PRECEDENCE_WIDTH:,} values")
        breakers.append(breaker(KeptPrunings, static.add_precedence_positions(problem, xs, values), len(values)))
    return Setup(problem, tuple(breakers), _generator_count(symmetric))


def _dynamic_lex(symmetric: SymmetricProblem) -> Setup:
    from fzn_symm._planning.dynamic_lex_setup import kept_constraints

    problem = symmetric.problem.copy()
    recipes, given = kept_constraints(symmetric, problem)
    return Setup(problem, tuple(breaker(*recipe) for recipe in recipes), given)


def _leading(symmetric: SymmetricProblem, elements: Elements, ordering: Ordering) -> Setup:
    problem = symmetric.problem.copy()
    static.add_lex_leader(problem, symmetric.group, elements, ordering)
    return Setup(problem, (), len(elements.products))


def _lex_leader(symmetric: SymmetricProblem) -> Setup:
    return _leading(symmetric, choose_set(symmetric, symmetric.group, ["adjacent-products"]), symmetric.ordering)


def _double_lex(symmetric: SymmetricProblem) -> Setup:
    if any(declaration.kind not in ("rows", "columns", "matrix") for declaration in symmetric.declarations):
        raise Misfit("it takes only symm_rows, symm_columns and symm_matrix")
    # Row by row, the lex-leader constraint of a swap just orders the two rows or columns.
    by_rows = Ordering(symmetric.problem, symmetric.declared, follow_variables=False)
    return _leading(symmetric, symmetric.group.elements("adjacent", follow_search=False), by_rows)


def _precedence(symmetric: SymmetricProblem) -> Setup:
    problem = symmetric.problem.copy()
    static.add_value_precedence(problem, symmetric.value_scopes(wreaths=False, sets=True), symmetric.ordering)
    return Setup(problem, (), _generator_count(symmetric))


def _static_ssb(symmetric: SymmetricProblem) -> Setup:
    scopes, problem = symmetric.scopes, symmetric.problem.copy()
    if scopes is None or any(scope.holds_sets or scope.wreaths for scope in scopes):
        raise Misfit("it takes only symm_variables and symm_values on integers, on nested or disjoint arrays")
    static.add_signature_order(problem, scopes, symmetric.ordering)
    return Setup(problem, (), _generator_count(symmetric))


METHODS = {
    "none": Method(lambda symmetric: Setup(symmetric.problem, (), 0), True),
    "sbds": Method(partial(_sbds_family, method="sbds"), True),
    **{
        name: Method(partial(_sbds_family, method=name), True, uses_extensions=True)
        for name in ("parsbds", "resbds", "lresbds", "ldsb")
    },
    "sbdd": Method(_sbdd, True),
    "ssb": Method(_ssb, True),
    "labelling": Method(_labelling, True),
    "dynamic-precedence": Method(_dynamic_precedence, False, splittable=False),
    "dynamic-valorder": Method(_dynamic_value_order, False, splittable=False),
    "dynamic-lex": Method(_dynamic_lex, False, splittable=False),
    "lexleader": Method(_lex_leader, False),
    "doublelex": Method(_double_lex, False),
    "precedence": Method(_precedence, False),
    "static-ssb": Method(_static_ssb, False),
}
