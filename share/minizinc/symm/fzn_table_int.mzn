include "symm_natives.mzn";

predicate fzn_table_int(array[int] of var int: xs, array[int, int] of int: tuples) =
  if symm_is_native() /\ length(xs) > 0 then symm_table_int(xs, array1d(tuples)) else true endif;
