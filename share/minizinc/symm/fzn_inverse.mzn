predicate fzn_inverse(array[int] of var int: f, array[int] of var int: g) =
  symm_inverse(f, g, symm_first(index_set(f)), symm_first(index_set(g)));
