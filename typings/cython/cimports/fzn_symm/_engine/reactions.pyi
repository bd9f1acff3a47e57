from cython.cimports.fzn_symm._engine.variable import Var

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
