include "symm_natives.mzn";

predicate fzn_table_bool(array[int] of var bool: xs, array[int, int] of bool: tuples) =
  if symm_is_native() /\ length(xs) > 0 then symm_table_bool(xs, array1d(tuples)) else true endif;
