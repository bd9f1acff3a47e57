from cython.cimports.fzn_symm._engine.variable import NamedFields, Var

from fzn_symm._propagators.flow import Flow as Flow

class FlowRow(NamedFields):
    x: Var
    first: int
    end: int
    match: int
    next_member: int

class FlowValue(NamedFields):
    low: int
    high: int
    load: int
    first_member: int
    seen: int
    via: int
    component: int
    order: int
    lowlink: int
    member: int
    edge: int
