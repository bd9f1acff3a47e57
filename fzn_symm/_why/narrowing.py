"""Narrows a conflict of whole items down to the loop values that take part."""

from __future__ import annotations

from collections.abc import Mapping

from fzn_symm._deadline import FIRST_TRY, GROWTH, Deadline
from fzn_symm._shrinking import Shrinker
from fzn_symm._symmetry.naming import Nouns
from fzn_symm._why.alike_pieces import AlikePieces, AlikeThings
from fzn_symm._why.pieces import Flattened, Piece

MOST_FAMILIES = 3
# Symmetry is not sought again after so many searches that found none.
MOST_FRUITLESS = 3


class Narrower:
    def __init__(self, flat: Flattened) -> None:
        self._flat, self._fruitless = flat, 0
        self._scopes = {
            piece: {x for k in numbers for x in flat.variables(k)} for piece, numbers in flat.pieces.items()
        }
        self._orbits: tuple[int, dict[Piece, list[Piece]]] = (-1, {})  # for so many kept pieces
        self._families: list[AlikeThings] = []
        self.shrinker = Shrinker(flat.pieces, flat.is_unsatisfiable, self._alike)

    def run(self, deadline: Deadline) -> None:
        """Whole things go first. That keeps the rest alike, and so its proof short."""
        while len(self._families) < MOST_FAMILIES:
            found = AlikePieces(self._flat, self.shrinker.kept).things()
            fresh = [one for one in found if not any(_are_among(one, old) for old in self._families)]
            if not fresh:
                break
            self._families.append(fresh[0])
            self._keep_fewest(fresh[0], deadline)
        self.shrinker.run(deadline)

    def sentences(self, nouns: Mapping[str, Nouns]) -> list[str]:
        """On the things that are alike."""
        found = []
        for things in self._families:
            owners = self._owners(things)
            used, count = len(set().union(*[owners[piece] for piece in self.shrinker.kept])), len(things.variables)
            if noun := used > 1 and self._noun(things, nouns):
                whole = f"The {count} {noun} are alike here, and it takes all of them."
                found.append(
                    whole if used == count else f"Any {used} of the {count} {noun} would do: they are alike here."
                )
        return found

    def _owners(self, things: AlikeThings) -> dict[Piece, set[int]]:
        """For each piece, the things that it is about. One that is about them all counts as about none."""
        numbers = {x: k for k, own in enumerate(things.variables) for x in own}
        owners = {piece: {numbers[x] for x in scope if x in numbers} for piece, scope in self._scopes.items()}
        return {piece: own if len(own) < len(things.variables) else set() for piece, own in owners.items()}

    def _keep_fewest(self, things: AlikeThings, deadline: Deadline) -> None:
        owners, too_few, enough = self._owners(things), -1, len(things.variables)
        while enough - too_few > 1:
            count = (too_few + enough) // 2
            pieces = [piece for piece in self.shrinker.kept if max(owners[piece], default=-1) < count]
            if self._flat.is_unsatisfiable(pieces, deadline.at_most(FIRST_TRY * GROWTH)):
                self.shrinker.kept, enough = pieces, count
            else:
                too_few = count

    def _alike(self, piece: Piece, kept: list[Piece]) -> list[Piece]:
        if self._orbits[0] != len(kept) and self._fruitless < MOST_FRUITLESS:
            orbits = AlikePieces(self._flat, kept).orbits()
            self._orbits = len(kept), {member: orbit for orbit in orbits for member in orbit}
            self._fruitless += len(orbits) == len(kept)
        return self._orbits[1][piece] if self._orbits[0] == len(kept) else [piece]

    def _noun(self, things: AlikeThings, nouns: Mapping[str, Nouns]) -> str:
        cells = sorted([self._flat.cells[x] for x in things.variables[0] if x in self._flat.cells])
        if not cells:
            return ""
        array = cells[0][0]
        places, axes = [place for name, place in cells if name == array], nouns.get(array, Nouns()).axes
        is_row = places[-1] - places[0] == len(places) - 1
        noun = axes[0 if is_row else -1] if 0 < len(axes) <= 2 and (len(axes) == 1) == (len(places) == 1) else ""
        return noun or f"{'entries' if len(places) == 1 else 'rows' if is_row else 'columns'} of {array}"


def _are_among(things: AlikeThings, old: AlikeThings) -> bool:
    return all(any(set(own) <= set(other) for other in old.variables) for own in things.variables[:2])
