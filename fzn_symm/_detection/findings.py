"""Turns the automorphisms of a problem's graph into proved symmetries of its own variables."""

from __future__ import annotations

from collections.abc import Iterable

from fzn_symm._detection.analysis import GraphAnalysis
from fzn_symm._detection.declaring import Declarer
from fzn_symm._detection.generators import GeneratorPair
from fzn_symm._detection.model_arrays import ModelArrays
from fzn_symm._detection.reading import Reader
from fzn_symm._symmetry.actions import changed_by
from fzn_symm._symmetry.group import KnownSymmetry
from fzn_symm._symmetry.mappings import Action
from fzn_symm._typing import NamedTuple

# Families are read, largest first, until their actions have this many entries, and this many more for each variable.
BASE_ENTRIES = 300_000
ENTRIES_PER_VARIABLE = 20
ENTRIES_PER_FAMILY = 200  # what a family costs however small it is


class _Candidate(NamedTuple):
    swap: Action
    cycle: Action
    degree: int


class Findings:
    def __init__(self, analysis: GraphAnalysis, families: Iterable[GeneratorPair]) -> None:
        self.analysis, self.reader = analysis, Reader(analysis)
        self._symmetric: list[_Candidate] = []
        self._dominant: list[_Candidate] = []
        self._arrays = ModelArrays(analysis.problem, analysis.drawing.fixed)
        self.is_complete = not analysis.matcher.is_spent()  # whether they generate every automorphism
        reflections = [action for action in analysis.reflections if self.reader.keeps_objective(action)]
        room = BASE_ENTRIES + ENTRIES_PER_VARIABLE * len(analysis.drawing.vertices)
        for swap, cycle, degree in sorted(families, key=lambda family: -family[2]):
            action = self.reader.action(swap)
            found = _Candidate(action, self.reader.action(cycle) if degree > 2 else action, degree)
            if self.reader.keeps_objective(found.swap) and self.reader.keeps_objective(found.cycle):
                self._symmetric.append(found)
            else:
                self._dominant.append(found)
            room -= ENTRIES_PER_FAMILY + len(found.cycle)
            if room < 0:
                self.is_complete = False
                break
        self._symmetric += [_Candidate(action, action, 2) for action in reflections]

    def on_search_variables(self, declared: Iterable[int] = ()) -> list[KnownSymmetry]:
        """Stated on as few variables as will do: the declared ones and those that search decides, and others of
        the modeller's own only where a symmetry changes nothing else."""
        problem, reader = self.analysis.problem, self.reader
        goals = set(problem.goal_variables())
        searched = [x for phase in problem.phases for x in phase.variables if x not in goals]
        variables = reader.with_images([*declared, *searched] or problem.modelled)
        variables |= reader.with_images(self.analysis.labels.variables if self._dominant else ())
        modelled = set(problem.modelled)
        for found in self._symmetric:
            changed = changed_by(found.swap, found.cycle)
            if variables.isdisjoint(changed):
                # The compiler calls some free variables defined. Values that can be renamed alone give them away.
                renamed = [x for action in found[:2] for x, (_, relabelling) in action.items() if relabelling]
                variables |= reader.with_images(modelled.intersection(changed).union(renamed))
        return self.on(variables - goals)

    def on(self, variables: Iterable[int]) -> list[KnownSymmetry]:
        """Those that keep to these variables, each stated in full on them and on no others."""
        declared = self.analysis.drawing.vertices.keys() & variables
        declarer = Declarer(self.reader, self.analysis.problem, declared, self._arrays)
        symmetries = []
        for found in self._symmetric:
            images = [action[x][0] for action in found[:2] for x in declared.intersection(action)]
            if images and declared.issuperset(images):
                symmetries += declarer.symmetries(*found)
        return sorted(symmetries, key=lambda symmetry: symmetry.declaration.kind != "values")

    def dominances(self) -> list[KnownSymmetry]:
        """The classes of labels that are interchangeable but for an objective which is their greatest."""
        declarer = Declarer(self.reader, self.analysis.problem, set(self.analysis.labels.variables), self._arrays)
        stated = [symmetry for found in self._dominant for symmetry in declarer.symmetries(*found)]
        return [symmetry for symmetry in stated if symmetry.declaration.kind == "values"]
