from typing import Any, TypeAlias

from cython.cimports.fzn_symm._engine.variable import NamedFields, Var

from fzn_symm._engine.trail import Trail as Trail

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

class Mark(NamedFields):
    cells: int
    variables: int
    gaps: int
