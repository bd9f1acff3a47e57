from typing import Any

from cython.cimports.fzn_symm._engine.variable import NamedFields

class Backoff(NamedFields):
    enabled: bool
    fruitless: int
    skips: int

def skips_run(backoff: Any) -> bool: ...
def record_run(backoff: Any, pruned: bool, cost: int) -> None: ...
