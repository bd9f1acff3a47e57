"""Searches that are each complete, one in a slot. Solutions and nogoods pass between them.

Whatever is passed on has come in an outcome, after the solutions that it rests on.
"""

from __future__ import annotations

from collections import defaultdict

from fzn_symm import _tuning as tuning
from fzn_symm._collector import Collector
from fzn_symm._problem.problem import Cost
from fzn_symm._scheduling.cubes import Cubes
from fzn_symm._scheduling.pool import Pool
from fzn_symm._scheduling.subsolver import Subsolver, Turn
from fzn_symm._search.plan import Plan, Steps
from fzn_symm._workers.tasks import Literals, News, Outcome, Task, shortest


class Mailbox:
    """What the search in one slot has yet to hear."""

    def __init__(self) -> None:
        self.nogoods: list[Literals] = []
        self.heard_best: Cost | None = None
        self.path: Steps | None = None
        self.losses = 0  # in a row


class SideBySide(Subsolver):
    """The first slot's search is the one that a single core runs, and only its work is measured out in turns."""

    def __init__(self, collector: Collector, plan: Plan, takes_all_slots: bool = True) -> None:
        super().__init__(collector)
        self.learns, self._is_first_free, self._takes_all_slots = plan.settings.learns, plan.is_free, takes_all_slots
        # A goal is settled only at the root, so a search in a cube could never go on to the next.
        self._has_cubes = self.learns and not plan.problem.later_goals
        self._mailboxes: defaultdict[int, Mailbox] = defaultdict(Mailbox)
        self._cubes = Cubes()
        self._path: Steps = []

    def dispatch(self, pool: Pool, idle: list[int], turn: Turn) -> None:
        slots, times = pool.slots(), pool.times
        for slot in [slot for slot in self._mailboxes if slot >= slots and slot not in self.running]:
            self._cubes.release(slot)
            del self._mailboxes[slot]
        seconds = max(times.side_by_side, 2 * times.task_cost * slots)
        for slot in idle if self._takes_all_slots else [slot for slot in idle if slot == 0]:
            work, trial_work = Turn() if slot else turn
            request = self.collector.request(seconds, work)._replace(after_improving=times.after_improving)
            self._submit(pool, slot, Task(request, self.learns, slot, None, self._news(slot), trial_work))

    def take(self, slot: int, outcome: Outcome | None) -> float:
        news, mailbox, collector = self.running.pop(slot).news, self._mailboxes[slot], self.collector
        if outcome is None:
            mailbox.losses += 1
            self._note_loss(mailbox.losses)
            mailbox.nogoods, mailbox.heard_best, mailbox.path = [*news.nogoods, *mailbox.nogoods], None, news.path
            return 0
        batch, mailbox.losses = outcome.batch, 0
        collector.take(batch)
        if batch.found and batch.found[-1].cost == collector.best:
            mailbox.heard_best = collector.best
        self._cubes.take(slot, news.cube, outcome)
        if batch.exhausted or self._cubes.are_refuted:
            collector.conclude()
        self._pass_on(mailbox, outcome)
        if outcome.remaining is not None:
            self._path = outcome.remaining
        return slot == 0

    def path(self) -> Steps:
        return self._path

    def resume_from(self, path: Steps) -> None:
        self._path = self._mailboxes[0].path = path

    def forget_workers(self) -> None:
        self._mailboxes.clear()

    def _news(self, slot: int) -> News:
        mailbox, collector = self._mailboxes[slot], self.collector
        values = collector.best_values if mailbox.heard_best != collector.best else None
        cube = self._cubes.cube_for(slot) if self._has_cubes and (slot or self._is_first_free) else None
        news = News(values, shortest(mailbox.nogoods), cube, mailbox.path)
        mailbox.nogoods, mailbox.heard_best, mailbox.path = [], collector.best, None
        return news

    def _pass_on(self, sender: Mailbox, outcome: Outcome) -> None:
        for mailbox in self._mailboxes.values():
            if mailbox is not sender:
                mailbox.nogoods += outcome.nogoods
                if len(mailbox.nogoods) > 4 * tuning.MOST_NOGOODS:
                    mailbox.nogoods = shortest(mailbox.nogoods)
            if outcome.core:
                mailbox.nogoods.append(outcome.core)
