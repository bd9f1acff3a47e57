include "symm_natives.mzn";

predicate fzn_increasing_int(array[int] of var int: xs) =
  if symm_is_native() then symm_increasing_int(xs, false) else true endif;
