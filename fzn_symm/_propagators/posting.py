"""Posts a problem's variables and constraints to a store."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from importlib import import_module

from fzn_symm._engine.constants import INFINITE, MAX_INT
from fzn_symm._engine.store import Store
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.kinds import Cardinality, Count, Member
from fzn_symm._problem.problem import Problem

# From this width on, a cycle of differences takes noticeably long to empty a domain.
WIDE = 1 << 14


@cache
def _poster(address: str) -> Callable[..., None]:
    """Imported on first use, since a model needs few of the modules."""
    module, function = address.split(":")
    poster: Callable[..., None] = getattr(import_module(f"fzn_symm._propagators.{module}"), function)
    return poster


def build_store(problem: Problem) -> Store:
    """A store at its root fixpoint, or with `failed` set."""
    domains, constraints = problem.domains, problem.constraints
    store = Store()
    store.failed = problem.unsatisfiable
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
    for constraint in constraints:
        if store.failed:
            return store
        if type(constraint) is Member:
            x, result, values = constraint
            members[x].append((result, values))
        elif type(constraint) is Count and domains[constraint.value].single is not None:
            counts[constraint.xs].append((constraint.value, constraint.result))
        else:
            _poster(constraint.posted_by)(store, *constraint)
    for variable, tests in members.items():
        _poster(Member.posted_by)(store, variable, tests)
    for xs, pairs in counts.items():
        _post_counts(store, xs, pairs)
    if problem.reals and not store.failed:
        _poster("reals.completion:Completion")(store, problem)
        wide -= problem.reals.variables
    if len(wide) > 1:
        _poster("arithmetic.difference_cycles:post_difference_cycles")(store, constraints, wide)
    store.failed |= not store.propagate()
    store.compact()
    return store


def _post_counts(store: Store, xs: tuple[int, ...], pairs: list[tuple[int, int]]) -> None:
    """Each pair is a fixed variable and how often its value occurs. Together they need one watch on each of `xs`."""
    if len(pairs) == 1:
        _poster(Count.posted_by)(store, xs, *pairs[0])
    else:
        values, totals = zip(*pairs)
        cover = tuple(store.bounds(value)[0] for value in values)
        _poster(Cardinality.posted_by)(store, xs, totals, cover, "value")
