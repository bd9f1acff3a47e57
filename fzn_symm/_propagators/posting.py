"""Posts a problem's variables and constraints to a store."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from importlib import import_module

from fzn_symm._engine.constants import INFINITE, MAX_INT
from fzn_symm._engine.store import Store
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.problem import Constraint, Problem, scope_of

# From this width on, a cycle of differences takes noticeably long to empty a domain.
WIDE = 1 << 20

# The module in `_propagators` that has `post_<kind>`, where it is not named after the kind.
_MODULES = {
    **dict.fromkeys(["clause", "or", "and", "xor"], "clauses"),
    **dict.fromkeys(["times", "quotient", "remainder", "power", "absolute"], "arithmetic"),
    **dict.fromkeys(["maximum", "minimum"], "extremum"),
    **dict.fromkeys(["value_precede", "seq_precede_chain"], "precedence"),
    "lookup": "element",
    "members": "membership",
    "all_different_except": "all_different",
    "subcircuit": "circuit",
}
_HOMES = {
    "arithmetic": "arithmetic.nonlinear",
    "binary": "arithmetic.binary",
    "linear": "arithmetic.linear",
    "exact_sum": "arithmetic.exact_sum",
    "extremum": "arithmetic.extremum",
    "difference_cycles": "arithmetic.difference_cycles",
    "clauses": "logic.clauses",
    "membership": "logic.membership",
    "all_different": "counting.all_different",
    "hall_intervals": "counting.hall_intervals",
    "cardinality": "counting.cardinality",
    "cardinality_flow": "counting.cardinality_flow",
    "count": "counting.count",
    "nvalue": "counting.nvalue",
    "bin_packing": "counting.bin_packing",
    "element": "lookup.element",
    "table": "lookup.table",
    "regular": "lookup.regular",
    "lex": "ordering.lex",
    "precedence": "ordering.precedence",
    "increasing": "ordering.increasing",
    "circuit": "routing.circuit",
    "inverse": "routing.inverse",
    "cumulative": "scheduling.cumulative",
    "disjunctive": "scheduling.disjunctive",
    "diffn": "scheduling.diffn",
    "energy": "scheduling.energy",
    "sequencing": "scheduling.sequencing",
    "timetable": "scheduling.timetable",
    "resource_profile": "scheduling.resource_profile",
    "intervals": "scheduling.intervals",
    "flow": "algorithms.flow",
    "word_flow": "algorithms.word_flow",
    "matching": "algorithms.matching",
    "worklist": "algorithms.worklist",
    "pacing": "algorithms.pacing",
    "backoff": "algorithms.backoff",
}


@cache
def _poster(kind: str) -> Callable[..., None]:
    """Imported on first use, since a model needs few of the modules."""
    module = import_module(f"fzn_symm._propagators.{_HOMES[_MODULES.get(kind, kind)]}")
    poster: Callable[..., None] = getattr(module, f"post_{kind}")
    return poster


def build_store(problem: Problem) -> Store:
    """A store at its root fixpoint, or with `failed` set."""
    domains = problem.domains
    unbounded = {v for v, d in enumerate(domains) if d.ranges[0][0] < -MAX_INT or d.ranges[-1][1] > MAX_INT}
    if unbounded and not problem.unsatisfiable:
        # Most `var int`s are bounded by their definitions. Knowing that first buys the faster propagators.
        trial = _post(domains, [c for c in problem.constraints if not unbounded.isdisjoint(scope_of(c))], False)
        if not trial.failed:
            domains = list(domains)
            for variable in unbounded:
                domains[variable] &= IntSet.between(*trial.bounds(variable))
    return _post(domains, problem.constraints, problem.unsatisfiable)


def _post(domains: list[IntSet], constraints: list[Constraint], failed: bool) -> Store:
    store = Store()
    store.failed = failed
    wide = set()
    for domain in domains:
        ranges = domain.ranges
        lo, hi = ranges[0][0], ranges[-1][1]
        number = store.new_var(lo if lo >= -MAX_INT else -INFINITE, hi if hi <= MAX_INT else INFINITE)
        if hi - lo >= WIDE:
            wide.add(number)
        if len(ranges) > 1:
            for below, above in zip(ranges, ranges[1:]):  # noqa: RUF007
                store.exclude(number, max(below[1] + 1, -MAX_INT), min(above[0] - 1, MAX_INT))
    members: dict[int, list[tuple[int, IntSet]]] = defaultdict(list)
    counts: dict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
    for kind, variables, constants in constraints:
        if store.failed:
            return store
        if kind == "member":
            members[variables[0]].append((variables[1], constants[0]))
        elif kind == "count" and domains[variables[1]].single is not None:
            counts[variables[0]].append(variables[1:])
        else:
            _poster(kind)(store, *variables, *constants)
    for variable, tests in members.items():
        _poster("members")(store, variable, tests)
    for xs, pairs in counts.items():
        _post_counts(store, xs, pairs)
    if len(wide) > 1:
        _poster("difference_cycles")(store, constraints, wide)
    store.failed |= not store.propagate()
    store.compact()
    return store


def _post_counts(store: Store, xs: tuple[int, ...], pairs: list[tuple[int, int]]) -> None:
    """Each pair is a fixed variable and how often its value occurs. Together they need one watch on each of `xs`."""
    if len(pairs) == 1:
        _poster("count")(store, xs, *pairs[0])
    else:
        values, totals = zip(*pairs)
        _poster("cardinality")(store, xs, totals, tuple(store.bounds(value)[0] for value in values), "value")
