# cython: language_level=3
"""The one source of random numbers. Compiled code keeps a state of its own, and calls `draw_below`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import cython
from cython.cimports.fzn_symm._engine.variable import u64

from fzn_symm._typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._engine.random import draw_below

T = TypeVar("T")


@cython.final
@cython.cclass
class Random:
    state: u64

    def __init__(self, seed: int) -> None:
        self.state = seed % (1 << 64)

    def below(self, limit: u64) -> int:
        if limit == 0:
            raise ValueError("there is nothing to choose from")
        return draw_below(cython.address(self.state), limit)

    def chance(self, probability: float) -> bool:
        return self.below(1 << 53) < probability * (1 << 53)

    def choice(self, items: Sequence[T]) -> T:
        return items[self.below(len(items))]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        order = list(items)
        for last in range(len(order) - 1, 0, -1):
            other = self.below(last + 1)
            order[last], order[other] = order[other], order[last]
        return order
