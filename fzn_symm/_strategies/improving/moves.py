"""Neighbourhoods that follow the problem's structure. All that stays is fixed at once, and propagated once."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

from fzn_symm import _tuning as tuning
from fzn_symm._local_search.routing import Routing
from fzn_symm._problem.kinds import Circuit, Subcircuit
from fzn_symm._strategies.improving.centre import Centre, Confined
from fzn_symm._strategies.improving.keeping import KeepingRule
from fzn_symm._strategies.improving.picks import Pick, TimePicks, TourPicks, few_groups
from fzn_symm._strategies.improving.structure import Grouping, Schedule
from fzn_symm._strategies.neighbourhoods import Parts

FAILURES, WORK_PER_PICK = 40, 3000
# Of the runs after one that failed, this share takes an equal solution too. So many in 100 freed values are drawn anew.
SIDEWAYS, NOISE = 0.5, 30
LEAST_SIZE = 0.002


class ConfinedMove(Confined):
    """Its size adapts, so that about half of the runs that ask for better are searched to the end."""

    def __init__(self, centre: Centre, rule: KeepingRule, pick: Pick, share: float) -> None:
        super().__init__(centre, share)
        self._rule, self._pick = rule, pick
        self._free: Collection[int] = ()
        self._size, self._runs, self._is_sideways = 0.1, 0, False

    @property
    def is_ready(self) -> bool:
        return bool(self.context.best_values)

    def begin(self) -> int:
        centre, random = self.centre, self.context.random
        centre.update()
        # A neighbourhood that has just paid often has more to give.
        is_again = self.has_solved and not self._is_sideways
        self._free = self._free if is_again else self._pick(self._size)
        self._is_sideways = not is_again and (centre.may_worsen or random.chance(SIDEWAYS))
        bound = centre.no_worse() if self._is_sideways else centre.at_most(centre.cost - 1)
        centre.keeper.confine(self._rule, self._free, bound, NOISE * self._is_sideways)
        self.search.steer(True, True)
        self.search.charge(WORK_PER_PICK + 10 * len(self._free))
        return FAILURES

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        if not (self._is_sideways or self.has_solved):
            self._runs += 1
            step = 1 + max(0.05, (self._runs + 3) ** -0.5)
            self._size = min(self._size * step, 1.0) if is_exhausted else max(self._size / step, LEAST_SIZE)
        return has_improved


def all_moves(
    centre: Centre, schedule: Schedule, routing: Routing | None, groupings: list[Grouping], pushed: Collection[int]
) -> list[ConfinedMove]:
    moves, share, sliding = [], tuning.STRUCTURED_MOVE_SHARE, schedule.sliding
    circuits = [c for c in centre.context.problem.constraints if isinstance(c, (Circuit, Subcircuit))]
    for circuit in circuits[:1] if routing else circuits[: tuning.MOST_STRUCTURES]:
        rule = KeepingRule([(x, x, x) for x in circuit.successors])
        moves += [ConfinedMove(centre, rule, pick, share) for pick in TourPicks(centre, circuit, routing).all()]
    if len(schedule.times) > 2:
        rule = KeepingRule([*schedule.orders, *schedule.attached], sliding)
        moves += [ConfinedMove(centre, rule, pick, share) for pick in TimePicks(centre, schedule).all()]
    parts = Parts(centre.context)
    decided = [x for x in parts.variables if x not in pushed]
    for grouping in groupings[: tuning.MOST_STRUCTURES]:
        members = dict.fromkeys([x for group in grouping(centre.context.store.values()) for x in group])
        rule = KeepingRule([(x, x, x) for x in members if x not in pushed])
        moves.append(ConfinedMove(centre, rule, partial(few_groups, centre, grouping), share))
    if len(decided) > 2:
        rule = KeepingRule([*[(x, x, x) for x in decided], *schedule.orders], sliding)
        moves += [ConfinedMove(centre, rule, pick, tuning.PLAIN_MOVE_SHARE) for pick in parts.picks()]
    return moves
