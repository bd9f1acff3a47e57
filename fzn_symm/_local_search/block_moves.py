# cython: language_level=3
"""Tabu search on the orders of a shop's machines. A task moves within a block: its machine's part of a longest path.

The moves and their estimates are those of Balas and Vazacopoulos, "Guided Local Search with Shifting Bottleneck for Job
Shop Scheduling", with the further ones of Zhang, Li, Guan and Rao, "A Tabu Search Algorithm with a New Neighborhood
Structure for the Job Shop Scheduling Problem". A task of that path may also go to another of its machines, at the
place where the path through it is shortest.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import NULL, address, cast
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.variable import i64, u64
from cython.cimports.libcpp.vector import vector

from fzn_symm._local_search.machines import MachineTask
from fzn_symm._local_search.shop import Shop
from fzn_symm._typing import Any

# Two tasks that have changed places stay so for this many steps, and up to the second more.
TENURE = cython.declare(i64, 4)
EXTRA_TENURE = cython.declare(u64, 8)
# A task stays away from a machine that it has left for this many more.
MACHINE_TENURE = cython.declare(i64, 10)
STEPS_BEFORE_RETURN = cython.declare(i64, 30_000)
NO_PATH = cython.declare(cython.double, -1e30)

# The gap counts from the start of the earlier task, or from its end.
Link: Any = cython.struct(task=cython.int, gap=cython.double, is_from_end=cython.bint)
# A machine that a task can run on. Its row in the table of tabus begins at `row`, and its column there is `column`.
Option: Any = cython.struct(machine=cython.int, length=cython.double, row=cython.int, column=cython.int, tabu_until=i64)
# Its head is its earliest start, and its tail the longest path from its start to the objective. The "free" ones leave
# out its neighbours on the machine.
Operation: Any = cython.struct(
    release=cython.double,
    length=cython.double,
    head=cython.double,
    tail=cython.double,
    free_head=cython.double,
    free_tail=cython.double,
    place=cython.int,
    option=cython.pointer[Option],
    waiting=cython.int,
)
# It has an option only if the task changes its machine.
Insertion: Any = cython.struct(
    origin=cython.int, target=cython.int, estimate=cython.double, option=cython.pointer[Option]
)


@cython.final
@cython.cclass
class BlockMoves:
    shop: Shop
    tasks: vector[Operation]
    options: vector[vector[Option]]  # by task
    firsts: vector[cython.int]  # by machine: the place of its first task
    earlier: vector[vector[Link]]
    later: vector[vector[Link]]
    objective: cython.int
    sequence: vector[cython.int]  # all the machines' orders, each between two -1; a task on none has the place 0
    best: vector[cython.int]
    best_cost: cython.double
    order: vector[cython.int]  # topological
    tabu_until: vector[i64]  # for putting the row's task before the column's
    stretch: vector[cython.int]
    heads: vector[cython.double]  # of the stretch
    chosen: Insertion
    fallback: Insertion  # a random one, tabu or not
    seen: u64
    steps: i64
    improved_at: i64
    random_state: u64
    work: i64
    has_news = cython.declare(cython.bint, visibility="public")

    def __init__(self, shop: Shop, seed: int) -> None:
        self.shop, self.objective, self.random_state = shop, shop.objective, seed
        for release in shop.releases:
            self.tasks.push_back(Operation(release, 0, 0, 0, 0, 0, 0, NULL, 0))
        self.earlier.resize(self.tasks.size())
        self.later.resize(self.tasks.size())
        self.options.resize(self.tasks.size())
        for before, after, gap, is_from_end in shop.precedences:
            self.earlier[after].push_back(Link(before, gap, is_from_end))
            self.later[before].push_back(Link(after, gap, is_from_end))
        for number, machine in enumerate(shop.machines):
            for column, (task, length, _) in enumerate(machine):
                self.options[task].push_back(Option(number, length, self.tabu_until.size(), column, 0))
                self.tabu_until.resize(self.tabu_until.size() + len(machine))

    def restart(self, values: Sequence[int]) -> None:
        """From the order of a solution, or with none from that of the releases."""
        shop = self.shop
        starts = [values[x] for x in shop.variables] if values else list(shop.releases)
        jobs = [(number, job) for number, machine in enumerate(shop.machines) for job in machine]
        jobs.sort(key=lambda pair: (_is_chosen(pair[1], values), -pair[1].length))
        placed = {job.start: (number, job.length) for number, job in jobs}
        for before, after, gap, is_from_end in sorted(shop.precedences):
            starts[after] = max(starts[after], starts[before] + gap + (is_from_end and placed[before][1]))
        self.sequence.assign(2, -1)
        for number, machine in enumerate(shop.machines):
            for _, task in sorted([(starts[task], task) for task, *_ in machine if placed[task][0] == number]):
                self.sequence.push_back(task)
            self.sequence.push_back(-1)
        self.best = self.sequence
        self._return_to_best()
        self.best_cost = self.tasks[self.objective].head
        self.has_news = not values or self.best_cost < values[shop.variables[self.objective]]

    def assignments(self) -> list[tuple[int, int]]:
        current: vector[cython.int] = self.sequence
        self._adopt(self.best)
        found = [(self.shop.variables[task], int(self.tasks[task].head)) for task in self.best if task >= 0]
        for number, machine in enumerate(self.shop.machines):
            found += [
                job.chosen_by for job in machine if job.chosen_by and self.tasks[job.start].option.machine == number
            ]
        self._adopt(current)
        return found

    def run(self, work: i64) -> int:
        """Returns the work done."""
        self.work = 0
        while self.work < work:
            self.steps += 1
            self._choose()
            shift: Insertion = self.chosen if self.chosen.origin else self.fallback
            if shift.origin:
                left = self.tasks[self.sequence[shift.origin]].option
                self._apply(shift.origin, shift.target, shift.option)
                if not self._evaluate():
                    self._apply(shift.target, shift.origin, left if shift.option else NULL)  # the move is then tabu
                    self._evaluate()
            if self.tasks[self.objective].head < self.best_cost:
                self.best, self.best_cost, self.has_news = self.sequence, self.tasks[self.objective].head, True
                self.improved_at = self.steps
            elif not shift.origin or self.steps > self.improved_at + STEPS_BEFORE_RETURN:
                self._return_to_best()
        return self.work

    @cython.cfunc
    def _return_to_best(self) -> cython.void:
        self.improved_at = self.steps
        self._adopt(self.best)

    @cython.cfunc
    def _adopt(self, sequence: vector[cython.int]) -> cython.void:
        self.sequence = sequence
        machine: cython.int = 0
        for place in range(2, sequence.size()):
            task = sequence[place]
            if task < 0:
                machine += 1
                continue
            self.tasks[task].place = place
            for k in range(self.options[task].size()):
                if self.options[task][k].machine == machine:
                    self._assign(task, address(self.options[task][k]))
        self._find_firsts()
        self._evaluate()

    @cython.cfunc
    def _find_firsts(self) -> cython.void:
        self.firsts.clear()
        for place in range(2, self.sequence.size()):
            if self.sequence[place - 1] < 0:
                self.firsts.push_back(place)

    @cython.cfunc
    def _assign(self, task: cython.int, option: cython.pointer[Option]) -> cython.void:
        self.tasks[task].option, self.tasks[task].length = option, option.length

    @cython.cfunc
    @cython.exceptval(-1)
    def _evaluate(self) -> cython.bint:
        """Works out the heads and the tails. False if the orders have a cycle."""
        tasks, sequence, count = self.tasks.data(), self.sequence.data(), self.tasks.size()
        self.work += 5 * count
        self.order.clear()
        for x in range(count):
            own = address(tasks[x])
            own.free_head = own.release
            own.waiting = self.earlier[x].size() + cast(cython.int, own.place > 0 and sequence[own.place - 1] >= 0)
            if not own.waiting:
                self.order.push_back(x)
        at: cython.size_t = 0
        while at < self.order.size():
            own = address(tasks[self.order[at]])
            own.head = max(own.free_head, self._end_before(own.place) if own.place else NO_PATH)
            for link in self.later[self.order[at]]:
                tasks[link.task].free_head = max(tasks[link.task].free_head, own.head + _lag(link, own.length))
                self._release(link.task)
            if sequence[own.place + 1] >= 0:
                self._release(sequence[own.place + 1])
            at += 1
        while at:
            at -= 1
            own = address(tasks[self.order[at]])
            own.free_tail = 0 if self.order[at] == self.objective else NO_PATH
            for link in self.later[self.order[at]]:
                own.free_tail = max(own.free_tail, _lag(link, own.length) + tasks[link.task].tail)
            own.tail = max(own.free_tail, own.length + self._tail_after(own.place))
        return self.order.size() == count

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _release(self, task: cython.int) -> cython.void:
        self.tasks[task].waiting -= 1
        if not self.tasks[task].waiting:
            self.order.push_back(task)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _end_before(self, place: cython.int) -> cython.double:
        task = self.sequence[place - 1]
        return NO_PATH if task < 0 else self.tasks[task].head + self.tasks[task].length

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _tail_after(self, place: cython.int) -> cython.double:
        task = self.sequence[place + 1]
        return NO_PATH if task < 0 else self.tasks[task].tail

    @cython.cfunc
    def _choose(self) -> cython.void:
        """Walks back along one longest path."""
        self.chosen = self.fallback = Insertion(0, 0, -NO_PATH, NULL)
        self.seen, task = 0, self.objective
        while task >= 0:
            first = last = self.tasks[task].place
            while first and self._end_before(first) == self.tasks[task].head:
                if self.tasks[task].free_head == self.tasks[task].head and draw_below(address(self.random_state), 2):
                    break
                first -= 1
                task = self.sequence[first]
            for place in range(first, last):
                self._consider(place, last)
                if last - first > 1:
                    self._consider(place + 1, first)
                if first + 1 < place:
                    self._consider(first, place)
                if first < place < last - 1:
                    self._consider(last, place)
            for place in range(first, last + 1 if first else 0):
                if self.options[self.sequence[place]].size() > 1:
                    self._consider_other_machines(place)
            task = self._tight_predecessor(task)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _tight_predecessor(self, task: cython.int) -> cython.int:
        found: cython.int = -1
        count: u64 = 0
        for link in self.earlier[task]:
            if self.tasks[link.task].head + _lag(link, self.tasks[link.task].length) == self.tasks[task].head:
                count += 1
                found = found if draw_below(address(self.random_state), count) else link.task
        return found

    @cython.cfunc
    def _consider(self, origin: cython.int, target: cython.int) -> cython.void:
        tasks, moved = self.tasks.data(), self.sequence[origin]
        passed = address(tasks[self.sequence[target]])
        # A path between the moved task's own neighbours and those that it passes would close a cycle.
        links = address(self.later[moved]) if origin < target else address(self.earlier[moved])
        for link in links[0]:
            other = address(tasks[link.task])
            if origin < target and other.tail >= passed.tail and other.head <= passed.head:
                return
            if origin > target and other.head >= passed.head and other.tail <= passed.tail:
                return
        first, last = min(origin, target), max(origin, target)
        is_tabu: cython.bint = False
        self.stretch.clear()
        if origin > target:
            self.stretch.push_back(moved)
        for place in range(first, last + 1):
            if place != origin:
                self.stretch.push_back(self.sequence[place])
                is_tabu |= self._tabu(self.sequence[place], moved, origin < target)[0] > self.steps
        if origin < target:
            self.stretch.push_back(moved)
        self._offer(Insertion(origin, target, self._estimate(first, last), NULL), is_tabu)

    @cython.cfunc
    def _consider_other_machines(self, origin: cython.int) -> cython.void:
        task = self.sequence[origin]
        own = address(self.tasks[task])
        for k in range(self.options[task].size()):
            option = address(self.options[task][k])
            if option == own.option:
                continue
            free_tail = NO_PATH
            for link in self.later[task]:
                free_tail = max(free_tail, _lag(link, option.length) + self.tasks[link.task].tail)
            best: Insertion = Insertion(origin, 0, -NO_PATH, option)
            place = self.firsts[option.machine]
            while True:
                tail = max(free_tail, option.length + self._tail_after(place - 1))
                longest = max(own.free_head, self._end_before(place)) + tail
                # Of equal places, the last that keeps the task's head is the least likely to close a cycle.
                if longest < best.estimate or (longest == best.estimate and self._end_before(place) <= own.free_head):
                    best.target, best.estimate = place - cast(cython.int, origin < place), longest
                self.work += 1
                if self.sequence[place] < 0:
                    break
                place += 1
            self._offer(best, option.tabu_until > self.steps)

    @cython.cfunc
    def _offer(self, shift: Insertion, is_tabu: cython.bint) -> cython.void:
        self.seen += 1
        if not draw_below(address(self.random_state), self.seen):
            self.fallback = shift
        shift.estimate += draw_below(address(self.random_state), 1024) / 2048.0
        if shift.estimate < self.chosen.estimate and (not is_tabu or shift.estimate < self.best_cost):
            self.chosen = shift

    @cython.cfunc
    @cython.exceptval(check=False)
    def _estimate(self, first: cython.int, last: cython.int) -> cython.double:
        """Of the longest path through the stretch, in its new order."""
        size: cython.int = self.stretch.size()
        self.heads.resize(size)
        end, tail, longest = self._end_before(first), self._tail_after(last), NO_PATH
        for k in range(size):
            self.heads[k] = max(end, self.tasks[self.stretch[k]].free_head)
            end = self.heads[k] + self.tasks[self.stretch[k]].length
        for k in range(size - 1, -1, -1):
            tail = max(self.tasks[self.stretch[k]].free_tail, tail + self.tasks[self.stretch[k]].length)
            longest = max(longest, self.heads[k] + tail)
        self.work += 4 + size
        return longest

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _tabu(self, one: cython.int, other: cython.int, one_leads: cython.bint) -> cython.pointer[i64]:
        before, after = one if one_leads else other, other if one_leads else one
        return address(self.tabu_until[self.tasks[before].option.row + self.tasks[after].option.column])

    @cython.cfunc
    def _apply(self, origin: cython.int, target: cython.int, option: cython.pointer[Option]) -> cython.void:
        moved, place = self.sequence[origin], origin
        step: cython.int = 1 if origin < target else -1
        until: i64 = self.steps + TENURE + draw_below(address(self.random_state), EXTRA_TENURE)
        while place != target:
            other = self.sequence[place + step]
            self.sequence[place] = other
            if other >= 0:
                self.tasks[other].place = place
            if not option:
                self._tabu(moved, other, step > 0)[0] = until
            place += step
        self.sequence[target], self.tasks[moved].place = moved, target
        if option:
            self.tasks[moved].option.tabu_until = until + MACHINE_TENURE
            self._assign(moved, option)
            self._find_firsts()


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _lag(link: Link, length: cython.double) -> cython.double:
    """Between the two starts, if the earlier task has this length."""
    return link.gap + length if link.is_from_end else link.gap


def _is_chosen(job: MachineTask, values: Sequence[int]) -> bool:
    return bool(values and job.chosen_by and values[job.chosen_by[0]] == job.chosen_by[1])
