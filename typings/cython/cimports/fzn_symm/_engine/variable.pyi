from typing import Any, TypeAlias, dataclass_transform

i64: TypeAlias = int
u64: TypeAlias = int
i128: TypeAlias = int

MAX_INT: int
INFINITE: int
ALL_BITS: int
ON_MIN: int
ON_MAX: int
ON_FIX: int
ON_DOMAIN: int
ON_BOUNDS: int
EQ: int
NE: int
LE: int
GE: int

@dataclass_transform()
class NamedFields: ...

class Watch(NamedFields):
    reaction: int
    tag: int
    target: Any
    value: int

class WatchList(NamedFields):
    items: Any
    size: int
    capacity: int

class Gap(NamedFields):
    lo: int
    hi: int

class Var(NamedFields):
    lo: int
    hi: int
    size: int
    word: int
    base: int
    width: int
    bits: Any
    queued: int
    id: int
    stamp: int
    old_lo: int
    old_hi: int
    cause: Any
    next: Var
    gaps: Any
    weight: float
    boolean: bool
    watches: Any

VarPtr: TypeAlias = Var

class Literal(NamedFields):
    var: Var
    value: int
    op: int

def bit(index: int) -> int: ...
def lowest_bit(word: int) -> int: ...
def highest_bit(word: int) -> int: ...
def count_bits(word: int) -> int: ...
def shifted(word: int, left: int) -> int: ...
def absolute(value: int) -> int: ...
def floor_div(a: int, b: int) -> int: ...
def ceil_div(a: int, b: int) -> int: ...
def saturated(value: int) -> int: ...
