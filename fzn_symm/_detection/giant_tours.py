"""Routes that a model has joined into one circuit are drawn apart again, so that their vehicles can change places."""

from __future__ import annotations

from collections import defaultdict

from fzn_symm._detection.forms import Routes
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._problem.constraint import Vars
from fzn_symm._problem.kinds import Circuit, Element, Inverse
from fzn_symm._typing import NamedTuple

# By node, counted from 0: the numbers of the constraints that give its label to the node at the other end of its arc.
Carriers = dict[int, list[int]]


class Mirror(NamedTuple):
    """What a model says of a circuit's predecessors."""

    predecessors: list[Vars]
    circuits: list[int]  # the numbers of those on predecessors
    inverses: list[int]


def cut_giant_tours(form: ConstraintIndex) -> None:
    for number, circuit in form.of_kind(Circuit):
        if form.constraints[number] is None:
            continue
        mirror = mirror_of(form, number)
        if _cut_giant_tour(form, number, circuit):
            for predecessors in mirror.predecessors:
                _keep_mutual_arcs(form, circuit.successors, predecessors, circuit.first)
            # The inverse of a circuit is one, and it is what would tell the order in which the routes were joined.
            for k in mirror.circuits:
                form.remove(k)
            for k in mirror.inverses:
                spell_out(form, k)


def mirror_of(form: ConstraintIndex, number: int) -> Mirror:
    circuit = form.constraints[number]
    inverses = [(k, c) for k, c in form.of_kind(Inverse) if c.f_first == c.g_first == circuit.first]
    inverses = [(k, c) for k, c in inverses if circuit.successors in (c.f, c.g) and len(c.f) == len(c.g)]
    backward = [c.f if c.g == circuit.successors else c.g for _, c in inverses]
    circuits = [
        k
        for k, other in form.of_kind(Circuit)
        if k != number and other.first == circuit.first
        if other.successors in backward or _undoes(form, circuit, other) or _undoes(form, other, circuit)
    ]
    predecessors = dict.fromkeys(backward + [form.constraints[k].successors for k in circuits])
    return Mirror(list(predecessors), circuits, [k for k, _ in inverses])


def carriers_of(form: ConstraintIndex, arcs: Vars, first: int) -> defaultdict[Vars, Carriers]:
    """For each array of labels, the nodes of which `labels[arcs[node]] = labels[node]` is said."""
    domains, nodes = form.problem.domains, {x: node for node, x in enumerate(arcs)}
    carriers: defaultdict[Vars, Carriers] = defaultdict(dict)
    for number, (selector, options, result, start) in form.of_kind(Element):
        if selector in nodes and start == first and len(options) == len(arcs):
            own = options[nodes[selector]]
            if own == result or (domains[own].single is not None and domains[own] == domains[result]):
                carriers[options].setdefault(nodes[selector], []).append(number)
    return carriers


def depots_of(domains: list[IntSet], circuit: Circuit, labels: Vars, ends: list[int]) -> list[int]:
    """The starts that follow these ends, if fixed arcs join them so that the labels form one cycle."""
    successors, first = circuit
    heads = [domains[successors[end]].single for end in ends]
    starts = [head - first for head in heads if head is not None and 0 <= head - first < len(successors)]
    following = {domains[labels[end]].single: domains[labels[start]].single for end, start in zip(ends, starts)}
    is_joined = len(following) == len(ends) == len(starts) and not {*ends} & {*starts} and _is_one_cycle(following)
    return starts if is_joined else []


def _undoes(form: ConstraintIndex, forward: Circuit, backward: Circuit) -> bool:
    """Whether `backward[forward[i]] = i` is said of every node."""
    domains, first = form.problem.domains, forward.first
    said = {(c.selector, domains[c.result].single) for _, c in form.of_kind(Element) if c[1::2] == backward[:]}

    def holds(node: int, x: int) -> bool:
        head = domains[x].single
        if head is None:
            return (x, node) in said
        return (
            0 <= head - first < len(backward.successors) and domains[backward.successors[head - first]].single == node
        )

    is_as_long = len(forward.successors) == len(backward.successors)
    return is_as_long and all(holds(node, x) for node, x in enumerate(forward.successors, first))


def _keep_mutual_arcs(form: ConstraintIndex, successors: Vars, predecessors: Vars, first: int) -> None:
    """Propagation may leave the second array with arcs that the first has lost, and those tell the order too."""
    domains, tails = form.problem.domains, defaultdict(list)
    for tail, x in enumerate(successors, first):
        for head in domains[x] & IntSet.between(first, first + len(successors) - 1):
            tails[head].append(tail)
    for head, x in enumerate(predecessors, first):
        if allowed := IntSet.of(tails[head]) & domains[x]:
            form.problem.restrict(x, allowed)


def spell_out(form: ConstraintIndex, number: int) -> None:
    """An inverse as array accesses, but not for the arcs that are fixed both ways."""
    domains, (f, g, first, *_) = form.problem.domains, form.constraints[number]
    if all(first <= domains[x].lo and domains[x].hi < first + len(f) for x in f + g):
        form.remove(number)
        for node, x, other in [(node, x, other) for xs, other in ((f, g), (g, f)) for node, x in enumerate(xs, first)]:
            if domains[x].single is None or domains[other[domains[x].lo - first]].single != node:
                form.add(Element(x, other, form.constant(node), first))


def _cut_giant_tour(form: ConstraintIndex, number: int, circuit: Circuit) -> bool:
    """Routes are often joined into one circuit, by fixing an arc from each end to the next start.

    If every other arc carries a label that names the route, each route ends where it must, and the order in which
    they were joined constrains nothing.
    """
    successors, first = circuit
    for labels, tails in carriers_of(form, successors, first).items():
        ends = [node for node in range(len(successors)) if node not in tails]
        if starts := depots_of(form.problem.domains, circuit, labels, ends):
            places = [tuple([form.constant(node + first) for node in part]) for part in (sorted(tails), starts, ends)]
            form.remove(number)
            form.add(Routes(tuple([successors[node] for node in sorted(tails)]), *places))
            return True
    return False


def _is_one_cycle(following: dict[int | None, int | None]) -> bool:
    if len(following) < 2 or None in following or set(following.values()) != following.keys():
        return False
    seen, label = set(), next(iter(following))
    while label not in seen:
        seen.add(label)
        label = following[label]
    return len(seen) == len(following)
