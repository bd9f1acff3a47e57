"""Units of work. A unit is a path: the node that it leads to, and the other branch of each open decision."""

from __future__ import annotations

from itertools import takewhile

from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Steps
from fzn_symm._tuning import HANDED_DEPTH


def split(unit: Steps) -> tuple[Steps, Steps] | None:
    """Two units that share the open branches by turns; the first keeps the node itself.

    Under symmetry breaking most branches fail at once, and depth does not tell which. Taking turns halves
    the work of such a tree, and gives away two thirds of a balanced one.
    """
    branches = [at for at, step in enumerate(unit) if step.kind == StepKind.OPEN]
    if not branches:
        return None
    given, kept = branches[::2], branches[1::2]
    last = given[-1]
    return _closed(unit, given), [*_closed(unit, kept)[:last], unit[last].as_kind(StepKind.REFUTED)]


def _closed(unit: Steps, branches: list[int]) -> Steps:
    steps = list(unit)
    for at in branches:
        steps[at] = steps[at].as_kind(StepKind.ASSUMED)
    return steps


def closed_above(unit: Steps, depth: int) -> Steps:
    """The part of the unit that lies below its first steps."""
    return _closed(unit, [at for at, step in enumerate(unit[:depth]) if step.kind == StepKind.OPEN])


def closed_prefix(unit: Steps) -> Steps:
    """The path to the topmost node whose subtree is finished once the unit is."""
    return list(takewhile(lambda step: step.kind in (StepKind.ASSUMED, StepKind.REFUTED), unit))


def lies_after(unit: Steps, reached: Steps, subtree_is_done: bool) -> bool:
    """Whether all of the unit comes after the node `reached`, and after its subtree if that is done."""
    for step, earlier in zip(unit, reached):
        if step.literal != earlier.literal:
            return False
        if (step.kind == StepKind.REFUTED) != (earlier.kind == StepKind.REFUTED):
            return step.kind == StepKind.REFUTED
    return len(unit) >= len(reached) and not subtree_is_done


def covering(units: list[Steps]) -> Steps:
    """One unit that holds all these parts of a tree, and whatever lies between them or to their right."""
    return [s.as_kind(StepKind.OPEN) if s.kind == StepKind.ASSUMED else s for s in min(units, key=position)]


def position(unit: Steps) -> bytes:
    """Sorts units in the order in which one worker would reach them."""
    refuted = int(StepKind.REFUTED)
    return bytes([step.kind == refuted for step in unit])


def nogoods_of(path: Steps) -> list[list[tuple[int, int, int]]]:
    """Each refutation, with the decisions before it."""
    decisions: list[tuple[int, int, int]] = []
    nogoods = []
    for step in path:
        if step.kind == StepKind.REFUTED:
            nogoods.append([*decisions, step.literal])
        elif len(decisions) < HANDED_DEPTH:
            decisions.append(step.literal)
        else:
            break
    return nogoods
