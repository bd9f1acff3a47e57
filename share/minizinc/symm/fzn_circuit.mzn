predicate fzn_circuit(array[int] of var int: x) = symm_circuit(x, symm_first(index_set(x)));
