"""Runs different searches side by side, and passes solutions and nogoods between them.

When the leader's referee gives plain search a turn, all slots split that tree for as long. Whatever is passed on has
come in an outcome, after the solutions that it rests on.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from fzn_symm._collector import Collector
from fzn_symm._parallel.coordinator import Coordinator, note_loss
from fzn_symm._parallel.cubes import Cubes
from fzn_symm._parallel.errands import MOST_NOGOODS, Errand, Literals, PlainTurn, Reply, TurnTaken, shortest
from fzn_symm._parallel.tasks import Outcome, Pool, Task
from fzn_symm._search.units import covering

# News is worth more when it is fresh, so these slices are shorter than those of a split tree.
SLICE_SHARE = 1 / 3


class Seat:
    """What is known of the member in one slot."""

    def __init__(self) -> None:
        self.nogoods: list[Literals] = []  # that it has yet to hear
        self.heard_best: int | None = None
        self.wants_cube = False
        self.losses = 0  # in a row


class Team:
    def __init__(self, pool: Pool, collector: Collector) -> None:
        self._pool, self._collector = pool, collector
        self._seats: defaultdict[int, Seat] = defaultdict(Seat)
        self._running: dict[int, Errand] = {}
        self._cubes = Cubes()
        self._tree: Coordinator | None = None
        self._turn: PlainTurn | None = None  # while it lasts
        self._turn_taken: TurnTaken | None = None  # until the leader has heard
        self._turn_ends = self._turn_ended = self._tree_work = 0  # in the run's work
        self._best_before_turn: int | None = None
        self._has_hurried = False  # the errands that were under way when the turn began

    def run(self, after_wait: Callable[[], object] = lambda: None) -> None:
        collector = self._collector
        while not collector.has_answer:
            self._dispatch()
            for slot, outcome in self._pool.wait():
                if slot in self._running:
                    self._take(slot, outcome)
                else:
                    self._take_part(slot, outcome)
            after_wait()

    def _dispatch(self) -> None:
        tree = self._tree
        if tree and self._turn and self._collector.tally.work >= self._turn_ends:
            self._end_turn(tree)
        if tree and self._turn:
            if self._running and not self._has_hurried:
                self._pool.hurry(list(self._running))
            self._has_hurried = True
            tree.dispatch(busy=self._running, work=self._turn.work // 2 + 1)
            return
        if tree:
            tree.pause()
        slots, pace = self._pool.slots(), self._pool.pace
        for slot in [slot for slot in self._seats if slot >= slots and slot not in self._running]:
            self._cubes.release(slot)
            del self._seats[slot]
        seconds = max(SLICE_SHARE * pace.long_slice, 2 * pace.task_cost * slots)
        for slot in range(slots):
            if slot not in self._running and not (tree and tree.is_running(slot)):
                errand = self._running[slot] = self._errand(slot)
                self._pool.submit(slot, Task([], self._collector.request(seconds), errand))

    def _errand(self, slot: int) -> Errand:
        seat, collector = self._seats[slot], self._collector
        nogoods, seat.nogoods = shortest(seat.nogoods), []
        values = collector.best_values if seat.heard_best != collector.best else None
        seat.heard_best = collector.best
        cube = self._cubes.cube_for(slot) if seat.wants_cube else None
        return Errand(slot, nogoods, values, cube, None if slot else self._turn_taken)

    def _take(self, slot: int, outcome: Outcome | None) -> None:
        errand, seat = self._running.pop(slot), self._seats[slot]
        if outcome is None:
            seat.losses += 1
            note_loss(self._collector, seat.losses)
            seat.nogoods, seat.heard_best = errand.nogoods + seat.nogoods, None
            return
        assert outcome.reply
        self._collector.take(outcome.batch)
        seat.losses, seat.wants_cube = 0, outcome.reply.wants_cube
        self._cubes.take(slot, errand.cube, outcome.reply)
        if not seat.wants_cube:
            self._cubes.release(slot)
        if outcome.batch.exhausted or self._cubes.are_refuted:
            self._conclude()
        self._pass_on(seat, outcome.reply)
        if errand.turn_taken:
            self._turn_taken = None
        if outcome.reply.plain_turn:
            self._begin_turn(outcome.reply.plain_turn)

    def _take_part(self, slot: int, outcome: Outcome | None) -> None:
        assert self._tree
        self._tree.take(slot, outcome)
        self._tree_work += outcome.batch.tally.work if outcome else 0
        if self._tree.is_finished:
            self._conclude()

    def _conclude(self) -> None:
        self._collector.complete = not self._collector.satisfied

    def _pass_on(self, sender: Seat, reply: Reply) -> None:
        for seat in self._seats.values():
            if seat is not sender:
                seat.nogoods += reply.nogoods
                if len(seat.nogoods) > 4 * MOST_NOGOODS:
                    seat.nogoods = shortest(seat.nogoods)
            if reply.core:
                seat.nogoods.append(reply.core)

    def _begin_turn(self, turn: PlainTurn) -> None:
        collector, tree = self._collector, self._tree
        # Either holds all the work left. The leader's unit is further on only if it has since learnt for long.
        if tree is None or (self._is_behind(turn) and not tree.is_running()):
            self._tree, self._tree_work = Coordinator(self._pool, collector, turn.unit), 0
        self._turn, self._best_before_turn = turn, collector.best
        self._turn_ends = collector.tally.work + turn.work * max(self._pool.slots(), 1)
        self._has_hurried = False

    def _is_behind(self, turn: PlainTurn) -> bool:
        leaders_work = (self._collector.tally.work - self._turn_ended) / max(self._pool.slots(), 1)
        return turn.is_ahead and leaders_work > self._tree_work

    def _end_turn(self, tree: Coordinator) -> None:
        collector = self._collector
        self._turn, self._turn_ended = None, collector.tally.work
        self._turn_taken = TurnTaken(covering(tree.units_left()), collector.best != self._best_before_turn)
