"""Divides a problem among searches that learn. The open cubes always cover all the solutions that are still wanted."""

from __future__ import annotations

from fzn_symm._search.search import negation
from fzn_symm._workers.tasks import Literals, Outcome


class Cubes:
    def __init__(self) -> None:
        self._spare: list[Literals] = [[]]
        self._held: dict[int, Literals] = {}
        self._dividers: dict[int, tuple[int, int, int]] = {}

    @property
    def are_refuted(self) -> bool:
        return not (self._spare or self._held)

    def cube_for(self, slot: int) -> Literals | None:
        """Its own, else a spare one, else half of the largest that can be halved yet."""
        if slot not in self._held and self._spare:
            self._held[slot] = self._spare.pop()
        elif slot not in self._held and self._dividers:
            holder = min(self._dividers, key=lambda other: len(self._held[other]))
            cube, divider = self._held[holder], self._dividers.pop(holder)
            self._held[holder], self._held[slot] = [*cube, divider], [*cube, negation(divider)]
        return self._held.get(slot)

    def take(self, slot: int, searched: Literals | None, outcome: Outcome) -> None:
        if outcome.core is not None:
            core = set(outcome.core)
            self._spare = [cube for cube in self._spare if not core.issubset(cube)]
            self._held = {holder: cube for holder, cube in self._held.items() if not core.issubset(cube)}
            self._dividers = {holder: divider for holder, divider in self._dividers.items() if holder in self._held}
        elif outcome.divider and searched is not None and self._held.get(slot) == searched:
            self._dividers[slot] = outcome.divider

    def release(self, slot: int) -> None:
        self._dividers.pop(slot, None)
        if slot in self._held:
            self._spare.append(self._held.pop(slot))
