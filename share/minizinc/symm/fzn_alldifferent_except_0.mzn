include "symm_natives.mzn";

predicate fzn_alldifferent_except_0(array[int] of var int: vs) =
  if symm_is_native() then symm_all_different_except(vs, {0}) else true endif;
