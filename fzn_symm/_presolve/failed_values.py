"""Probing: a Boolean loses a value on which propagation fails."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from fzn_symm._engine.constants import EQ
from fzn_symm._engine.store import Store

WORK_PER_PROBE = 30


def remove_failed_values(root: Store, orbits: Iterable[Sequence[int]], work: int) -> bool:
    """One probe serves all the Booleans of an orbit. Returns whether the store, which may fail, has changed."""
    has_changed, limit = False, root.events + root.propagations + work
    for orbit in orbits:
        for value in (0, 1) if root.bounds(orbit[0]) == (0, 1) else ():
            root.push()
            is_possible = root.probe(orbit[0], EQ, value, work)
            root.pop()
            limit -= WORK_PER_PROBE
            if not is_possible:
                has_changed = True
                root.failed = not all(root.restrict(x, 1 - value, 1 - value) for x in orbit)
                break
        if root.failed or root.events + root.propagations > limit:
            break
    return has_changed
