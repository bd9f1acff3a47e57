include "symm_natives.mzn";

predicate fzn_all_different_int(array[int] of var int: xs) =
  if symm_is_native() then symm_all_different(xs) else true endif;
