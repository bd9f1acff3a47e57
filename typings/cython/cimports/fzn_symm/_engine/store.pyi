from typing import Any, TypeAlias

from cython.cimports.fzn_symm._engine.variable import NamedFields, Var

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

CellPtr: TypeAlias = Any

class SavedCell(NamedFields):
    cell: Any
    value: int

class SavedVar(NamedFields):
    var: Var
    lo: int
    hi: int
    size: int
    word: int

class SavedGap(NamedFields):
    var: Var
    index: int

class Level(NamedFields):
    cells: int
    variables: int
    gaps: int

def packed(x: Var, value: int) -> int: ...
def packed_var(lit: int) -> Var: ...
def packed_state(lit: int) -> int: ...
def _new_gaps() -> Any: ...
