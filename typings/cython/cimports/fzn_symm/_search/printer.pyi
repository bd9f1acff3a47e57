from typing import Any, TypeAlias

from cython.cimports.fzn_symm._engine.variable import NamedFields

from fzn_symm._search.printer import Printer as Printer

string: TypeAlias = Any

class Piece(NamedFields):
    style: int
    text_end: int
    end: int
