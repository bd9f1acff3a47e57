include "symm_natives.mzn";

predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: except) =
  if symm_is_native() then symm_all_different_except(xs, except) else true endif;
