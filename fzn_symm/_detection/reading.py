"""Reads automorphisms of the graph as actions on variables and values."""

from __future__ import annotations

from collections.abc import Iterable

from fzn_symm._detection.analysis import GraphAnalysis
from fzn_symm._detection.generators import Automorphism
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._symmetry.mappings import SAME, Action, Relabelling, as_permutation


class Reader:
    def __init__(self, analysis: GraphAnalysis) -> None:
        self.analysis, self.drawing = analysis, analysis.drawing
        self._variable_at = {vertex: x for x, vertex in self.drawing.vertices.items()}
        self._value_at = {
            vertex: (number, value)
            for number, component in enumerate(self.drawing.components)
            for value, vertex in self.drawing.value_vertices[number].items()
            if value in component.possible
        }
        self._relabellings: dict[frozenset[tuple[int, int]], Relabelling] = {}

    def action(self, automorphism: Automorphism) -> Action:
        variable_at, value_at, domains = self._variable_at, self._value_at, self.drawing.domains
        action = {variable_at[v]: (variable_at[w], SAME) for v, w in automorphism.items() if v in variable_at}
        images: dict[int, Relabelling] = {}
        for vertex in value_at.keys() & automorphism.keys():
            component, value = value_at[vertex]
            images.setdefault(component, {})[value] = value_at[automorphism[vertex]][1]
        for component, changes in images.items():
            if relabelling := as_permutation(changes):
                relabelling = self._relabellings.setdefault(frozenset(relabelling.items()), relabelling)
                changed = IntSet.of(relabelling)
                members = self.drawing.components[component].members
                is_touched = {domain: bool(domain & changed) for domain in {domains[x] for x in members}}
                action.update({x: (action.get(x, (x,))[0], relabelling) for x in members if is_touched[domains[x]]})
        return action

    def with_images(self, variables: Iterable[int]) -> set[int]:
        """The open ones among the variables, and at least all that a symmetry can take them to."""
        vertices = self.drawing.vertices
        alike = self.analysis.matcher.with_lookalikes([vertices[x] for x in variables if x in vertices])
        return {self._variable_at[vertex] for vertex in alike}

    def keeps_objective(self, action: Action) -> bool:
        return not any(action[x][1] for x in self.analysis.labels.variables.intersection(action))
