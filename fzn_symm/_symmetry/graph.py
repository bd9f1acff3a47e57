"""The constraint graph. Each of its automorphisms is a symmetry of the problem that keeps the objective.

A constraint is a small tree of vertices over its arguments; arguments whose order does not matter
hang from one vertex. Variables that are only compared for equality form a *component*, with a vertex
for each value, so that values can move too. The values of all other variables are *rigid*.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property, reduce

from fzn_symm._flatzinc.intset import EMPTY, IntSet
from fzn_symm._problem.constraint import Constraint, scope_of
from fzn_symm._problem.kinds import Linear, Member, Table, Xor
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.bliss import Graph
from fzn_symm._symmetry.partition import Partition

MAX_COMPONENT_VALUES = 1024


def _label_arguments(constraint: Constraint) -> tuple[list[list[int]], Iterable[int]]:
    """The groups of variables whose values the constraint treats as mere labels, and its other variables."""
    groups = constraint.label_groups()
    if not groups:
        return [], scope_of(constraint)
    others = [name for name in type(constraint).types if not any(name in group for group in groups)]
    return [constraint.variables(*group) for group in groups], constraint.variables(*others)


def rigid_arguments(problem: Problem) -> set[int]:
    """The open variables that some constraint treats as more than labels."""
    rigid = {x for constraint in problem.constraints for x in _label_arguments(constraint)[1]}
    return {x for x in rigid if problem.domains[x].single is None}


class ConstraintGraph:
    def __init__(self, problem: Problem, unconstrained_values: bool = True) -> None:
        """Without `unconstrained_values`, a variable that is in no constraint is rigid, which saves vertices."""
        self.domains = problem.domains
        self.fixed = {x: value for x, domain in enumerate(self.domains) if (value := domain.single) is not None}
        self.colours: list[int] = []
        self.vertices: dict[int, int] = {}  # by variable
        # By variable that is not rigid: the vertex of each value of its component.
        self.value_vertices: dict[int, dict[int, int]] = {}
        self._edges: list[tuple[int, int]] = []
        self._heights: list[int] = []
        self._palette: dict[Hashable, int] = {}
        self._shared: dict[tuple[Hashable, tuple[int, ...]], int] = {}
        self._table_shapes: dict[tuple[int, int], tuple[int, list[list[int]]]] = {}
        self._add_variables(problem, unconstrained_values)
        for constraint in problem.constraints:
            self._add_constraint(constraint)

    @cached_property
    def bliss(self) -> Graph:
        return Graph(len(self.colours), self._edges)

    def recoloured(self, marks: dict[int, Hashable], palette: dict[Hashable, int]) -> list[int]:
        """The colours, with the marked vertices set apart by their marks. Share `palette` to compare two results."""
        colours = list(self.colours)
        for vertex, mark in marks.items():
            colours[vertex] = palette.setdefault((colours[vertex], mark), len(self._palette) + len(palette))
        return colours

    def _add_variables(self, problem: Problem, unconstrained_values: bool) -> None:
        linked: Partition[int] = Partition()
        rigid = set() if problem.objective is None else {problem.objective}
        if not unconstrained_values:
            rigid |= set(range(len(self.domains))).difference(*map(scope_of, problem.constraints))
        for constraint in problem.constraints:
            groups, others = _label_arguments(constraint)
            rigid.update(others)
            for group in groups:
                linked.join_all(x for x in group if x not in self.fixed)
        for component in linked.classes(x for x in range(len(self.domains)) if x not in self.fixed):
            domains = {self.domains[x] for x in component}
            values = reduce(IntSet.__or__, domains) if rigid.isdisjoint(component) else EMPTY
            if not values or values.size > MAX_COMPONENT_VALUES:
                for x in component:
                    self.vertices[x] = self._new_vertex(("rigid", self.domains[x], x == problem.objective), ())
                continue
            hub = self._new_vertex("component", ())
            by_value = {value: self._new_vertex("value", (hub,)) for value in values}
            barred = {domain: [by_value[v] for v in values - domain] for domain in domains if domain != values}
            for x in component:
                self.value_vertices[x] = by_value
                self.vertices[x] = self._new_vertex("label", (hub, *barred.get(self.domains[x], ())))
                self._heights[self.vertices[x]] = 2

    def _new_vertex(self, label: Hashable, children: Sequence[int]) -> int:
        # Edges have no direction, so the height in the colour tells a vertex's children from its parents.
        vertex, height = len(self.colours), 1 + max([self._heights[child] for child in children], default=-1)
        self._heights.append(height)
        self.colours.append(self._palette.setdefault((label, height), len(self._palette)))
        self._edges += [(vertex, child) for child in children]
        return vertex

    def _node(self, label: Hashable, children: Iterable[int]) -> int:
        """One vertex for each label and multiset of children, so that a repeated constraint counts once."""
        members = tuple(sorted(children))
        if len(set(members)) < len(members):
            members = tuple(sorted(c if n == 1 else self._node(("times", n), [c]) for c, n in Counter(members).items()))
        vertex = self._shared.get((label, members))
        if vertex is None:
            vertex = self._shared[label, members] = self._new_vertex(label, members)
        return vertex

    def _value(self, group: Iterable[int], value: int) -> int:
        """The vertex of a value, as a label in this group's component if it is one."""
        x = next((x for x in group if x not in self.fixed), -1)
        vertex = self.value_vertices.get(x, {}).get(value)
        return self._node(("constant", value), ()) if vertex is None else vertex

    def _labels(self, variables: Iterable[int], group: Sequence[int] = ()) -> list[int]:
        """Vertices for variables. A constant is a value of the group's component, or else rigid."""
        return [self.vertices[x] if x in self.vertices else self._value(group, self.fixed[x]) for x in variables]

    def _role(self, name: Hashable, variables: Iterable[int], group: Sequence[int] = ()) -> int:
        return self._node(("role", name), self._labels(variables, group))

    def _entry(self, key: int, value: int) -> int:
        return (
            self._node("entry", [key, self._node(("role", "entry"), [value])])
            if key != value
            else self._node("loop", [key])
        )

    def _add_constraint(self, constraint: Constraint) -> None:
        """Some kinds have symmetries that depend on their constants, which a description cannot state."""
        if type(constraint) is Linear and constraint.label_groups():
            self._add_equality(constraint.xs, constraint.results, constraint.relation == "ne")
        elif type(constraint) is Xor and constraint.label_groups():
            self._add_equality(constraint.booleans, (), constraint.odd)
        elif type(constraint) is Linear:
            self._add_linear(*constraint[:-1])
        elif type(constraint) is Member:
            self._add_member(*constraint)
        elif type(constraint) is Table:
            xs = constraint.xs
            table, columns = self._table_shape(len(xs), constraint.cells)
            self._node((Table, table), [self._role(k, [xs[c] for c in alike]) for k, alike in enumerate(columns)])
        else:
            self._add_described(constraint)
            if constraint.mirrored:
                self._add_described(constraint.mirror_image())

    def _add_equality(self, pair: Sequence[int], results: Sequence[int], differ: bool) -> None:
        result = [self._role("result", results)] if results else []
        self._node(("equality", differ), self._labels(pair, pair) + result)

    def _add_linear(
        self, xs: Sequence[int], results: Sequence[int], weights: Sequence[int], relation: str, total: int
    ) -> None:
        by_weight: dict[int, list[int]] = {}
        for x, weight in zip(xs, weights):
            by_weight.setdefault(weight, []).append(x)
        # An equation is the same with all signs changed. Take the greater form, or both if they tie.
        forms = {
            sign: (sign * total, sorted([sign * w for w in weights]))
            for sign in ((1,) if relation == "le" else (1, -1))
        }
        for sign in [sign for sign, form in forms.items() if form == max(forms.values())]:
            roles = [self._role(sign * weight, members) for weight, members in by_weight.items()]
            self._node(("linear", relation, sign * total), roles + self._labels(results))

    def _add_member(self, x: int, result: int, values: IntSet) -> None:
        inside = values & self.domains[x]
        if x not in self.value_vertices:
            self._node(("member", inside), [*self._labels([x]), self._role("result", [result])])
            return
        outside = self.domains[x] - inside
        listed = [self.value_vertices[x][v] for v in (outside if outside.size < inside.size else inside)]
        self._node(("member", outside.size < inside.size), [self.vertices[x], self._role("result", [result]), *listed])

    def _add_described(self, constraint: Constraint) -> None:
        kind = type(constraint)
        groups = {name: constraint.variables(*names) for names in kind.labels for name in names}
        left = {name: annotation for name, annotation in kind.types.items() if annotation != "Strength"}

        def take(name: str) -> list[int]:
            """The vertices of an argument, which is then accounted for."""
            group, argument = groups.get(name, ()), getattr(constraint, name)
            match left.pop(name):
                case "Var" | "Vars":
                    return self._labels(constraint.variables(name), group)
                case "IntSet":
                    labels = next((self.value_vertices[x] for x in group if x in self.value_vertices), {})
                    inside = [vertex for value, vertex in labels.items() if value in argument]
                    return [*inside, self._node(("others", argument - IntSet.of(labels)), ())]
                case annotation:
                    return [self._value(group, value) for value in (argument if annotation == "Ints" else [argument])]

        children: list[int] = []
        for names in kind.unordered:
            rows = take(names[0])
            if len(names) > 1:
                columns = [[self._node(("role", name), [vertex]) for vertex in take(name)] for name in names[1:]]
                rows = [self._node("row", row) for row in zip(rows, *columns)]
            if names is kind.unordered[0]:
                children += rows
            elif rows:
                children.append(self._node(("role", names[0]), rows))
        for array, by, first in kind.indexed:
            if left[array] == "Ints" and not any(x in self.value_vertices for x in scope_of(constraint)):
                del groups[array]  # nothing can move, so the array need only be part of the colour
                continue
            del left[first]
            cells = enumerate(take(array), getattr(constraint, first))
            entries = [self._entry(self._value(groups[by], position), vertex) for position, vertex in cells]
            children.append(self._node(("role", array), entries))
        for name, annotation in list(left.items()):
            if annotation == "IntSet" and name in groups:
                children.append(self._node(("role", name), take(name)))
            elif annotation in ("Var", "Vars") or name in groups:
                children += [self._node(("role", name, k), [vertex]) for k, vertex in enumerate(take(name))]
        self._node((kind, *[getattr(constraint, name) for name in left]), children)

    def _table_shape(self, arity: int, cells: tuple[int, ...]) -> tuple[int, list[list[int]]]:
        """A number for the table, and its classes of columns that can change places."""
        if (id(cells), arity) not in self._table_shapes:
            rows = frozenset(cells[k : k + arity] for k in range(0, len(cells), arity))
            classes: list[list[int]] = []
            for c in range(arity):
                for alike in classes:
                    a = alike[0]
                    if all((*r[:a], r[c], *r[a + 1 : c], r[a], *r[c + 1 :]) in rows for r in rows):
                        alike.append(c)
                        break
                else:
                    classes.append([c])
            self._table_shapes[id(cells), arity] = self._palette.setdefault(rows, len(self._palette)), classes
        return self._table_shapes[id(cells), arity]
