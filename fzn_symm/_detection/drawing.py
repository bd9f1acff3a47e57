# cython: language_level=3
"""The constraint graph. Each of its automorphisms maps solutions to solutions, and keeps the objective.

Its leaves are the open variables, and the values of each component. A constraint is a node above its arguments,
whose edges say what part each plays; arguments whose order does not matter share a label. Most kinds are drawn
from their descriptions. The rest have symmetries that depend on their constants.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

import cython
from cython import cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._detection.graph import Graph
from cython.cimports.libcpp.vector import vector

from fzn_symm._detection.components import Components
from fzn_symm._detection.forms import Distance
from fzn_symm._detection.layout import layout_of
from fzn_symm._detection.relations import DEAD, MinimalAutomaton, Tuples
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._problem.kinds import Element, Linear, Lookup, Member, Regular, Table
from fzn_symm._typing import Any

RIGID = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class ProblemDrawing:
    graph: Graph = cython.declare(Graph, visibility="readonly")
    leaves: int = cython.declare(cython.int, visibility="readonly")  # their vertices come first
    domains: list[IntSet] = cython.declare(list, visibility="readonly")
    fixed: dict[int, int] = cython.declare(dict, visibility="readonly")
    components: list[Any] = cython.declare(list, visibility="readonly")
    vertices: dict[int, int] = cython.declare(dict, visibility="readonly")  # by variable
    component_of: dict[int, int] = cython.declare(dict, visibility="readonly")  # by variable that is not rigid
    value_vertices: list[dict[int, int]] = cython.declare(list, visibility="readonly")  # by component, then value
    finder: Any
    vertex_table: vector[cython.int]  # the two dictionaries by variable again, with -1 for what they lack
    component_table: vector[cython.int]
    groups: vector[cython.int]  # the components of the current constraint's groups of labels
    variable_arguments: cython.int  # of the current constraint
    known: dict[Hashable, Any]  # vertices and the like that many constraints share
    # Labels of edges. Argument k of a described constraint has the label `roles[k]`.
    roles: vector[cython.int]
    key: cython.int
    entry: cython.int

    def __init__(self, form: ConstraintIndex, marks: dict[int, Hashable], rigid: Iterable[int]) -> None:
        """An automorphism takes a variable only to one with the same mark, and keeps the values of the `rigid`."""
        self.graph, self.domains, self.known = Graph(), form.problem.domains, {}
        self.finder = Components(form, rigid)
        self.fixed, self.components = self.finder.fixed, self.finder.components
        for k in range(16):
            self.roles.push_back(self.graph.name(f"argument {k}"))
        self.key, self.entry = self.graph.name("key"), self.graph.name("entry")
        self._draw_leaves(marks, form.opaque)
        self.leaves = self.graph.size
        kind: Any = None
        for constraint in form.constraints:
            if constraint is None:
                continue
            PyErr_CheckSignals()
            if type(constraint) is not kind:
                kind = type(constraint)
                layout, special = layout_of(kind), _SPECIAL.get(kind)
            arguments = cast(tuple, constraint)
            if kind is Linear:
                self._draw_sum(arguments[0], arguments[1], arguments[2], arguments[3], arguments[4])
            elif kind is Member:
                self._draw_member(arguments[0], arguments[1], arguments[2])
            elif special is not None:
                special(self, constraint)
            else:
                self._draw_described(arguments, layout)
                if layout.is_mirrored:
                    self._draw_described(cast(tuple, constraint.mirror_image()), layout)
        self.graph.close()

    def _draw_leaves(self, marks: dict[int, Hashable], opaque: set[int]) -> None:
        graph = self.graph
        self.vertices, self.component_of, self.value_vertices = {}, {}, []
        self.vertex_table.assign(len(self.domains), -1)
        self.component_table.assign(len(self.domains), RIGID)
        hubs = []
        for number, component in enumerate(self.components):
            hubs.append(graph.vertex(graph.name("component"), 0))
            colour, by_value = graph.name("value"), {}
            for value in component.values:
                graph.link(hubs[number], self.key)
                by_value[value] = graph.vertex(colour, 0)
            self.value_vertices.append(by_value)
            for x in component.members:
                self.component_table[x] = self.component_of[x] = number
        for x, domain in enumerate(self.domains):
            if x not in self.fixed and x not in opaque:
                number = self.component_table[x]
                if number != RIGID:
                    graph.link(self._value_set(number, domain, hubs[number]), self.key)
                colour = graph.name(("variable", domain.ranges if number == RIGID else None, marks.get(x)))
                self.vertex_table[x] = self.vertices[x] = graph.vertex(colour, 0)

    @cython.cfunc
    @cython.exceptval(-1)
    def _value_set(self, component: cython.int, domain: Any, hub: cython.int) -> cython.int:
        key = ("domain", component, domain.ranges)
        if key not in self.known:
            by_value: dict[int, int] = self.value_vertices[component]
            lists_inside = 2 * domain.size < len(by_value)
            listed = domain if lists_inside else [value for value in by_value if value not in domain]
            links = [(hub, "component"), *[(by_value[value], "value") for value in listed]]
            self.known[key] = self.graph.add(("domain", lists_inside), links)
        return self.known[key]

    @cython.cfunc
    @cython.exceptval(-1)
    def _value(self, component: cython.int, value: object) -> cython.int:
        """The vertex of a value: a label of the component if it is one, and otherwise a mere number."""
        if component != RIGID:
            vertex = cast(dict, self.value_vertices[component]).get(value)
            if vertex is not None:
                return vertex
        vertex = self.known.get(value)
        if vertex is None:
            vertex = self.known[value] = self.graph.add(("constant", value))
        return vertex

    @cython.cfunc
    @cython.exceptval(-1)
    def _variable(self, component: cython.int, x: cython.int) -> cython.int:
        return self.vertex_table[x] if self.vertex_table[x] >= 0 else self._value(component, self.fixed[x])

    @cython.cfunc
    @cython.exceptval(-1)
    def _pair(self, key: cython.int, entry: cython.int) -> cython.int:
        mark: cython.size_t = self.graph.pending.size()
        self.graph.link(key, self.key)
        self.graph.link(entry, self.entry)
        return self.graph.node(self.entry, mark)

    @cython.cfunc
    @cython.exceptval(-2)
    def _component(self, arguments: tuple[Any, ...], positions: list[Any]) -> cython.int:
        x: cython.int
        for position in positions:
            argument = arguments[position]
            for x in cast(tuple, argument if type(argument) is tuple else (argument,)):
                if self.vertex_table[x] >= 0:
                    return self.component_table[x]
        return RIGID

    @cython.cfunc
    @cython.exceptval(-1)
    def _cell(self, layout: Any, position: cython.int, item: Any) -> cython.int:
        """The vertex of one variable or constant of an argument."""
        if position < self.variable_arguments and self.vertex_table[item] >= 0:
            return self.vertex_table[item]
        group: cython.int = layout.group_of[position]
        value = self.fixed[item] if position < self.variable_arguments else item
        return self._value(self.groups[group] if group >= 0 else RIGID, value)

    @cython.cfunc
    @cython.exceptval(-1)
    def _draw_described(self, arguments: tuple[Any, ...], layout: Any) -> cython.bint:
        graph = self.graph
        position: cython.int
        self.variable_arguments = layout.variable_arguments
        self.groups.clear()
        for positions in cast(list, layout.label_groups):
            self.groups.push_back(self._component(arguments, positions))
        for position in cast(list, layout.unordered):
            for item in cast(tuple, arguments[position]):
                graph.link(self._cell(layout, position, item), self.roles[position])
        for positions in cast(list, layout.parallel):
            for k in range(len(arguments[positions[0]])):
                mark: cython.size_t = graph.pending.size()
                for position in positions:
                    graph.link(self._cell(layout, position, arguments[position][k]), self.roles[position])
                graph.link(graph.node(self.key, mark), self.roles[positions[0]])
        for position, group, first in cast(list, layout.indexed):
            for index, item in enumerate(arguments[position], arguments[first]):
                entry = self._pair(self._value(self.groups[group], index), self._cell(layout, position, item))
                graph.link(entry, self.roles[position])
        for position in cast(list, layout.ordered):
            argument = arguments[position]
            if type(argument) is tuple:
                for k in range(len(argument)):
                    graph.link(self._cell(layout, position, argument[k]), graph.name((position, k)))
            elif type(argument) is IntSet:
                graph.link(self._label_set(self.groups[layout.group_of[position]], argument), self.roles[position])
            else:
                graph.link(self._cell(layout, position, argument), self.roles[position])
        constants: list[int] = layout.in_colour
        graph.node(graph.name((layout, *[arguments[p] for p in constants]) if constants else layout), 0)
        return True

    def _label_set(self, component: int, values: IntSet) -> int:
        by_value = {} if component == RIGID else self.value_vertices[component]
        inside = [(vertex, "value") for value, vertex in by_value.items() if value in values]
        # A component has a vertex for each value that the constraint can meet.
        return self.graph.add(("set", values if component == RIGID else None), inside)

    @cython.cfunc
    @cython.exceptval(-1)
    def _draw_sum(
        self, xs: tuple[Any, ...], results: tuple[Any, ...], weights: tuple[Any, ...], relation: str, total: Any
    ) -> cython.bint:
        """Unless it is "le", a relation is the same with all signs changed. If neither form leads, both are drawn."""
        graph = self.graph
        lead = 1 if relation == "le" else total or sum(weights)
        for negates in range(lead < 0, 1 + (lead <= 0)):
            for k in range(len(xs)):
                graph.link(self._variable(RIGID, xs[k]), graph.name(-weights[k] if negates else weights[k]))
            for result in results:
                graph.link(self._variable(RIGID, result), self.key)
            graph.node(graph.name((relation, -total if negates else total)), 0)
        return True

    def _draw_distance(self, distance: Distance) -> None:
        self._draw_sum(distance.xs, (distance.result,), distance.weights, "distance", distance.total)

    @cython.cfunc
    @cython.exceptval(-1)
    def _draw_member(self, x: cython.int, result: cython.int, values: Any) -> cython.bint:
        graph, component, domain = self.graph, self.component_table[x], self.domains[x]
        key = (component == RIGID, domain.ranges, values.ranges)
        found = self.known.get(key)
        if found is None:
            inside = values & domain
            if component == RIGID:
                found = self.known[key] = graph.name(("in", inside.ranges)), ()
            else:
                lists_inside = 2 * inside.size <= domain.size
                listed = tuple(inside if lists_inside else domain - inside)
                found = self.known[key] = graph.name(("among", lists_inside)), listed
        graph.link(self._variable(RIGID, x), self.key)
        graph.link(self._variable(RIGID, result), self.entry)
        for value in cast(tuple, found[1]):
            graph.link(self._value(component, value), self.roles[0])
        graph.node(found[0], 0)
        return True

    def _draw_element(self, element: Element) -> None:
        """Only the options that the selector can take matter."""
        graph, (selector, options, result, first) = self.graph, element
        indices, entries = self.component_table[selector], self._component((options, result), [0, 1])
        key = ("options", options, first, self.domains[selector].ranges, indices, entries)
        array = self.known.get(key)
        if array is None:
            for index in self.domains[selector]:
                pair = self._pair(self._value(indices, index), self._variable(entries, options[index - first]))
                graph.link(pair, self.entry)
            array = self.known[key] = graph.node(graph.name("array"), 0)
        self._draw_reading(array, self._variable(indices, selector), self._variable(entries, result))

    def _draw_lookup(self, lookup: Lookup) -> None:
        graph, relation = self.graph, self.finder.relation(lookup)
        if lookup[0] in self.fixed:
            self._draw_rows((lookup.result,), (lookup.options[self.fixed[lookup.selector] - lookup.first],))
            return
        if ("lookup", id(relation)) not in self.known:
            indices, entries = self.finder.of_column(relation, 0), self.finder.of_column(relation, 1)
            if indices == entries == RIGID:
                array = graph.add(("array", lookup.options, lookup.first))
            else:
                possible = None if indices == RIGID else self.components[indices].possible
                for index, value in enumerate(lookup.options, lookup.first):
                    if possible is None or index in possible:
                        graph.link(self._pair(self._value(indices, index), self._value(entries, value)), self.entry)
                array = graph.node(graph.name("array"), 0)
            self.known["lookup", id(relation)] = array, indices, entries
        array, indices, entries = self.known["lookup", id(relation)]
        self._draw_reading(array, self._variable(indices, lookup[0]), self._variable(entries, lookup[1]))

    @cython.cfunc
    @cython.exceptval(-1)
    def _draw_reading(self, array: cython.int, index: cython.int, result: cython.int) -> cython.int:
        self.graph.link(array, self.roles[0])
        self.graph.link(index, self.key)
        self.graph.link(result, self.entry)
        return self.graph.node(self.graph.name("element"), 0)

    def _draw_table(self, table: Table) -> None:
        if self.finder.draws_tables_separately:
            self._draw_rows(*table)
            return
        tuples: Tuples = self.finder.relation(table)
        components = [self.finder.of_column(tuples, column) for column in tuples.classes]
        if tuples not in self.known:
            self.known[tuples] = self._shared_table(tuples, components)
        for xs in (table.xs, table.xs[::-1])[: 1 + tuples.is_reversible]:
            self._draw_word(self.known[tuples], xs, components, tuples.classes)

    def _draw_rows(self, xs: tuple[int, ...], cells: tuple[int, ...]) -> None:
        """A node for each row that is still possible, above its assignments."""
        graph, arity = self.graph, len(xs)
        assignments = []
        for k, x in enumerate(xs):
            values = [value for value in dict.fromkeys(cells[k::arity]) if value in self.domains[x]]
            assignments.append(dict.fromkeys(values, -1))
        for start in range(0, len(cells), arity):
            if all([cells[start + k] in assignments[k] for k in range(arity)]):
                mark: cython.size_t = graph.pending.size()
                for k, x in enumerate(xs):
                    value = cells[start + k]
                    if self.vertex_table[x] >= 0:
                        if assignments[k][value] < 0:
                            label = self._value(self.component_table[x], value)
                            assignments[k][value] = self._pair(self.vertex_table[x], label)
                        graph.link(assignments[k][value], self.entry)
                graph.link(graph.node(graph.name("row"), mark), self.entry)
        graph.node(graph.name("rows"), 0)

    def _shared_table(self, tuples: Tuples, components: list[int]) -> int:
        graph = self.graph
        if max(components) == RIGID:
            return graph.add(("table", frozenset(tuples.rows)))
        labels = [graph.name(column) for column in tuples.classes]
        columns = [(k, self.value_vertices[number]) for k, number in enumerate(components) if number != RIGID]
        for row in tuples.rows:
            if all([row[k] in by_value for k, by_value in columns]):
                mark: cython.size_t = graph.pending.size()
                for k in range(len(row)):
                    graph.link(self._value(components[k], row[k]), labels[k])
                graph.link(graph.node(graph.name("tuple"), mark), self.entry)
        return graph.node(graph.name("table"), 0)

    def _draw_regular(self, regular: Regular) -> None:
        automaton: MinimalAutomaton = self.finder.relation(regular)
        xs = regular.xs
        component = self.finder.of_column(automaton, 0) if xs else RIGID
        if (automaton, component) not in self.known:
            self.known[automaton, component] = self._shared_automaton(automaton, component)
        places = [0] * len(xs) if automaton.ignores_order else range(len(xs))
        for word in (xs, xs[::-1])[: 1 + automaton.is_reversible]:
            self._draw_word(self.known[automaton, component], word, [component] * len(xs), places)

    def _shared_automaton(self, automaton: MinimalAutomaton, component: int) -> int:
        graph = self.graph
        if component == RIGID:
            return graph.add(automaton)
        by_value = self.value_vertices[component]
        states = [
            graph.add(("state", accepts, number == 0), shared=False)
            for number, (accepts, _) in enumerate(automaton.states)
        ]
        parts = [(state, "state") for state in states]
        for state, (_, row) in zip(states, automaton.states):
            for symbol, target in enumerate(row, automaton.first_symbol):
                if target != DEAD and symbol in by_value:
                    links = [(state, "from"), (by_value[symbol], "symbol"), (states[target], "to")]
                    parts.append((graph.add("move", links), "move"))
        return graph.add("automaton", parts)

    def _draw_word(self, relation: int, xs: Sequence[int], components: list[int], places: Sequence[int]) -> None:
        graph = self.graph
        graph.link(relation, self.key)
        for x, component, place in zip(xs, components, places):
            graph.link(self._variable(component, x), graph.name(place))
        graph.node(graph.name("word"), 0)


_SPECIAL: dict[type, Any] = {
    Distance: ProblemDrawing._draw_distance,
    Element: ProblemDrawing._draw_element,
    Lookup: ProblemDrawing._draw_lookup,
    Table: ProblemDrawing._draw_table,
    Regular: ProblemDrawing._draw_regular,
}
