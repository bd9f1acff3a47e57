predicate fzn_subcircuit(array[int] of var int: x) = symm_subcircuit(x, symm_first(index_set(x)));
