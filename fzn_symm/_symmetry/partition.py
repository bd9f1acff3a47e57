"""Union-find."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from fzn_symm._typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Partition(Generic[T]):
    """Everything starts in a class of its own."""

    def __init__(self) -> None:
        self._parents: dict[T, T] = {}

    def leader(self, item: T) -> T:
        parents, root = self._parents, item
        while root in parents:
            root = parents[root]
        while item != root:
            parents[item], item = root, parents[item]
        return root

    def join(self, first: T, second: T) -> bool:
        """Whether the two were apart."""
        first, second = self.leader(first), self.leader(second)
        if first != second:
            self._parents[second] = first
        return first != second

    def join_all(self, items: Iterable[T]) -> None:
        members = iter(items)
        for first in members:
            for other in members:
                self.join(first, other)

    def classes(self, items: Iterable[T]) -> list[list[T]]:
        """The items by class, in the order given."""
        grouped: dict[T, list[T]] = {}
        for item in dict.fromkeys(items):
            grouped.setdefault(self.leader(item), []).append(item)
        return list(grouped.values())


def overlapping_sets(sets: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """The numbers of the sets, in classes that are linked by shared members."""
    linked: Partition[int] = Partition()
    owners: dict[Hashable, int] = {}
    for k, members in enumerate(sets):
        for other in {owners.setdefault(member, k) for member in members}:
            linked.join(other, k)
    return linked.classes(range(len(sets)))
