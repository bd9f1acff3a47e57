include "symm_natives.mzn";

predicate fzn_global_cardinality(array[int] of var int: xs, array[int] of int: cover, array[int] of var int: count) =
  if symm_is_native() then symm_global_cardinality(xs, count, cover) else true endif;
