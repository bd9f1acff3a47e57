"""Finds a minimal part of a set that is enough for something, such as a conflict, by deleting ever smaller parts."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

from fzn_symm._deadline import Deadline

# So few are tried one by one.
FEW = 4

Member = TypeVar("Member", bound=Hashable)


class Shrinker(Generic[Member]):
    """At any moment, `kept` is enough. Any superset of what is enough must be so too."""

    def __init__(
        self,
        members: Iterable[Member],
        is_enough: Callable[[list[Member], float], bool | None],
        alike: Callable[[Member, list[Member]], Iterable[Member]] = lambda member, _: [member],
    ) -> None:
        """`is_enough` gets seconds, and may not know. If a member is needed, so are those `alike` among the kept."""
        self.kept, self._is_enough, self._alike = list(members), is_enough, alike
        self._needed: set[Member] = set()

    @property
    def is_minimal(self) -> bool:
        return self._needed.issuperset(self.kept)

    def run(self, deadline: Deadline) -> list[Member]:
        rounds = deadline.rounds()
        while not self.is_minimal:
            seconds, waiting = next(rounds), _divided([member for member in self.kept if member not in self._needed])
            while waiting:
                if part := [member for member in waiting.pop() if member not in self._needed]:
                    waiting += self._try_without(part, deadline.at_most(seconds))
        return self.kept

    def _try_without(self, part: list[Member], seconds: float) -> list[list[Member]]:
        """Returns the smaller parts to try."""
        dropped = set(part)
        rest = [member for member in self.kept if member not in dropped]
        is_enough = self._is_enough(rest, seconds)
        if is_enough:
            self.kept = rest
        elif len(part) > 1:
            return _divided(part)
        elif is_enough is not None:
            self._needed.update(part, self._alike(part[0], self.kept))
        return []


def _divided(members: list[Member]) -> list[list[Member]]:
    half = len(members) // 2
    return [[member] for member in members] if len(members) <= FEW else [members[:half], members[half:]]
