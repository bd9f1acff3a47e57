"""Finds a smallest change that gives a model a solution. Pieces suggest one, and only compiling confirms it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress

from fzn_symm._deadline import Deadline, OutOfTime
from fzn_symm._errors import SymmError
from fzn_symm._shrinking import Shrinker
from fzn_symm._source import Source
from fzn_symm._source_items import Edit, SourceItems, Span, left_out, loop_filters
from fzn_symm._why.pieces import Flattened, Piece

MOST_SINGLE_CHANGES = 6


class ChangeSearch:
    """A change is a list of pieces to drop. One with no loop values stands for its whole item."""

    def __init__(self, source: Source, items: SourceItems, deadline: Deadline, patience: float) -> None:
        """Each way to look for one gets about `patience` seconds."""
        self._source, self._items, self._deadline, self._patience = source, items, deadline, patience

    def among_pieces(self, whole: Flattened, conflict: list[Span], blamed: Iterable[Piece]) -> list[Piece]:
        """It is empty if what the pieces suggest does not help, as where the compiler has merged equal constraints."""
        by_item: dict[Span, list[Piece]] = defaultdict(list)

        def pieces_of(items: Iterable[Span]) -> list[Piece]:
            return [piece for item in items for piece in [p for p in by_item[item] if p.where] or by_item[item]]

        with suppress(OutOfTime):
            for piece in self._suggested(whole, conflict, blamed):
                by_item[piece.item].append(piece)
            if not by_item.keys().isdisjoint(conflict) and self._helps(pieces_of(by_item), self._patience):
                shrinker = Shrinker(by_item, lambda items, seconds: self._helps(pieces_of(items), seconds))
                return pieces_of(shrinker.run(self._deadline.within(2 * self._patience)))
        return []

    def among_items(self, everything: list[Span], conflict: list[Span]) -> list[Piece]:
        with suppress(OutOfTime):
            deadline = self._deadline.within(2 * self._patience)
            for item in conflict[::-1][:MOST_SINGLE_CHANGES]:
                change = [Piece(item, ())]
                if len(conflict) == len(everything) or self._helps(change, deadline.at_most(self._patience / 4)):
                    return change
            return Shrinker([Piece(item, ()) for item in everything], self._helps).run(deadline)
        return []

    def _suggested(self, whole: Flattened, conflict: list[Span], blamed: Iterable[Piece]) -> list[Piece]:
        def is_enough(dropped: list[Piece], seconds: float) -> bool | None:
            gone = set(dropped)
            found = whole.is_unsatisfiable([piece for piece in whole.pieces if piece not in gone], seconds)
            return None if found is None else not found

        deadline = self._deadline.within(self._patience)
        by_item = {piece.item: piece for piece in blamed if piece in whole.pieces}
        singles = [[piece] for piece in list(by_item.values())[::-1][:MOST_SINGLE_CHANGES]]
        items = [[piece for piece in whole.pieces if piece.item == item] for item in conflict]
        for dropped in [*singles, *sorted(filter(None, items), key=len), list(whole.pieces)]:
            if dropped and is_enough(dropped, deadline.at_most(self._patience / 4)):
                return Shrinker(dropped, is_enough).run(deadline) if len(dropped) > 1 else dropped
        return []

    def _helps(self, change: Sequence[Piece], seconds: float) -> bool | None:
        edits = _edits(change)
        with suppress(SymmError):
            if edits:
                changed = Flattened(self._source._replace(edits=self._items.edited(edits)), [], self._deadline, False)
                found = changed.is_unsatisfiable(None, self._deadline.at_most(seconds))
                return None if found is None else not found
        return False


def _edits(change: Sequence[Piece]) -> list[Edit]:
    """There are none if some loop is not in the text of its item, or is not over integers."""
    edits = [left_out(piece.item) for piece in change if not piece.where]
    dropped: dict[tuple[Span, str], list[str]] = defaultdict(list)
    for item, where in [piece for piece in change if piece.where]:
        if not all(isinstance(value, int) for _, value in where):
            return []
        dropped[item, where[-1][0]].append(" /\\ ".join([f"{name} = {value}" for name, value in where]))
    for (item, innermost), conditions in dropped.items():
        if not (filters := loop_filters(item, innermost, f"not exists([{', '.join(conditions)}])")):
            return []
        edits += filters
    return edits
