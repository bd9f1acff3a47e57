"""Gathers symmetries that a modeller would name in one breath into one entry of the report."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence

from fzn_symm._explain import sentences
from fzn_symm._explain.annotations import annotation
from fzn_symm._explain.explanation import Symmetry
from fzn_symm._explain.reflections import is_whole_square, reflection_of, reflections_sentence
from fzn_symm._explain.restating import Restated
from fzn_symm._explain.subjects import subject_of
from fzn_symm._problem.declarations import degree
from fzn_symm._problem.problem import Declaration
from fzn_symm._symmetry.naming import Names

MIN_TO_GATHER = 3


def declared_entries(names: Names, declarations: Sequence[Declaration], proved: bool) -> list[Symmetry]:
    # A key leaves a declaration of one thing for each that is like no other.
    several = [declaration for declaration in declarations if degree(declaration) != 1]
    groups = _gathered(names, [Restated(declaration, []) for declaration in several])
    return [Symmetry(group[0].meaning.name, _sentence(names, group), True, proved, None) for group in groups]


def detected_entries(names: Names, found: Sequence[Restated]) -> list[tuple[Symmetry, Iterator[str]]]:
    """Each entry, as yet with no annotation, and the annotations that it might have, the best first."""
    entries = []
    for group in _gathered(names, found):
        declarations = [declaration for one in group for declaration in one.declarations]
        kind, text = (declarations or [group[0].meaning])[0].name, annotation(names, declarations)
        if group[0].shift and is_whole_square(group):
            kind, text = "symm_square", f"symm_square({group[0].shift.box.grid.array.name})"
        entries.append((Symmetry(kind, _sentence(names, group), False, True, None), _choices(names, group, text)))
    return entries


def _choices(names: Names, group: list[Restated], best: str | None) -> Iterator[str]:
    if best:
        yield best
        plain = annotation(names, [generator for one in group for generator in one.generators()])
        if plain and plain != best:
            yield plain


def _gathered(names: Names, found: Sequence[Restated]) -> list[list[Restated]]:
    groups: dict[Hashable, list[Restated]] = {}
    for one in found:
        groups.setdefault(_likeness(names, one), []).append(one)
    gathered = []
    for group in groups.values():
        is_one_idea = reflection_of(group[0].shift) or sentences.for_each_slice(names, [one.meaning for one in group])
        gathered += [group] if is_one_idea or len(group) >= MIN_TO_GATHER else [[one] for one in group]
    return gathered


def _likeness(names: Names, one: Restated) -> Hashable:
    if one.shift and reflection_of(one.shift):
        return one.shift.box.grid.array.name
    parts = one.meaning.parts or [one.meaning]
    if subject := subject_of(names, parts[0]):
        return one.meaning.name, subject.array.name, subject.axis, tuple(subject.pinned), subject.spans
    return one.meaning.name, tuple(sentences.arrays_of(names, one.meaning))


def _sentence(names: Names, group: list[Restated]) -> str:
    shifts, meanings = [one.shift for one in group if one.shift], [one.meaning for one in group]
    if reflection_of(group[0].shift):
        return reflections_sentence(names, shifts)
    if len(group) == 1:
        return (shifts and sentences.of_shift(names, shifts[0])) or sentences.sentence(names, meanings[0])
    return sentences.for_each_slice(names, meanings) or sentences.of_many(names, meanings)
