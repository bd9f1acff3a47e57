from typing import Any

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

def _new_gaps() -> Any: ...
