"""What a `symm_together` means when two of the model's arrays hold the same variables.

If constraints made the arrays equal, each part moves its own array, and the two agree in every solution. If one array
was defined from the other, the parts act on the same cells in turn. FlatZinc does not tell these cases apart. The
first implies the second, so the second is safe to take wherever the agreement cannot be shown.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

from fzn_symm._engine.constants import EQ, NE
from fzn_symm._planning.trials import MAX_VALUES_TO_TRY, Trials
from fzn_symm._problem.problem import Declaration, Problem
from fzn_symm._search.search import EXHAUSTED
from fzn_symm._symmetry.group import declared_variables, symmetry_of
from fzn_symm._symmetry.mappings import Ambiguous, Mapping, Relabelling

_Source = tuple[int, Relabelling]


def settled_reading(declaration: Declaration, problem: Problem) -> Declaration:
    if declaration.on_one_array is None:
        return declaration
    with suppress(Ambiguous):
        mappings = [m for generators in symmetry_of(declaration, problem).generators for m in generators]
        clashes = [pair for mapping in mappings for pair in _clashing_sources(mapping)]
        trials = Trials(problem, declared_variables([declaration])) if clashes else None
        if not any(mapping.assignments for mapping in mappings) and (
            trials is None or all(_agree(problem, trials, *pair) for pair in clashes)
        ):
            return declaration._replace(on_one_array=None)
    return declaration.on_one_array


def _clashing_sources(mapping: Mapping) -> list[tuple[_Source, _Source]]:
    """Pairs of ways in which one variable gets its new value."""
    sources: dict[int, list[_Source]] = defaultdict(list)
    for x, y, relabelling in mapping.links:
        if (x, relabelling) not in sources[y]:
            sources[y].append((x, relabelling))
    return [(first, other) for first, *others in sources.values() for other in others]


def _agree(problem: Problem, trials: Trials, first: _Source, second: _Source) -> bool:
    (x, forward), (y, relabelling) = first, second
    backward = {new: old for old, new in relabelling.items()}
    if problem.domains[x].size > MAX_VALUES_TO_TRY:
        return False
    for value in problem.domains[x]:
        image = forward.get(value, value)
        if trials.work_left < 0 or trials.search([(x, EQ, value), (y, NE, backward.get(image, image))]) != EXHAUSTED:
            return False
    return True
