from typing import Any

from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import NamedFields, Var

class Keyed(NamedFields):
    key: int
    index: int

def sort_by_key(items: Any, count: int) -> None: ...
def can_end_by(start: Var, length: Var, limit: Var) -> bool: ...
def end_by(s: Store, start: Var, length: Var, limit: Var) -> bool: ...
