# cython: language_level=3
"""Search procedures for value symmetry that need no nogoods.

Flener, Pearson, Sellmann, Van Hentenryck and Agren, "Structural Symmetry Breaking for Constraint
Satisfaction Problems". Their procedures give a variable each used value and just one new one. With
two-way branching that reads: when a new value is refuted, so are the others that are like it.
So the work at a node is linear in the number of values, and the search order stays the model's own.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_fixed, literal
from cython.cimports.fzn_symm._engine.store import CHEAP, Store
from cython.cimports.fzn_symm._engine.variable import EQ, Literal, VarPtr, i64
from cython.cimports.fzn_symm._search.path import Breaker, Path, as_assignment, is_decision
from cython.cimports.libcpp.algorithm import lower_bound
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Sequence

    from fzn_symm._symmetry.piecewise import Scope

UNDECLARED = cython.declare(cython.int, -1)
STAYS = cython.declare(cython.int, -2)

# Values `first..end - 1` are interchangeable; in a wreath, so are rows `first_row..end_row - 1`.
Row: Any = cython.struct(first=cython.int, end=cython.int, first_row=cython.int, end_row=cython.int, used=i64)
Label: Any = cython.struct(value=i64, row=cython.int, used=i64)


@cython.cclass
class Procedure:
    """The method for one scope. `index` is what it noted in `Labelling.indices` for the variable."""

    @cython.cfunc
    @cython.exceptval(-1)
    def decided(self, s: Store, a: Literal, index: cython.int) -> cython.bint:
        raise NotImplementedError

    @cython.cfunc
    @cython.exceptval(-1)
    def refuted(self, s: Store, breaker: Breaker, a: Literal, index: cython.int) -> cython.bint:
        raise NotImplementedError

    @cython.cfunc
    def unfinished(self) -> VarPtr:
        """A variable that must be decided before any other, if there is one."""
        return cython.NULL


@cython.final
@cython.cclass
class UsedValues(Procedure):
    """Integers, with full, piecewise or wreath value symmetry."""

    rows: vector[Row]
    labels: vector[Label]
    sorted_values: vector[i64]
    sorted_labels: vector[cython.int]
    only_upward: cython.bint

    def __init__(self, scope: Scope, only_upward: bool) -> None:
        self.only_upward = only_upward
        in_wreaths = {row[0] for wreath in scope.wreaths for row in wreath}
        numbers = {}
        for rows in scope.wreaths + [[values] for values in scope.value_classes if values[0] not in in_wreaths]:
            first_row: cython.int = self.rows.size()
            for values in rows:
                first: cython.int = self.labels.size()
                for value in values:
                    numbers[value] = self.labels.size()
                    self.labels.push_back(Label(value, self.rows.size(), False))
                self.rows.push_back(Row(first, self.labels.size(), first_row, first_row + len(rows), False))
        for value in sorted(numbers):
            self.sorted_values.push_back(value)
            self.sorted_labels.push_back(numbers[value])

    @cython.cfunc
    @cython.exceptval(check=False)
    def _unused_label(self, value: i64) -> cython.pointer[Label]:
        at: cython.size_t = (
            lower_bound(self.sorted_values.begin(), self.sorted_values.end(), value) - self.sorted_values.begin()
        )
        if (
            at == self.sorted_values.size()
            or self.sorted_values[at] != value
            or self.labels[self.sorted_labels[at]].used
        ):
            return cython.NULL
        return address(self.labels[self.sorted_labels[at]])

    @cython.cfunc
    @cython.exceptval(-1)
    def decided(self, s: Store, a: Literal, index: cython.int) -> cython.bint:
        label = self._unused_label(a.value)
        return not label or (s.assign(address(label.used), True) and s.assign(address(self.rows[label.row].used), True))

    @cython.cfunc
    @cython.exceptval(-1)
    def refuted(self, s: Store, breaker: Breaker, a: Literal, index: cython.int) -> cython.bint:
        label = self._unused_label(a.value)
        if not label:
            return True
        own = self.rows[label.row]
        for number in range(own.first_row, own.end_row):
            row = self.rows[number]
            for k in range(row.first, row.end if number == label.row or not (own.used or row.used) else 0):
                if self.labels[k].used or (self.only_upward and self.labels[k].value < a.value):
                    continue
                if not breaker.prune(s, literal(a.var, EQ, self.labels[k].value)):
                    return False
        return True


@cython.final
@cython.cclass
class Clusters(Procedure):
    """Sets, labelled one after another. A cluster's elements are alike in all the sets before the current one."""

    width: i64
    booleans: vector[VarPtr]  # by set, then by element
    is_decided: vector[i64]
    clusters: vector[i64]  # by element: the first element of its cluster
    current: i64
    firsts: vector[i64]

    def __init__(self, s: Store, rows: list[list[int]], clusters: list[int]) -> None:
        self.width, self.current = len(clusters), -1
        self.booleans = s.vars([boolean for row in rows for boolean in row])
        self.is_decided.resize(self.booleans.size())
        for first in clusters:
            self.clusters.push_back(first)

    @cython.cfunc
    @cython.exceptval(-1)
    def _turn_to(self, s: Store, index: cython.int) -> cython.bint:
        """Leaving a set splits each cluster into its elements that are in, out and open."""
        if self.current >= 0 and self.current != index // self.width:
            self.firsts.assign(3 * self.width, -1)
            for element in range(self.width):
                x = self.booleans[self.current * self.width + element]
                part = 3 * self.clusters[element] + x.lo + x.hi
                if self.firsts[part] < 0:
                    self.firsts[part] = element
                if self.clusters[element] != self.firsts[part]:
                    s.assign(address(self.clusters[element]), self.firsts[part])
        return s.assign(address(self.current), index // self.width)

    @cython.cfunc
    @cython.exceptval(-1)
    def decided(self, s: Store, a: Literal, index: cython.int) -> cython.bint:
        return self._turn_to(s, index) and s.assign(address(self.is_decided[index]), True)

    @cython.cfunc
    @cython.exceptval(-1)
    def refuted(self, s: Store, breaker: Breaker, a: Literal, index: cython.int) -> cython.bint:
        self._turn_to(s, index)
        start = self.current * self.width
        for element in range(self.width):
            if self.clusters[element] == self.clusters[index - start] and not self.is_decided[start + element]:
                if not breaker.prune(s, literal(self.booleans[start + element], EQ, a.value)):
                    return False
        return True

    @cython.cfunc
    def unfinished(self) -> VarPtr:
        for element in range(self.width if self.current >= 0 else 0):
            if not is_fixed(self.booleans[self.current * self.width + element]):
                return self.booleans[self.current * self.width + element]
        return cython.NULL


@cython.final
@cython.cclass
class Labelling(Breaker):
    procedures: list[Procedure]
    owners: vector[cython.int]  # by variable: its procedure, or UNDECLARED or STAYS
    indices: vector[cython.int]
    absorbed: i64
    last_owner: i64

    def __init__(
        self,
        s: Store,
        path: Path,
        scopes: Sequence[Scope],
        staying: Sequence[int],
        false: int,
        only_upward: bool = False,
    ) -> None:
        """`only_upward` is for integers where a lesser value is never worse, but may be better."""
        self.path, self.procedures, self.last_owner = path, [], -1
        self.owners.assign(s.variables.size(), UNDECLARED)
        self.indices.resize(s.variables.size())
        for variable in staying:
            self.owners[variable] = STAYS
        for scope in scopes:
            variables = scope.cells
            if not scope.value_classes:
                continue
            if scope.holds_sets:
                leaders = {e: values[0] for values in scope.value_classes for e in values}
                places = {e: k for k, e in enumerate(sorted({*leaders, *[e for cell in variables for e in cell]}))}
                rows = [[cell.get(e, false) for e in places] for cell in variables]
                self.procedures.append(Clusters(s, rows, [places[leaders.get(e, e)] for e in places]))
                variables = [boolean for row in rows for boolean in row]
            else:
                self.procedures.append(UsedValues(scope, only_upward))
            for index, variable in enumerate(variables):
                self.owners[variable], self.indices[variable] = len(self.procedures) - 1, index
        s.add(self, CHEAP)

    @cython.cfunc
    @cython.exceptval(-1)
    def adapt(self, decision: cython.pointer[Literal]) -> cython.bint:
        if self.last_owner >= 0:
            procedure = cast(Procedure, self.procedures[self.last_owner])
            x = procedure.unfinished()
            if x and not (self.owners[decision.var.id] == self.last_owner and self._in_one_set(x, decision.var)):
                decision[0] = literal(x, EQ, 1)
        if self.owners[decision.var.id] >= 0:
            decision[0] = as_assignment(decision[0])
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _in_one_set(self, x: VarPtr, y: VarPtr) -> cython.bint:
        width = cast(Clusters, self.procedures[self.last_owner]).width
        return self.indices[x.id] // width == self.indices[y.id] // width

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for at in range(self.absorbed, self.path.size):
            step = self.path.steps[at]
            owner, index = self.owners[step.literal.var.id], self.indices[step.literal.var.id]
            if owner >= 0 and step.literal.op == EQ:
                s.assign(address(self.last_owner), owner)
                if is_decision(address(step)):
                    cast(Procedure, self.procedures[owner]).decided(s, step.literal, index)
                elif not cast(Procedure, self.procedures[owner]).refuted(s, self, step.literal, index):
                    return False
            elif owner != STAYS and is_decision(address(step)):
                # What the symmetries do to this decision is unknown.
                return s.assign(address(self.last_owner), -1) and s.retire(self)
        return s.assign(address(self.absorbed), self.path.size)
