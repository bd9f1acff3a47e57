"""What a proved symmetry does to all the variables of a problem, auxiliary ones included."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

from fzn_symm._symmetry.group import KnownSymmetry
from fzn_symm._symmetry.mappings import SAME, Action, Mapping, Relabelling
from fzn_symm._symmetry.partition import Partition


def action_of(extension: Mapping, within: set[int] | None = None) -> Action:
    """`within` keeps it to some variables, which must be closed under it."""
    links = extension.links if within is None else [link for link in extension.links if link[0] in within]
    return {x: (y, relabelling) for x, y, relabelling in links if x != y or relabelling}


def changed_by(swap: Action, cycle: Action) -> set[int]:
    """All that a family changes. Neither generator tells alone: an odd cycle leaves a sign that each swap flips."""
    return swap.keys() | cycle.keys()


def proved_generators(symmetries: Iterable[KnownSymmetry]) -> list[Action]:
    """Generators of all that is proved. Interchangeable things give the swaps of neighbours, which move little."""
    generators = []
    for symmetry in symmetries:
        for factor, extensions in zip(symmetry.factors, symmetry.extensions or ()):
            generators += neighbour_swaps(action_of(extensions[0]), action_of(extensions[-1]), factor.degree)
    return generators


def orbits_among(symmetries: Iterable[KnownSymmetry], variables: list[int]) -> list[list[int]]:
    """Sets of these variables that the proved symmetries take to each other with their values unchanged."""
    orbits: Partition[int] = Partition()
    for mapping in [mapping for symmetry in symmetries for pair in symmetry.extensions or () for mapping in pair]:
        for x, y, relabelling in () if mapping.assignments else mapping.links:
            if x != y and not relabelling:
                orbits.join(x, y)
    return orbits.classes(variables)


def closed_under(symmetries: Iterable[KnownSymmetry], variables: Iterable[int]) -> set[int]:
    """The variables, and all their images under the proved symmetries."""
    extensions = [mapping for symmetry in symmetries for pair in symmetry.extensions or () for mapping in pair]
    images: dict[int, list[int]] = {}
    found = set(variables)
    waiting = [y for mapping in extensions for x, y, _ in mapping.links if x in found and y not in found]
    for mapping in extensions if waiting else ():
        for x, y, _ in mapping.links:
            images.setdefault(x, []).append(y)
    for x in waiting:
        if x not in found:
            found.add(x)
            waiting += images.get(x, ())
    return found


def blocks_of(swap: dict[int, int], cycle: dict[int, int], degree: int) -> list[list[int]]:
    """For each thing, the variables or values that belong to it alone, position by position."""
    first = sorted([p for p, q in swap.items() if cycle.get(p) == q and (degree > 2 or (p < q and swap[q] == p))])
    blocks = [first]
    for _ in range(degree - 1):
        blocks.append([cycle.get(p, p) for p in blocks[-1]])
    return blocks


def neighbour_swaps(swap: Action, cycle: Action, degree: int) -> list[Action]:
    swaps = [swap]
    for _ in range(degree - 2):
        swaps.append(conjugate(swaps[-1], cycle))
    return swaps


def in_order(swaps: list[Action], things: Sequence[int]) -> list[Action]:
    """From the swaps of neighbours, those of the things that are neighbours in this order."""
    with_first: list[Action] = [{}, swaps[0]]
    for swap in swaps[1:]:
        with_first.append(conjugate(with_first[-1], swap))
    return [conjugate(with_first[max(pair)], with_first[min(pair)]) for pair in pairwise(things)]


def conjugate(action: Action, by: Action) -> Action:
    """The action that does to the images under `by` what this one does to the variables themselves."""
    known: dict[tuple[int, int, int], Relabelling] = {}
    result = {}
    for x, (y, own) in action.items():
        (source, before), (target, after) = by.get(x, (x, SAME)), by.get(y, (y, SAME))
        if before or after:
            key = id(before), id(own), id(after)
            if key not in known:
                values = own if before is after else {*before, *own, *after}
                images = ((before.get(v, v), after.get(own.get(v, v), own.get(v, v))) for v in values)
                known[key] = {v: w for v, w in images if v != w}
            own = known[key]
        result[source] = target, own
    return result


def product(actions: Iterable[Action]) -> Action:
    """The last acts first."""
    result: Action = {}
    for action in actions:
        known: dict[tuple[int, int], tuple[Relabelling, Relabelling]] = {}
        changed = {}
        for x, (y, first) in action.items():
            z, second = result.get(y, (y, SAME))
            if first and second and (id(first), id(second)) not in known:
                images = ((v, second.get(first.get(v, v), first.get(v, v))) for v in {*first, *second})
                known[id(first), id(second)] = second, {v: w for v, w in images if v != w}
            changed[x] = z, known[id(first), id(second)][1] if first and second else first or second
        result.update(changed)
    return {x: image for x, image in result.items() if image[0] != x or image[1]}
