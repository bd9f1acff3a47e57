include "symm_natives.mzn";

predicate fzn_strictly_decreasing_int(array[int] of var int: xs) =
  if symm_is_native() then symm_increasing_int(reverse(xs), true) else true endif;
