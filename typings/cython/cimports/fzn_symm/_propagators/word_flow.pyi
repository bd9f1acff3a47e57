from cython.cimports.fzn_symm._engine.variable import NamedFields, Var

from fzn_symm._propagators.word_flow import WordFlow as WordFlow

class Row(NamedFields):
    x: Var
    values: int
    match: int
