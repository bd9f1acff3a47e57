"""A problem with its symmetries: the facts that choosing a method and setting it up both need."""

from __future__ import annotations

from functools import cached_property

from fzn_symm._breakers.ordering import Ordering, direction_of
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._options import Options
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.group import Group, KnownSymmetry, declared_variables, independent_sets
from fzn_symm._symmetry.piecewise import Scope, piecewise_scopes


class Misfit(Exception):
    """The method cannot take these symmetries. The message says what it needs."""


class SymmetricProblem:
    def __init__(self, problem: Problem, symmetries: list[KnownSymmetry], options: Options) -> None:
        self.problem, self.symmetries, self.options = problem, symmetries, options
        self.declarations = [symmetry.declaration for symmetry in symmetries]
        self.declared = [x for x in declared_variables(self.declarations) if problem.domains[x].single is None]
        # No symmetry changes what is declared but outside its own arrays, or a goal.
        self.staying = [*self.declared, *problem.goal_variables()]

    @cached_property
    def early_undeclared(self) -> list[int]:
        """The undeclared variables that search may decide before the declared ones are all fixed."""
        waiting = set(self.declared)
        early: list[int] = []
        for variables in [phase.variables for phase in self.problem.phases] + [self.problem.modelled]:
            if not waiting:
                break
            early += variables
            waiting.difference_update(variables)
        known = set(self.staying)
        return [x for x in early if x not in known and self.problem.domains[x].single is None]

    @cached_property
    def has_static_order(self) -> bool:
        """Whether search takes its variables in a fixed order, and their values from one end, until the declared
        ones are fixed."""
        waiting, directions = set(self.declared), set()
        for phase in self.problem.phases:
            if waiting and any(self.problem.domains[x].single is None for x in phase.variables):
                directions.add(direction_of(phase) if phase.variable_choice == "input_order" else None)
                waiting.difference_update(phase.variables)
        # Variables that the annotations leave out mostly follow from those that they list.
        return len(directions) == 1 and None not in directions and not (waiting and not self.early_undeclared)

    @cached_property
    def has_bounds(self) -> bool:
        """Search takes the values of an unbounded variable in no fixed order, and not one by one."""
        domains = [self.problem.domains[x] for x in self.declared]
        return all(-MAX_INT <= domain.lo and domain.hi <= MAX_INT for domain in domains)

    @property
    def is_proved(self) -> bool:
        return all(symmetry.extensions is not None for symmetry in self.symmetries)

    @cached_property
    def group(self) -> Group:
        return Group(self.problem, self.symmetries)

    @cached_property
    def factors(self) -> list[Group]:
        """Groups on disjoint variables whose direct product is the group. Each moves something."""
        sets = independent_sets(self.problem, self.symmetries)
        is_whole = [len(found) for found in sets] == [len(self.symmetries)]
        groups = [self.group] if is_whole else [Group(self.problem, found) for found in sets]
        return [group for group in groups if group.families]

    @cached_property
    def extended_group(self) -> Group:
        """The group, acting also on the undeclared variables that search decides early, as far as that is proved."""
        return Group(self.problem, self.symmetries, self.early_undeclared) if self.early_undeclared else self.group

    @cached_property
    def scopes(self) -> list[Scope] | None:
        return piecewise_scopes(self.declarations, self.problem)

    @cached_property
    def ordering(self) -> Ordering:
        return Ordering(self.problem, self.declared)

    def value_scopes(self, wreaths: bool, sets: bool) -> list[Scope]:
        """The scopes, for a method that knows only interchangeable values."""
        scopes = self.scopes
        if scopes is None or any(
            scope.has_variable_symmetry
            or (scope.wreaths and (scope.holds_sets or not wreaths))
            or (scope.holds_sets and not sets)
            for scope in scopes
        ):
            names = "symm_values and symm_value_blocks on integers" if wreaths else "symm_values on integers"
            raise Misfit(
                f"it takes only {names}{', and symm_values on sets' if sets else ''}, on equal or disjoint arrays"
            )
        return scopes

    def listable_order(self, limit: int) -> int:
        order = self.group.order_up_to(limit)
        if order is None or order > limit or self.group.chain is None:
            found = (
                "far more"
                if order is None
                else f"{order:,}"
                if order < 10**15
                else f"about 10^{int(order.bit_length() * 0.30103)}"
            )
            raise Misfit(f"it lists the group, up to {limit:,} elements, and this one has {found}")
        return order
