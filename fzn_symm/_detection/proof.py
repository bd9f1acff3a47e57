"""Proves a symmetry by extending it to an automorphism of the constraint graph.

A true symmetry need not be an automorphism, so a failed proof refutes nothing.
"""

from __future__ import annotations

from collections.abc import Collection

from fzn_symm._detection.drawing import ProblemDrawing
from fzn_symm._detection.reading import Reader
from fzn_symm._symmetry.group import KnownSymmetry
from fzn_symm._symmetry.mappings import SAME, Mapping, Relabelling, as_permutation

_Links = list[tuple[int, int, Relabelling]]


def prove(reader: Reader, symmetry: KnownSymmetry, declared: Collection[int]) -> KnownSymmetry:
    """The symmetry, with its extensions if there are any that leave the other declared variables alone."""
    extensions: list[list[Mapping]] = []
    for mappings in symmetry.generators:
        extensions.append([])
        for k, mapping in enumerate(mappings):
            extension = extensions[-1][0] if k and mapping == mappings[0] else _extend(reader, mapping, declared)
            if extension is None:
                return symmetry._replace(extensions=None)
            extensions[-1].append(extension)
    return symmetry._replace(extensions=extensions, opaque=reader.analysis.opaque)


def _extend(reader: Reader, mapping: Mapping, declared: Collection[int]) -> Mapping | None:
    links = _as_links(reader.drawing, mapping)
    if links is None:
        return None
    mentioned = {x for x, _, _ in links}
    for action in reader.analysis.reflections:
        others = [(x, y, relabelling) for x, (y, relabelling) in action.items() if x not in mentioned]
        is_meant = all(_agrees(reader.drawing, link, *action.get(link[0], (link[0], SAME))) for link in links)
        if is_meant and not any(x in declared for x, _, _ in others) and reader.keeps_objective(action):
            return Mapping(links + others, [])
    # The matcher moves as little as it can, so the other declared variables seldom need to be held.
    for holds_others in (False, True):
        held = [(x, x, SAME) for x in declared if x not in mentioned] if holds_others else []
        images = _vertex_images(reader.drawing, links + held)
        automorphism = None if images is None else reader.analysis.matcher.extension(images.items())
        if automorphism is None:
            return None
        action = reader.action(automorphism)
        others = [(x, y, relabelling) for x, (y, relabelling) in action.items() if x not in mentioned]
        if not any(x in declared for x, _, _ in others):
            return Mapping(links + others, []) if reader.keeps_objective(action) else None
    return None


def _agrees(drawing: ProblemDrawing, link: tuple[int, int, Relabelling], target: int, true: Relabelling) -> bool:
    x, y, relabelling = link
    if x in drawing.fixed:
        return relabelling.get(drawing.fixed[x], drawing.fixed[x]) == drawing.fixed.get(y)
    values = [value for value in (*relabelling, *true) if value in drawing.domains[x]]
    return y == target and x in drawing.vertices and all(relabelling.get(v, v) == true.get(v, v) for v in values)


def _as_links(drawing: ProblemDrawing, mapping: Mapping) -> _Links | None:
    """The same symmetry without assignments; None if it scatters one variable's values over several."""
    overrides: dict[int, dict[int, tuple[int, int]]] = {}
    for (x, value), image in mapping.assignments:
        if value in drawing.domains[x] and overrides.setdefault(x, {}).setdefault(value, image) != image:
            return None
    links = [link for link in mapping.links if link[0] not in overrides]
    for x, images in overrides.items():
        targets = {y for y, _ in images.values()} | ({x} if len(images) < drawing.domains[x].size else set())
        new_values = {value: new for value, (_, new) in images.items()}
        unlisted = [new for new in new_values.values() if new not in images and new in drawing.domains[x]]
        if len(targets) > 1 or len({*new_values.values()}) < len(images) or (unlisted and x in targets):
            return None
        links.append((x, targets.pop(), as_permutation(new_values)))
    return links


def _vertex_images(drawing: ProblemDrawing, links: _Links) -> dict[int, int] | None:
    """Where the links send the vertices of variables and values; None if that is not well defined."""
    fixed, vertices, component_of = drawing.fixed, drawing.vertices, drawing.component_of
    images: dict[int, int] = {}
    done = set()
    for x, y, relabelling in links:
        if x not in vertices or y not in vertices:
            if x not in fixed or relabelling.get(fixed[x], fixed[x]) != fixed.get(y):
                return None
            continue
        if images.setdefault(vertices[x], vertices[y]) != vertices[y]:
            return None
        ours, theirs, domain = component_of.get(x), component_of.get(y), drawing.domains[x]
        case = (ours, theirs, id(relabelling), id(domain))
        if case in done:
            continue
        done.add(case)
        if ours is None or theirs is None:
            if any(v != w and v in domain for v, w in relabelling.items()):
                return None
            continue
        for value in domain:
            image = drawing.value_vertices[theirs].get(relabelling.get(value, value))
            if image is None or images.setdefault(drawing.value_vertices[ours][value], image) != image:
                return None
    return images
