include "symm_natives.mzn";

predicate fzn_increasing_bool(array[int] of var bool: xs) =
  if symm_is_native() then symm_increasing_bool(xs, false) else true endif;
