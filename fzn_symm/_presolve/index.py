# cython: language_level=3
"""A problem's constraints, indexed by kind and by variable, for steps that remove or replace some."""

from __future__ import annotations

from collections.abc import Iterable

import cython
from cython.cimports.fzn_symm._engine.variable import i64
from cython.cimports.libcpp.vector import vector

from fzn_symm._presolve.definitions import covers_image
from fzn_symm._problem.constraint import Constraint
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import Any


@cython.final
@cython.cclass
class ConstraintIndex:
    """Constraints have numbers, which they keep. A removed one leaves None.

    Its solutions are those of the problem, less the variables in `opaque`, each of which is a function of the rest.
    """

    problem: Any = cython.declare(object, visibility="readonly")  # for its domains and constants
    constraints: list[Any] = cython.declare(list, visibility="readonly")
    kept: set[int] = cython.declare(set, visibility="readonly")
    opaque: set[int] = cython.declare(set, visibility="readonly")
    by_kind: dict[type, list[int]]
    use_counts: vector[cython.int]
    user_sums: vector[i64]  # by variable: the sum of its constraints' numbers, which names the last one left

    def __init__(self, problem: Problem, constraints: Iterable[Constraint], kept: Iterable[int]) -> None:
        """The `constraints` stand for the problem's own. No variable in `kept` becomes opaque."""
        self.problem = problem.copy()
        self.problem.constraints = []
        self.constraints, self.kept, self.opaque, self.by_kind = [], set(kept), set(), {}
        self._make_room()
        for constraint in constraints:
            self.add(constraint)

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
        self._make_room()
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

    def drop_unused_definitions(self) -> list[tuple[int, Constraint]]:
        """A definition constrains nothing if its variable occurs nowhere else, and can take any value that it gives.

        Returns each variable with its definition, which reads none that comes earlier in the list.
        """
        domains, dropped = self.problem.domains, []
        waiting = [x for x in range(len(domains)) if self.use_counts[x] == 1]
        for x in waiting:
            if self.use_counts[x] == 1 and x not in self.kept and domains[x].single is None:
                constraint = self.constraints[self.user_sums[x]]
                if covers_image(x, constraint, domains):
                    self.remove(self.user_sums[x])
                    self.opaque.add(x)
                    dropped.append((x, constraint))
                    waiting += constraint.variables(*type(constraint).types)
        return dropped

    def _make_room(self) -> None:
        self.use_counts.resize(len(self.problem.domains))
        self.user_sums.resize(len(self.problem.domains))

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
def _has_variable(constraint: Any, variable: object) -> cython.bint:
    arguments = cython.cast(tuple, constraint)
    for k in range(cython.cast(cython.int, type(constraint).variable_arguments)):
        if variable in arguments[k] if type(arguments[k]) is tuple else variable == arguments[k]:
            return True
    return False
