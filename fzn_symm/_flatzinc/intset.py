"""Immutable sets of integers, stored as ranges."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator

# Stands for `infinity`: past every integer that FlatZinc can write.
UNBOUNDED = 1 << 64


class IntSet:
    __slots__ = ("ranges",)

    def __init__(self, ranges: tuple[tuple[int, int], ...]) -> None:
        """`ranges` must ascend, with a gap between each two."""
        self.ranges = ranges

    @staticmethod
    def between(lo: int, hi: int) -> IntSet:
        return IntSet(((lo, hi),) if lo <= hi else ())

    @staticmethod
    def of(values: Iterable[int]) -> IntSet:
        ranges: list[tuple[int, int]] = []
        for value in sorted(values):
            if ranges and value <= ranges[-1][1] + 1:
                ranges[-1] = (ranges[-1][0], value)
            else:
                ranges.append((value, value))
        return IntSet(tuple(ranges))

    @staticmethod
    def intersection(sets: list[IntSet]) -> IntSet:
        """By halves, since taking them in turn is quadratic when each makes one more hole."""
        if len(sets) == 1:
            return sets[0]
        return IntSet.intersection(sets[::2]) & IntSet.intersection(sets[1::2])

    @staticmethod
    def union(sets: Iterable[IntSet]) -> IntSet:
        ranges: list[tuple[int, int]] = []
        for lo, hi in sorted([bounds for each in sets for bounds in each.ranges]):
            if ranges and lo <= ranges[-1][1] + 1:
                ranges[-1] = (ranges[-1][0], max(hi, ranges[-1][1]))
            else:
                ranges.append((lo, hi))
        return IntSet(tuple(ranges))

    @property
    def lo(self) -> int:
        return self.ranges[0][0]

    @property
    def hi(self) -> int:
        return self.ranges[-1][1]

    @property
    def size(self) -> int:
        size = 0
        for lo, hi in self.ranges:
            size += hi - lo + 1
        return size

    @property
    def single(self) -> int | None:
        """The only element, if there is just one."""
        ranges = self.ranges
        return ranges[0][0] if len(ranges) == 1 and ranges[0][0] == ranges[0][1] else None

    def __bool__(self) -> bool:
        return bool(self.ranges)

    def __iter__(self) -> Iterator[int]:
        for lo, hi in self.ranges:
            yield from range(lo, hi + 1)

    def __contains__(self, value: int) -> bool:
        at = bisect_right(self.ranges, (value, UNBOUNDED + 1))
        return at > 0 and self.ranges[at - 1][1] >= value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, IntSet) and self.ranges == other.ranges

    def __hash__(self) -> int:
        return hash(self.ranges)

    def __invert__(self) -> IntSet:
        gaps, start = [], -UNBOUNDED
        for lo, hi in self.ranges:
            if start < lo:
                gaps.append((start, lo - 1))
            start = hi + 1
        if start <= UNBOUNDED:
            gaps.append((start, UNBOUNDED))
        return IntSet(tuple(gaps))

    def __and__(self, other: IntSet) -> IntSet:
        ours, theirs = self.ranges, other.ranges
        if ours == theirs or not ours:
            return self
        common = []
        rest = iter(ours)
        lo, hi = next(rest)
        for their_lo, their_hi in theirs:
            while lo <= their_hi:
                if hi >= their_lo:
                    common.append((lo if lo > their_lo else their_lo, hi if hi < their_hi else their_hi))
                if hi > their_hi:
                    break
                following = next(rest, None)
                if following is None:
                    return IntSet(tuple(common))
                lo, hi = following
        return IntSet(tuple(common))

    def __or__(self, other: IntSet) -> IntSet:
        return IntSet.union((self, other))

    def __sub__(self, other: IntSet) -> IntSet:
        return self & ~other

    def __repr__(self) -> str:
        """The set as MiniZinc writes it."""
        if len(self.ranges) == 1 and self.lo < self.hi:
            return f"{self.lo}..{self.hi}"
        if self.size <= 100:
            return "{" + ", ".join(map(str, self)) + "}"
        return " union ".join(f"{lo}..{hi}" for lo, hi in self.ranges)


EMPTY = IntSet(())
BOOLEAN = IntSet.between(0, 1)
ALL_INTEGERS = IntSet.between(-UNBOUNDED, UNBOUNDED)
