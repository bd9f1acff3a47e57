from typing import Any

from cython.cimports.fzn_symm._engine.variable import Var

from fzn_symm._engine.store import Budget as Budget
from fzn_symm._engine.store import Propagator as Propagator
from fzn_symm._engine.store import Store as Store

IMMEDIATE: int
CHEAP: int
LINEAR: int
COSTLY: int
LAST: int
PRIORITIES: int
IDLE: int
QUEUED: int
ASLEEP: int
IMPLY: int
TERNARY: int
SPEND: int
SCHEDULE: int
RUN: int
NOTIFY: int
CLAUSE: int
DIFFER: int
PUSH_MIN: int
PUSH_MAX: int
ENFORCE: int

def packed(x: Var, value: int) -> int: ...
def packed_var(lit: int) -> Var: ...
def packed_state(lit: int) -> int: ...
def _new_gaps() -> Any: ...
