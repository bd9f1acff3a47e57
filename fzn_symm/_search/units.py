"""Units of work. A unit is a path: the node that it leads to, and the other branch of each open decision."""

from __future__ import annotations

from itertools import takewhile

from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Steps


def split(unit: Steps) -> tuple[Steps, Steps] | None:
    """The earlier and the later part. The later is the topmost open branch, which is likely the largest."""
    for at, (*literal, kind) in enumerate(unit):
        if kind == StepKind.OPEN:
            variable, op, value = literal
            earlier = [*unit[:at], (variable, op, value, int(StepKind.ASSUMED)), *unit[at + 1 :]]
            return earlier, [*unit[:at], (variable, op, value, int(StepKind.REFUTED))]
    return None


def share_left(unit: Steps) -> float:
    """The unit's share of the whole tree, if both branches of every node were of one size."""
    weight, share = 1.0, 0.0
    for *_, kind in unit[:1000]:
        weight /= 2
        share += weight if kind == StepKind.OPEN else 0
    return share + weight


def closed_prefix(unit: Steps) -> Steps:
    """The path to the topmost node whose subtree is finished once the unit is."""
    return list(takewhile(lambda step: step[3] in (StepKind.ASSUMED, StepKind.REFUTED), unit))


def lies_after(unit: Steps, reached: Steps, subtree_is_done: bool) -> bool:
    """Whether all of the unit comes after the node `reached`, and after its subtree if that is done."""
    for step, earlier in zip(unit, reached):
        if step[:3] != earlier[:3]:
            return False
        if (step[3] == StepKind.REFUTED) != (earlier[3] == StepKind.REFUTED):
            return step[3] == StepKind.REFUTED
    return len(unit) >= len(reached) and not subtree_is_done


def position(unit: Steps) -> list[bool]:
    """Sorts units in the order in which one worker would reach them."""
    return [kind == StepKind.REFUTED for *_, kind in unit]
