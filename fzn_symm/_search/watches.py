# cython: language_level=3
"""Watches on literals that last for a subtree and fire once, when the literal becomes true."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_fixed, is_true
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, ON_DOMAIN, Literal, VarPtr, i64
from cython.cimports.fzn_symm._search.path import Breaker, Path
from cython.cimports.libc.stdlib import free, realloc

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._search.watches import BoundWaiter, Waiter, WaitList


class LiteralWatcher(Breaker):
    """A watch belongs to an `owner` and a `position`, two numbers that mean something to the subclass.

    Watches on `x = v` are most of all. They sit in an array for each variable that is read just once,
    when the variable is fixed. The others are chained and checked at every change.
    """

    def __init__(self, s: Store, path: Path, priority: cython.int) -> None:
        self.path = path
        self.lists.resize(s.variables.size(), WaitList(cython.NULL, 0, 0, 0, -1, False))
        s.add(self, priority)

    def __dealloc__(self) -> None:
        for k in range(self.lists.size()):
            free(self.lists[k].waiters)

    def subscribe(self, s: Store, x: VarPtr) -> cython.bint:
        """Allow watches on `x`. Only at the root."""
        if not self.lists[x.id].subscribed:
            self.lists[x.id].subscribed = True
            weight = x.weight
            s.advise(x, ON_DOMAIN, self, x.id)
            # Failures here say nothing about which variable is hard.
            x.weight = weight
            self.scope.clear()
        return True

    def wait_for(self, s: Store, a: Literal, owner: cython.int, position: cython.int) -> cython.bint:
        """`a` must be neither true nor false."""
        waits = address(self.lists[a.var.id])
        if a.op != EQ:
            at = self.other_count
            if at == cast(i64, self.others.size()):
                self.others.resize(at + 1)
                self.earlier_other.resize(at + 1)
            self.others[at] = BoundWaiter(a, owner, position, 0)
            self.earlier_other[at] = waits.last_other
            return s.assign(address(waits.last_other), at) and s.assign(address(self.other_count), at + 1)
        if waits.size == waits.capacity:
            grown = realloc(waits.waiters, (2 * waits.capacity + 4) * cython.sizeof(Waiter))
            if not grown:
                raise MemoryError
            waits.waiters, waits.capacity = cast(cython.pointer[Waiter], grown), 2 * waits.capacity + 4
        if waits.stamp != s.epoch:
            waits.stamp = s.epoch
            s.assign(address(waits.size), waits.size)
        waits.waiters[waits.size] = Waiter(a.value, owner, position)
        waits.size += 1
        return True

    def fired(self, s: Store, owner: cython.int, position: cython.int) -> cython.bint:
        raise NotImplementedError

    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        waits = address(self.lists[tag])
        if waits.last_other < 0 and (waits.size == 0 or not is_fixed(address(s.variables[tag]))):
            return True
        if self.changed_epoch != s.epoch:
            self.changed_epoch = s.epoch
            self.changed.clear()
        self.changed.push_back(tag)
        return s.schedule(self)

    def fire_watches(self, s: Store) -> cython.bint:
        while self.changed_epoch == s.epoch and not self.changed.empty():
            x = address(s.variables[self.changed.back()])
            self.changed.pop_back()
            waits = address(self.lists[x.id])
            count = waits.size if is_fixed(x) else 0
            if count:
                s.assign(address(waits.size), 0)
            for k in range(count):
                if waits.waiters[k].value == x.lo and not self.fired(
                    s, waits.waiters[k].owner, waits.waiters[k].position
                ):
                    return False
            at = waits.last_other
            while at >= 0:
                other = address(self.others[at])
                if not other.fired and is_true(other.literal):
                    s.assign(address(other.fired), 1)
                    if not self.fired(s, other.owner, other.position):
                        return False
                at = self.earlier_other[at]
        return True

    def propagate(self, s: Store) -> cython.bint:
        return self.fire_watches(s)
