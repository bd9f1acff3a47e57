from typing import Any

from cython.cimports.fzn_symm._engine.variable import Literal, NamedFields

from fzn_symm._search.watches import LiteralWatcher as LiteralWatcher

class Waiter(NamedFields):
    value: int
    owner: int
    position: int

class BoundWaiter(NamedFields):
    literal: Literal
    owner: int
    position: int
    fired: int

class WaitList(NamedFields):
    waiters: Any
    size: int
    capacity: int
    stamp: int
    last_other: int
    subscribed: bool
