"""Estimates the work left by random probes.

The weights are those of Knuth, "Estimating the efficiency of backtrack programs". Unlike his, a probe forks for as
long as its time allows: single walks are far too often too low in a lopsided tree.
"""

from __future__ import annotations

from math import inf
from time import monotonic

from fzn_symm._engine.random import Random
from fzn_symm._search.depth_first import DepthFirstSearch
from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Steps

Decision = tuple[int, int, int]
LEAST_SECONDS = 0.0001  # for a branch to be measured rather than drawn by lot
LEAST_SHARE = 0.02


class TreeProber:
    """It leaves the search unfit to go on. Past the deadline, its results are infinite."""

    def __init__(self, search: DepthFirstSearch, random: Random, deadline: float = inf) -> None:
        self._search, self._random, self._deadline = search, random, deadline

    def nodes_left(self, unit: Steps, seconds: float) -> float:
        """The top live branch gets the seconds, and lower ones less. With enough of them the result is exact."""
        search, nodes, live = self._search, 0.0, 0
        search.abandon_nodes()
        if not search.start([]):
            return 0
        for variable, op, value, kind in unit:
            if kind == StepKind.OPEN:
                nodes += 1
                search.save()
                if search.descend(variable, op, value, False):
                    live += 1
                    nodes += self._nodes_below(seconds / live)
                search.restore()
            if not search.descend(variable, op, value, kind != StepKind.REFUTED):
                return nodes
        return nodes + self._nodes_below(seconds / (live + 1))

    def _nodes_below(self, seconds: float) -> float:
        """Walk down to a leaf. Where both branches live, measure both while time allows, else let one stand for two."""
        search, random, until = self._search, self._random, monotonic() + seconds
        nodes, weight = 0.0, 1.0  # the current node stands for `weight` nodes
        while choice := search.next_decision():
            if monotonic() > self._deadline:
                return inf
            nodes += 2 * weight
            decision, share = choice
            # The branch with the fewer values comes first, and leaves its spare time to the other.
            first = share < 0.5 or (share == 0.5 and random.chance(0.5))
            share = max(min(share, 1 - share), LEAST_SHARE)
            taken = not first
            # Under symmetry breaking most branches fail at once, so look ahead.
            if not self._survives(decision, taken):
                taken = first
            elif (seconds := share * (until - monotonic())) > LEAST_SECONDS:
                nodes += weight * self._nodes_in_branch(decision, first, seconds)
            elif self._survives(decision, first):
                taken = first if random.chance(share) else not first
                weight /= share if taken == first else 1 - share
            search.descend(*decision, taken)
        return nodes

    def _nodes_in_branch(self, decision: Decision, holds: bool, seconds: float) -> float:
        self._search.save()
        self._search.descend(*decision, holds)
        nodes = self._nodes_below(seconds)
        self._search.restore()
        return nodes

    def _survives(self, decision: Decision, holds: bool) -> bool:
        self._search.save()
        alive = self._search.descend(*decision, holds)
        self._search.restore()
        return alive
