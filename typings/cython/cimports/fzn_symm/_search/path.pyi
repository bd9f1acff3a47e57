from enum import IntEnum

from cython.cimports.fzn_symm._engine.variable import Literal, NamedFields

from fzn_symm._search.path import Breaker as Breaker
from fzn_symm._search.path import Path as Path

OPEN: int
COMPLETING: int
ASSUMED: int
REFUTED: int
PRUNED: int

class StepKind(IntEnum):
    OPEN = 0
    COMPLETING = 1
    ASSUMED = 2
    REFUTED = 3
    PRUNED = 4

class Step(NamedFields):
    literal: Literal
    kind: int

def is_decision(step: Step) -> bool: ...
def as_assignment(a: Literal) -> Literal: ...
