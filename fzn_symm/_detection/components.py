# cython: language_level=3
"""Finds the variables whose values are mere labels.

Variables that are compared only for equality form a *component*, whose values may be renamed, in all of them at
once. The values of every other variable are *rigid*. All that is read through the same column of one array, large
table or automaton is in one component, so that each of those is drawn just once.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libcpp.vector import vector

from fzn_symm._detection.layout import layout_of
from fzn_symm._detection.relations import MinimalAutomaton, Tuples
from fzn_symm._flatzinc.intset import EMPTY, IntSet
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._problem.kinds import Lookup, Member, Regular, Table
from fzn_symm._typing import Any

# Up to this many cells in all, each table is drawn by itself, which shows every symmetry that it has.
MAX_SEPARATE_TABLE_CELLS = 30_000
# Values may always take this many vertices and edges, and beyond that as many as the variables' uses do.
VALUE_ALLOWANCE = 5000
MAX_VALUES = 1 << 14


class Component:
    def __init__(self, members: list[int], possible: IntSet, constants: Iterable[int]) -> None:
        self.members = members
        self.possible = possible  # for some member
        self.values = sorted({*possible, *constants})


@cython.final
@cython.cclass
class Components:
    components: list[Component] = cython.declare(list, visibility="readonly")
    draws_tables_separately: bool = cython.declare(cython.bint, visibility="readonly")
    fixed: dict[int, int] = cython.declare(dict, visibility="readonly")
    # A union-find over the variables, and then over the columns of relations.
    parents: vector[cython.int]
    is_fixed: vector[cython.char]
    is_rigid: vector[cython.char]
    uses: vector[cython.int]
    columns: dict[Hashable, int]
    constants: set[tuple[int, int]]  # each with something that it is compared with
    numbers: dict[int, int]  # by leader: its component
    relations: dict[Any, Any]

    def __init__(self, form: ConstraintIndex, rigid: Iterable[int]) -> None:
        self.components, self.fixed, self.columns, self.constants = [], {}, {}, set()
        self.numbers, self.relations = {}, {}
        for x, domain in enumerate(form.problem.domains):
            ranges: tuple[tuple[int, int], ...] = domain.ranges
            self._new_item()
            if ranges[0][0] == ranges[-1][1]:
                self.is_fixed[x], self.fixed[x] = True, ranges[0][0]
        for x in rigid:
            self.is_rigid[x] = True
        self.draws_tables_separately = sum([len(t.cells) for _, t in form.of_kind(Table)]) <= MAX_SEPARATE_TABLE_CELLS
        kind: Any = None
        for constraint in form.constraints:
            if constraint is None:
                continue
            PyErr_CheckSignals()
            if type(constraint) is not kind:
                kind = type(constraint)
                groups, others = layout_of(kind).label_groups, layout_of(kind).rigid
            if kind is Lookup or kind is Regular or kind is Table:
                self._link_relation(constraint)
            else:
                self._link_described(cython.cast(tuple, constraint), groups, others)
        self._gather(form)

    def of_variable(self, x: cython.int) -> int:
        """The number of its component; -1 if it is rigid."""
        return self.numbers.get(self._leader(x), -1)

    def of_column(self, relation: object, column: int) -> int:
        return self.of_variable(self.columns[id(relation), column])

    def relation(self, constraint: Any) -> Any:
        """The one object that stands for its array, table or automaton."""
        if type(constraint) is Lookup:
            data, rest = constraint[2], constraint[3:]
        elif type(constraint) is Table:
            data, rest = constraint[1], (len(constraint[0]),)
        else:
            data, rest = constraint[4], constraint[1:4] + constraint[5:]
        found = self.relations.get((type(constraint), id(data), rest))
        if found is None:
            key = (type(constraint), data, rest)
            found = self.relations.get(key)
            if found is None:
                found = self.relations[key] = self._new_relation(constraint)
            self.relations[type(constraint), id(data), rest] = found
        return found

    def _new_relation(self, constraint: Any) -> Any:
        if type(constraint) is Lookup:
            return constraint
        if type(constraint) is Table:
            return Tuples(len(constraint.xs), constraint.cells)
        automaton = MinimalAutomaton(constraint)
        return self.relations.setdefault((automaton.first_symbol, automaton.states), automaton)

    @cython.cfunc
    @cython.exceptval(-1)
    def _new_item(self) -> cython.int:
        self.parents.push_back(self.parents.size())
        self.is_fixed.push_back(False)
        self.is_rigid.push_back(False)
        self.uses.push_back(0)
        return self.parents.size() - 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _leader(self, item: cython.int) -> cython.int:
        while self.parents[item] != item:
            self.parents[item] = self.parents[self.parents[item]]
            item = self.parents[item]
        return item

    @cython.cfunc
    @cython.exceptval(-1)
    def _join(self, anchor: cython.int, x: cython.int) -> cython.bint:
        if self.is_fixed[x]:
            self.constants.add((anchor, self.fixed[x]))
        else:
            self.uses[x] += 1
            self.parents[self._leader(x)] = self._leader(anchor)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _link_described(self, arguments: tuple[Any, ...], groups: list[Any], others: list[Any]) -> cython.bint:
        x: cython.int
        for position in others:
            argument = arguments[position]
            for x in cython.cast(tuple, argument if type(argument) is tuple else (argument,)):
                self.is_rigid[x] = True
        for group in groups:
            xs: tuple[Any, ...] = ()
            for position in cython.cast(list, group):
                argument = arguments[position]
                xs += argument if type(argument) is tuple else (argument,)
            for anchor in xs:
                if not self.is_fixed[anchor]:
                    for x in xs:
                        self._join(anchor, x)
                    break
        return True

    def _link_relation(self, constraint: Any) -> None:
        if type(constraint) is Table and self.draws_tables_separately:
            for x in constraint[0]:
                self.uses[x] += 1
            return
        relation = self.relation(constraint)
        if type(constraint) is Lookup:
            places = [(constraint[0], 0), (constraint[1], 1)]
        elif type(constraint) is Regular:
            places = [(x, 0) for x in constraint[0]]
        else:
            places = list(zip(constraint[0], relation.classes))
            places += zip(constraint[0][::-1], relation.classes) if relation.is_reversible else ()
        for x, column in places:
            anchor = self.columns.get((id(relation), column))
            if anchor is None:
                anchor = self.columns[id(relation), column] = self._new_item()
            self._join(anchor, x)

    def _gather(self, form: ConstraintIndex) -> None:
        domains: list[IntSet] = form.problem.domains
        opaque: set[int] = form.opaque
        x: cython.int
        for x in range(len(domains)):
            if self.is_rigid[x] and not self.is_fixed[x]:
                self.is_rigid[self._leader(x)] = True
        members: dict[int, list[int]] = {}
        for x in range(len(domains)):
            if not self.is_fixed[x] and not self.is_rigid[self._leader(x)] and x not in opaque:
                members.setdefault(self._leader(x), []).append(x)
        constants: dict[int, list[int]] = {}
        for anchor, value in self.constants:
            constants.setdefault(self._leader(anchor), []).append(value)
        possible, costs, weights = {}, {}, {}
        for leader, xs in members.items():
            distinct = {domains[x].ranges: domains[x] for x in xs}
            possible[leader] = EMPTY | IntSet(tuple({run for ranges in distinct for run in ranges}))
            size = possible[leader].size
            costs[leader] = size + sum([min(domain.size, size - domain.size) for domain in distinct.values()])
            weights[leader] = sum([1 + self.uses[x] for x in xs])
        for _, (x, _, values) in form.of_kind(Member) if members else ():
            if values.ranges[0][0] != values.ranges[-1][1] if values.ranges else False:
                if self._leader(x) in costs:
                    inside = (values & domains[x]).size
                    costs[self._leader(x)] += min(inside, domains[x].size - inside)
        # One bound for all, so that components which are alike are treated alike.
        allowance, ratio = VALUE_ALLOWANCE + sum(weights.values()), MAX_VALUES
        while ratio > 4 and sum([cost for c, cost in costs.items() if cost <= ratio * weights[c]]) > allowance:
            ratio //= 4
        for leader, xs in members.items():
            if costs[leader] <= ratio * weights[leader] and possible[leader].size <= MAX_VALUES:
                self.numbers[leader] = len(self.components)
                self.components.append(Component(xs, possible[leader], constants.get(leader, ())))
