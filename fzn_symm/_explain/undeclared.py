"""Finds the symmetries that could be declared beside those that a model has."""

from __future__ import annotations

from fzn_symm._detection.analysis import THOROUGH
from fzn_symm._detection.proof import prove
from fzn_symm._detection.reading import Reader
from fzn_symm._planning.gathering import analyse_beside, detected_symmetries
from fzn_symm._problem.problem import Phase, Problem, Shown, variables_of
from fzn_symm._symmetry.chain import chain_of
from fzn_symm._symmetry.group import Group, Symmetry, declared_variables


def undeclared_symmetries(problem: Problem, declared: list[Symmetry]) -> list[Symmetry]:
    view = problem.copy()
    view.shown = _own_arrays(problem)
    if declared:
        # Symmetries are stated on the variables that search decides, and had best agree with the declarations.
        view.phases = [Phase(tuple(_variables(declared)), "input_order", "indomain_min"), *problem.phases]
    candidates = detected_symmetries(view)
    reader = Reader(analyse_beside(problem, declared + candidates)) if declared and candidates else None
    added: list[Symmetry] = []
    for candidate in candidates:
        known = declared + added
        if not _follows(problem, known, candidate) and (reader is None or _can_join(reader, known, candidate)):
            added.append(candidate)
    return added


def _own_arrays(problem: Problem) -> list[Shown]:
    """Without those that only repeat, or are computed from, other arrays."""
    unseen = {*problem.modelled, *declared_variables(problem.declarations)}
    arrays = []
    for shown in problem.shown:
        if not unseen.isdisjoint(variables_of(shown.terms)):
            # Detection looks for interchangeable elements only in arrays of sets.
            arrays.append(
                shown._replace(index_sets=((1, 1),)) if shown.kind == "set" and not shown.index_sets else shown
            )
            unseen.difference_update(variables_of(shown.terms))
    return arrays


def _variables(symmetries: list[Symmetry]) -> list[int]:
    return declared_variables([symmetry.declaration for symmetry in symmetries])


def _follows(problem: Problem, known: list[Symmetry], candidate: Symmetry) -> bool:
    space = Group(problem, [*known, candidate]).space
    generators = [space.permutation(m) for symmetry in known for mappings in symmetry.generators for m in mappings]
    new = [space.permutation(m) for mappings in candidate.generators for m in mappings]
    new = [permutation for permutation in new if permutation not in generators]
    chain = chain_of(space.size, generators) if new else None
    return not new or (chain is not None and all(map(chain.contains, new)))


def _can_join(reader: Reader, known: list[Symmetry], candidate: Symmetry) -> bool:
    """Each annotation promises to leave the other declared variables alone, so a new one can break old promises."""
    variables = _variables([*known, candidate])
    to_prove = [candidate] if len(variables) == len(_variables(known)) else [candidate, *known]
    reader.analysis.allow_work(THOROUGH)
    return all(prove(reader, symmetry, set(variables)).extensions is not None for symmetry in to_prove)
