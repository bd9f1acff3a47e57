# cython: language_level=3
"""A problem with all that hides its symmetry taken out: fixed variables, entailed constraints, unused definitions.

Its solutions are those of the problem, less the variables in `opaque`, each of which is a function of the rest.
"""

from __future__ import annotations

from collections.abc import Iterable

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import after, is_bounded, run_end
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import i64
from cython.cimports.libcpp.vector import vector

from fzn_symm._detection.forms import Equality
from fzn_symm._detection.images import covers_image
from fzn_symm._flatzinc.intset import UNBOUNDED, IntSet
from fzn_symm._problem.builder import Builder
from fzn_symm._problem.constraint import Constraint
from fzn_symm._problem.kinds import And, Clause, Element, Linear, Lookup, Member, Or, Times, Xor
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import Any

_new_tuple: Any = tuple.__new__
_NO_LOW = -UNBOUNDED


def narrowed_domains(domains: list[IntSet], store: Store) -> list[IntSet]:
    """What the store's propagation has left of them."""
    narrowed, known = list(domains), {}
    for number in range(len(domains)):
        x, ranges = store.var(number), domains[number].ranges
        if not is_bounded(x) or (len(ranges) == 1 and ranges[0][1] - ranges[0][0] + 1 == x.size):
            continue
        runs = []
        lo: i64 = x.lo
        while lo <= x.hi:
            hi: i64 = run_end(x, lo)
            runs.append((lo, hi))
            lo = after(x, hi)
        ranges = tuple(runs)
        if ranges not in known:
            known[ranges] = IntSet(ranges)
        narrowed[number] = known[ranges]
    return narrowed


@cython.final
@cython.cclass
class NormalForm:
    """Constraints have numbers, which they keep. A removed one leaves None."""

    problem: Any = cython.declare(object, visibility="readonly")  # for its domains and constants
    constraints: list[Any] = cython.declare(list, visibility="readonly")
    kept: set[int] = cython.declare(set, visibility="readonly")
    opaque: set[int] = cython.declare(set, visibility="readonly")
    by_kind: dict[type, list[int]]
    lows: list[int]  # by variable, as they were before any rewriting
    highs: list[int]
    is_fixed: vector[cython.char]
    use_counts: vector[cython.int]
    user_sums: vector[i64]  # by variable: the sum of its constraints' numbers, which names the last one left

    def __init__(self, problem: Problem, domains: list[IntSet], kept: Iterable[int]) -> None:
        """The `domains` must hold in every solution. No variable in `kept` becomes opaque."""
        self.problem = problem.copy()
        self.problem.domains, self.problem.constraints = list(domains), []
        self.constraints, self.kept, self.opaque, self.by_kind = [], set(kept), set(), {}
        self.lows, self.highs = [], []
        self._note_new_variables()
        builder = None
        for constraint in problem.constraints:
            PyErr_CheckSignals()
            if self._has_fixed_variable(constraint):
                builder = builder or Builder(self.problem)
                _fold(builder, constraint)
            else:
                self._simplify(constraint)
        if builder:
            builder.finish()
            self._note_new_variables()
        for constraint in self.problem.constraints:
            self._simplify(constraint)

    def has(self, kind: type[Constraint]) -> bool:
        return kind in self.by_kind

    def of_kind(self, kind: type[Constraint]) -> list[tuple[int, Any]]:
        return [(k, self.constraints[k]) for k in self.by_kind.get(kind, ()) if self.constraints[k] is not None]

    def uses(self, variable: int) -> int:
        return self.use_counts[variable]

    def users(self, variable: int) -> list[int]:
        """The numbers of the constraints that have the variable."""
        if self.use_counts[variable] <= 1:
            return [self.user_sums[variable]] * self.use_counts[variable]
        return [k for k, c in enumerate(self.constraints) if c is not None and _has_variable(c, variable)]

    def other_user(self, variable: int, users: list[int]) -> int | None:
        """The number of the one constraint that has the variable, once, apart from these."""
        return self.user_sums[variable] - sum(users) if self.use_counts[variable] == len(users) + 1 else None

    def constant(self, value: int) -> int:
        variable: int = self.problem.constant(value)
        self._note_new_variables()
        return variable

    @cython.ccall
    def add(self, constraint: Any) -> object:
        numbers = self.by_kind.get(type(constraint))
        if numbers is None:
            numbers = self.by_kind[type(constraint)] = []
        numbers.append(len(self.constraints))
        self._count(constraint, len(self.constraints), 1)
        self.constraints.append(constraint)
        return None

    @cython.ccall
    def remove(self, number: cython.int) -> object:
        self._count(self.constraints[number], number, -1)
        self.constraints[number] = None
        return None

    def drop_unused_definitions(self) -> None:
        """A definition constrains nothing if its variable occurs nowhere else, and can take any value that it gives."""
        domains = self.problem.domains
        waiting = [x for x in range(len(domains)) if self.use_counts[x] == 1 and not self.is_fixed[x]]
        for x in waiting:
            if self.use_counts[x] == 1 and x not in self.kept and not self.is_fixed[x]:
                constraint = self.constraints[self.user_sums[x]]
                if covers_image(x, constraint, domains):
                    self.remove(self.user_sums[x])
                    self.opaque.add(x)
                    waiting += constraint.variables(*type(constraint).types)

    @cython.cfunc
    def _note_new_variables(self) -> object:
        for domain in self.problem.domains[len(self.lows) :]:
            ranges: tuple[tuple[int, int], ...] = domain.ranges
            self.lows.append(ranges[0][0])
            self.highs.append(ranges[-1][1])
            self.is_fixed.push_back(ranges[0][0] == ranges[-1][1])
        self.use_counts.resize(len(self.lows))
        self.user_sums.resize(len(self.lows))
        return None

    @cython.cfunc
    @cython.exceptval(-1)
    def _count(self, constraint: Any, number: i64, sign: cython.int) -> cython.bint:
        x: cython.int
        arguments = cython.cast(tuple, constraint)
        for k in range(cython.cast(cython.int, type(constraint).variable_arguments)):
            argument = arguments[k]
            for x in cython.cast(tuple, argument if type(argument) is tuple else (argument,)):
                self.use_counts[x] += sign
                self.user_sums[x] += sign * number
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _has_fixed_variable(self, constraint: Any) -> cython.bint:
        x: cython.int
        arguments = cython.cast(tuple, constraint)
        for k in range(cython.cast(cython.int, type(constraint).variable_arguments)):
            argument = arguments[k]
            for x in cython.cast(tuple, argument if type(argument) is tuple else (argument,)):
                if self.is_fixed[x]:
                    return True
        return False

    @cython.cfunc
    def _simplify(self, constraint: Any) -> object:
        arguments = cython.cast(tuple, constraint)
        if type(constraint) is Linear:
            xs, results, weights, relation, total, _ = arguments
            if relation != "eq" and not results and self._is_entailed(xs, weights, relation == "ne", total):
                return None
            if len(xs) == 2 and total == 0 and relation != "le" and weights[0] == -weights[1]:
                constraint = _new_tuple(Equality, (xs, results, relation == "ne"))
        elif type(constraint) is Xor and len(arguments[0]) == 2:
            constraint = Equality(arguments[0], (), bool(arguments[1]))
        return self.add(constraint)

    @cython.cfunc
    @cython.exceptval(-1)
    def _is_entailed(
        self, xs: tuple[Any, ...], weights: tuple[Any, ...], differs: cython.bint, total: Any
    ) -> cython.bint:
        """Whether the sum is sure to be at most the total, or if it `differs` sure to lie to one side of it."""
        least: Any = 0
        greatest: Any = 0
        for k in range(len(xs)):
            x: cython.int = xs[k]
            weight, lo, hi = weights[k], self.lows[x], self.highs[x]
            if lo == _NO_LOW or hi == UNBOUNDED:
                return False
            greatest += weight * (hi if weight > 0 else lo)
            if differs:
                least += weight * (lo if weight > 0 else hi)
        return (greatest < total or least > total) if differs else greatest <= total


@cython.cfunc
@cython.exceptval(-1)
def _has_variable(constraint: Any, variable: object) -> cython.bint:
    arguments = cython.cast(tuple, constraint)
    for k in range(cython.cast(cython.int, type(constraint).variable_arguments)):
        if variable in arguments[k] if type(arguments[k]) is tuple else variable == arguments[k]:
            return True
    return False


def _fold(builder: Builder, constraint: Any) -> None:
    """Writes the constraint again, with what is fixed taken as constant."""
    kind, fixed = type(constraint), builder.fixed
    if kind is Linear:
        xs, results, weights, relation, total, _ = constraint
        builder.linear(weights, xs, relation, total, *results)
    elif kind is Clause:
        builder.clause(*constraint)
    elif kind is Or:
        builder.disjunction(*constraint)
    elif kind is And:
        builder.conjunction(*constraint)
    elif kind is Xor:
        builder.parity(*constraint)
    elif kind is Member:
        x, result, values = constraint
        # Most are tests for a value that propagation has removed.
        if fixed.get(result) != 0 or values.single is None or values.single in builder.problem.domains[x]:
            builder.member(x, values, result)
    elif kind is Element and constraint.selector in fixed:
        chosen = constraint.options[fixed[constraint.selector] - constraint.first]
        builder.linear((1, -1), (chosen, constraint.result), "eq", 0)
    elif kind is Lookup and constraint.selector in fixed:
        value = constraint.options[fixed[constraint.selector] - constraint.first]
        builder.member(constraint.result, IntSet.between(value, value))
    elif kind is Times and any([x in fixed for x in constraint.factors]):
        x, y = sorted(constraint.factors, key=fixed.__contains__)
        builder.linear((fixed[y], -1), (x, constraint.result), "eq", 0)
    else:
        builder.problem.add(constraint)
