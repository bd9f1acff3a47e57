predicate fzn_global_cardinality_low_up(array[int] of var int: x, array[int] of int: cover, array[int] of int: low, array[int] of int: high) =
  forall(i in index_set(cover))(low[i] <= high[i]) /\
  symm_global_cardinality(x, [let { var low[i]..max(low[i], high[i]): n } in n | i in index_set(cover)], cover);
