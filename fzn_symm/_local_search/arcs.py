"""Finds the arcs of a tour: in a `circuit` or `subcircuit`, or in 0/1 variables with one into and out of each node."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from fzn_symm._flatzinc.intset import BOOLEAN
from fzn_symm._presolve.definitions import solved_for
from fzn_symm._problem.kinds import And, Circuit, Clause, Element, Inverse, Linear, Lookup, Member, Subcircuit
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import NamedTuple

# The tables have an entry for each two nodes.
LEAST_NODES, MOST_NODES = 4, 1200
MOST_PASSES = 3

Arc = tuple[int, int]
Assignment = tuple[int, int]
_Row = tuple[int, ...]  # Booleans of which just one is true


class Neighbour(NamedTuple):
    """The choice of the node after this one, or of the node before it."""

    node: int
    is_forward: bool = True

    def arc(self, other: int) -> Arc:
        return (self.node, other) if self.is_forward else (other, self.node)


class Function(NamedTuple):
    """The value of a variable, by the other node of a choice."""

    choice: Neighbour
    values: dict[int, int]
    default: int | None = None  # for the nodes that are not listed; None if all that can be chosen are


class Arcs:
    def __init__(self, size: int, has_loops: bool = False) -> None:
        self.has_loops = has_loops  # whether an arc from a node to itself leaves that node out
        self.chosen_by: list[dict[int, Assignment]] = [{} for _ in range(size)]  # by tail and head
        self.functions: dict[int, Function] = {}
        self.accesses: list[tuple[int, Function]] = []  # each variable equals the one whose number the function gives
        self.depot_visits = 1  # how often a tour may pass node 0
        self.uses_all_visits = False


def find_arcs(problem: Problem) -> Arcs | None:
    circuits = [c for c in problem.constraints if isinstance(c, (Circuit, Subcircuit))]
    arcs = _of_circuit(problem, max(circuits, key=lambda c: len(c.successors))) if circuits else _of_matrix(problem)
    return arcs if arcs and LEAST_NODES <= len(arcs.chosen_by) <= MOST_NODES else None


def _of_circuit(problem: Problem, circuit: Circuit | Subcircuit) -> Arcs | None:
    successors, first = circuit
    if len(successors) > MOST_NODES:
        return None
    arcs, domains, nodes = Arcs(len(successors), type(circuit) is Subcircuit), problem.domains, range(len(successors))
    for node, x in enumerate(successors):
        values = {
            other: other + first for other in nodes if (other != node or arcs.has_loops) and other + first in domains[x]
        }
        arcs.chosen_by[node] = {other: (x, value) for other, value in values.items()}
        if domains[x].single is None:
            arcs.functions[x] = Function(Neighbour(node), values)
    predecessors, offset = _predecessors(problem, circuit, arcs)
    for node, x in enumerate(predecessors):
        if domains[x].single is None:
            values = {other: other + offset for other in nodes if node in arcs.chosen_by[other]}
            arcs.functions.setdefault(x, Function(Neighbour(node, False), values))
    for _ in range(MOST_PASSES):
        _add_functions(problem, arcs)
    for c in problem.constraints:
        if type(c) is Element and (f := arcs.functions.get(c.selector)) and f.default is None:
            if arcs.functions.keys().isdisjoint(c.options):
                arcs.accesses.append((c.result, _indexed(f, c.options, c.first)))
    return arcs


def _predecessors(problem: Problem, circuit: Circuit | Subcircuit, arcs: Arcs) -> tuple[tuple[int, ...], int]:
    """With the value that stands for the first node."""
    successors, first = circuit
    for c in problem.constraints:
        if type(c) is Inverse and successors in (c.f, c.g):
            return (c.g, c.f_first) if successors == c.f else (c.f, c.g_first)
        if (
            type(c) is Element
            and c.selector in arcs.functions
            and (len(c.options), c.first) == (len(successors), first)
        ):
            node = arcs.functions[c.selector].choice.node
            if problem.domains[c.result].single == node + first and c.options != successors:
                return c.options, first
    return (), 0


def _add_functions(problem: Problem, arcs: Arcs) -> None:
    known = arcs.functions
    whole = {x: f for x, f in known.items() if f.default is None}
    places: dict[int, dict[int, list[int]]] = {}
    for c in problem.constraints:
        if type(c) is Lookup and c.result not in known and (f := whole.get(c.selector)):
            known[c.result] = _indexed(f, c.options, c.first)
        elif type(c) is Member and c.result not in known and (f := whole.get(c.x)):
            if c.x not in places:
                places[c.x] = defaultdict(list)
                for node, value in f.values.items():
                    places[c.x][value].append(node)
            inside, outside = problem.domains[c.x] & c.values, problem.domains[c.x] - c.values
            listed, truth = (inside, 1) if inside.size <= outside.size else (outside, 0)
            if listed.size <= MOST_NODES:
                nodes = [node for value in listed for node in places[c.x].get(value, ())]
                known[c.result] = Function(f.choice, dict.fromkeys(nodes, truth), 1 - truth)
        elif type(c) is Linear and len(c.xs) == 2 and c.relation == "eq" and not c.results:
            for x, y in (c.xs, c.xs[::-1]):
                if y not in known and (f := whole.get(x)) and (solved := solved_for(y, c)):
                    _, (weight,), constant = solved
                    known[y] = Function(f.choice, {node: weight * v + constant for node, v in f.values.items()})


def _indexed(index: Function, array: tuple[int, ...], first: int) -> Function:
    values = {node: array[v - first] for node, v in index.values.items() if 0 <= v - first < len(array)}
    return Function(index.choice, values)


def _of_matrix(problem: Problem) -> Arcs | None:
    """A chosen arc raises a variable of its head above one of its tail, which tells the nodes apart.

    Miller, Tucker and Zemlin, "Integer Programming Formulation of Traveling Salesman Problems".
    """
    is_boolean = [domain == BOOLEAN for domain in problem.domains]
    ends: dict[int, tuple[int, int]] = {}
    counts = []
    for c in problem.constraints:
        if type(c) is Linear and c.relation != "ne" and not c.results:
            if set(c.weights) == {1} and all(is_boolean[x] for x in c.xs):
                counts.append(c)
    for boolean, tail, head in _guarded_differences(problem, is_boolean):
        ends[boolean] = min(ends.get(boolean, (tail, head)), (tail, head))
    inner = _paired_rows([c.xs for c in counts if (c.relation, c.total) == ("eq", 1)], ends)
    if not LEAST_NODES <= len(inner) < MOST_NODES:
        return None
    tail_of = {x: node for node, (leaving, _) in enumerate(inner, 1) for x in leaving}
    head_of = {x: node for node, (_, entering) in enumerate(inner, 1) for x in entering}
    arcs = Arcs(len(inner) + 1)
    for x in tail_of | head_of:
        tail, head = tail_of.get(x, 0), head_of.get(x, 0)
        if tail != head:
            arcs.chosen_by[tail][head] = x, 1
            arcs.functions[x] = Function(Neighbour(tail), {head: 1}, 0)
    arcs.depot_visits = len(inner)
    at_depot = {x for x, _ in arcs.chosen_by[0].values()}, {heads[0][0] for heads in arcs.chosen_by if 0 in heads}
    for c in [c for c in counts if any(side.issubset(c.xs) for side in at_depot)]:
        arcs.depot_visits = max(min(arcs.depot_visits, c.total), 1)
        arcs.uses_all_visits |= c.relation == "eq" and set(c.xs) in at_depot
    return arcs


def _paired_rows(rows: list[_Row], ends: dict[int, tuple[int, int]]) -> list[tuple[_Row, _Row]]:
    """For each node but the depot: its arcs out, and its arcs in. Presolve may have dropped differences that hold."""
    marks = {row: [{ends[x][side] for x in row if x in ends} for side in (0, 1)] for row in rows}
    clear = [{row for row in rows if len(marks[row][side]) == 1 < len(marks[row][1 - side])} for side in (0, 1)]
    # An arc lies in one row of each side.
    taken = [set[int]().union(*own) for own in clear]
    sides = [[row for row in rows if row in clear[k] or taken[k].isdisjoint(row)] for k in (0, 1)]
    marked = [{min(marks[row][k]): row for row in sides[k] if len(marks[row][k]) == 1} for k in (0, 1)]
    for k in (0, 1):
        blank = [row for row in sides[k] if not marks[row][k] and not taken[1 - k].isdisjoint(row)]
        for mark in sorted(marked[1 - k].keys() - marked[k].keys()):
            # No arc leads from a node to itself.
            if twin := next((row for row in blank if set(row).isdisjoint(marked[1 - k][mark])), None):
                marked[k][mark] = blank.pop(blank.index(twin))
    return [(marked[0][mark], marked[1][mark]) for mark in sorted(marked[0].keys() & marked[1].keys())]


def _guarded_differences(problem: Problem, is_boolean: list[bool]) -> Iterator[tuple[int, int, int]]:
    """Each Boolean that bounds a difference, with the lesser variable and the greater."""
    guards = implied_booleans(problem)
    for c in problem.constraints:
        if type(c) is Linear and len(c.xs) <= 3 and c.relation != "ne":
            wide = sorted([(-w, x) for x, w in zip(c.xs, c.weights) if not is_boolean[x]])
            if len(wide) == 2 and wide[0][0] == -wide[1][0]:
                own = [(x, w) for x, w in zip(c.xs, c.weights) if is_boolean[x]]
                for boolean, truth in guards.get(c.results[0], ()) if c.results else own:
                    if truth > 0:
                        yield boolean, wide[0][1], wide[1][1]


def implied_booleans(problem: Problem) -> dict[int, list[Assignment]]:
    """By Boolean: the assignments that each make it true."""
    guards: dict[int, list[Assignment]] = defaultdict(list)
    for c in problem.constraints:
        if type(c) is Clause and len(c.positive) + len(c.negative) == 2:
            for b in c.positive:
                guards[b] += [(x, 1) for x in c.negative] + [(x, 0) for x in c.positive if x != b]
    for c in problem.constraints:
        for b in c.positive if type(c) is And else ():
            guards[b] += guards.get(c[2], [])
    return guards
