from fzn_symm._engine.variable_table import VariableTable as VariableTable
