include "symm_natives.mzn";

predicate fzn_value_precede_int(int: before, int: after, array[int] of var int: xs) =
  if symm_is_native() then symm_value_precede(xs, before, after) else true endif;
