"""Routes that a model has joined into one circuit are drawn apart again, so that their vehicles can change places."""

from __future__ import annotations

from collections import defaultdict

from fzn_symm._detection.forms import Routes
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._problem.constraint import Vars
from fzn_symm._problem.kinds import Circuit, Element, Inverse


def cut_giant_tours(form: ConstraintIndex) -> None:
    circuits = form.of_kind(Circuit)
    for number, circuit in circuits:
        if form.constraints[number] is None:
            continue
        inverses = [(k, c) for k, c in form.of_kind(Inverse) if c.f_first == c.g_first == circuit.first]
        inverses = [(k, c) for k, c in inverses if circuit.successors in (c.f, c.g) and len(c.f) == len(c.g)]
        backward = [c.f if c.g == circuit.successors else c.g for _, c in inverses]
        # The inverse of a circuit is one, and it is what would tell the order in which the routes were joined.
        implied = [
            k
            for k, other in circuits
            if k != number and form.constraints[k] is not None and other.first == circuit.first
            if other.successors in backward or _undoes(form, circuit, other) or _undoes(form, other, circuit)
        ]
        if _cut_giant_tour(form, number, circuit):
            for predecessors in backward + [form.constraints[k].successors for k in implied]:
                _keep_mutual_arcs(form, circuit.successors, predecessors, circuit.first)
            for k in implied:
                form.remove(k)
            for k, inverse in inverses:
                _spell_out(form, k, inverse)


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


def _spell_out(form: ConstraintIndex, number: int, inverse: Inverse) -> None:
    """As array accesses, but not for the arcs that are fixed both ways."""
    domains, (f, g, first, *_) = form.problem.domains, inverse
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
    domains, (successors, first) = form.problem.domains, circuit
    nodes = {x: node for node, x in enumerate(successors)}
    carrying = defaultdict(set)
    for _, (selector, options, result, start) in form.of_kind(Element):
        if selector in nodes and start == first and len(options) == len(successors):
            own = options[nodes[selector]]
            if own == result or (domains[own].single is not None and domains[own] == domains[result]):
                carrying[options].add(nodes[selector])
    for labels, tails in carrying.items():
        ends = [node for node in range(len(successors)) if node not in tails]
        heads = [domains[successors[end]].single for end in ends]
        starts = [head - first for head in heads if head is not None and 0 <= head - first < len(successors)]
        following = {domains[labels[end]].single: domains[labels[start]].single for end, start in zip(ends, starts)}
        if len(following) == len(ends) == len(starts) and not {*ends} & {*starts} and _is_one_cycle(following):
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
