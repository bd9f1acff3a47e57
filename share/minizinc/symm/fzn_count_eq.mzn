include "symm_natives.mzn";

predicate fzn_count_eq(array[int] of var int: xs, var int: value, var int: n) =
  if symm_is_native() then symm_count(xs, value, n) else true endif;
