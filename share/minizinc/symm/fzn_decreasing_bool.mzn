include "symm_natives.mzn";

predicate fzn_decreasing_bool(array[int] of var bool: xs) =
  if symm_is_native() then symm_increasing_bool(reverse(xs), false) else true endif;
