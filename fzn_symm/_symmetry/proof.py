"""Proves a symmetry by extending it to an automorphism of the constraint graph.

A true symmetry need not be an automorphism, so a failed proof refutes nothing.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from fzn_symm._symmetry.graph import ConstraintGraph
from fzn_symm._symmetry.group import Symmetry
from fzn_symm._symmetry.mappings import SAME, Mapping, Relabelling


def prove(graph: ConstraintGraph, symmetry: Symmetry, declared: Sequence[int]) -> Symmetry:
    """The symmetry, with its extensions if there are any that leave the other declared variables alone."""
    extensions: list[list[Mapping]] = []
    for mappings in symmetry.generators:
        extensions.append([])
        for k, mapping in enumerate(mappings):
            extension = extensions[-1][0] if k and mapping == mappings[0] else _extend(graph, mapping, declared)
            if extension is None:
                return symmetry._replace(extensions=None)
            extensions[-1].append(extension)
    return symmetry._replace(extensions=extensions)


def mapping_of(graph: ConstraintGraph, automorphism: Sequence[int], variables: Iterable[int]) -> Mapping:
    """What an automorphism does to these variables."""
    owners = {vertex: x for x, vertex in graph.vertices.items()}
    relabellings: dict[int, Relabelling] = {}
    links = []
    for x in variables:
        y, values = owners[automorphism[graph.vertices[x]]], graph.value_vertices.get(x)
        if values is not None and id(values) not in relabellings:
            names = {vertex: value for value, vertex in graph.value_vertices[y].items()}
            relabellings[id(values)] = _as_permutation({v: names[automorphism[vertex]] for v, vertex in values.items()})
        links.append((x, y, SAME if values is None else relabellings[id(values)]))
    return Mapping(links, [])


def _as_permutation(images: Relabelling) -> Relabelling:
    """Components with different values can map to each other. The values outside a domain close the cycles."""
    closing = zip(sorted(set(images.values()) - images.keys()), sorted(images.keys() - set(images.values())))
    return {v: w for v, w in (*images.items(), *closing) if v != w}


def _extend(graph: ConstraintGraph, mapping: Mapping, declared: Sequence[int]) -> Mapping | None:
    links = _as_links(graph, mapping)
    if links is None:
        return None
    mentioned = {x for x, _, _ in links}
    images = _vertex_images(graph, links + [(x, x, SAME) for x in declared if x not in mentioned])
    if images is None or len(set(images.values())) < len(images):
        return None
    palette: dict[Hashable, int] = {}
    source = graph.recoloured({vertex: vertex for vertex in images}, palette)
    target = graph.recoloured({image: vertex for vertex, image in images.items()}, palette)
    automorphism = graph.bliss.isomorphism(source, target) if graph.colours else []
    if automorphism is None:
        return None
    pinned = mentioned.union(declared)
    others = mapping_of(graph, automorphism, [x for x in graph.vertices if x not in pinned])
    return Mapping(
        mapping.links + [link for link in others.links if link[0] != link[1] or link[2]], mapping.assignments
    )


def _as_links(graph: ConstraintGraph, mapping: Mapping) -> list[tuple[int, int, Relabelling]] | None:
    """The same symmetry without assignments; None if it scatters one variable's values over several."""
    overrides: dict[int, dict[int, tuple[int, int]]] = {}
    for (x, value), image in mapping.assignments:
        if value in graph.domains[x] and overrides.setdefault(x, {}).setdefault(value, image) != image:
            return None
    links = [link for link in mapping.links if link[0] not in overrides]
    for x, images in overrides.items():
        targets = {y for y, _ in images.values()} | ({x} if len(images) < graph.domains[x].size else set())
        if len(targets) > 1:
            return None
        links.append((x, targets.pop(), {value: new for value, (_, new) in images.items()}))
    return links


def _vertex_images(graph: ConstraintGraph, links: list[tuple[int, int, Relabelling]]) -> dict[int, int] | None:
    """Where the links send the vertices of variables and values; None if that is not well defined."""
    images: dict[int, int] = {}
    done = set()
    for x, y, relabelling in links:
        if x in graph.fixed or y in graph.fixed:
            if x not in graph.fixed or relabelling.get(graph.fixed[x], graph.fixed[x]) != graph.fixed.get(y):
                return None
            continue
        pairs = [(graph.vertices[x], graph.vertices[y])]
        ours, theirs, domain = graph.value_vertices.get(x), graph.value_vertices.get(y), graph.domains[x]
        case = (id(ours), id(theirs), id(relabelling), domain)
        if case not in done:
            done.add(case)
            if ours is not None and theirs is not None:
                pairs += [(ours[v], theirs.get(relabelling.get(v, v), -1)) for v in domain]
            elif any(v != w and v in domain for v, w in relabelling.items()):
                return None
        if any(image < 0 or images.setdefault(vertex, image) != image for vertex, image in pairs):
            return None
    return images
