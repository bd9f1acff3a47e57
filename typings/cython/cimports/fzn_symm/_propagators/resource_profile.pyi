from typing import Any

from cython.cimports.fzn_symm._engine.variable import NamedFields, Var

from fzn_symm._propagators.resource_profile import Profile as Profile

class Task(NamedFields):
    start: Var
    duration: Var
    height: Var
    earliest: int
    latest: int
    length: int
    use: int
    has_part: bool

class Step(NamedFields):
    time: int
    level: int

def step_at(profile: Profile, time: int) -> Any: ...
