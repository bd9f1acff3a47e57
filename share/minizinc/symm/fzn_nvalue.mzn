include "symm_natives.mzn";

predicate fzn_nvalue(var int: n, array[int] of var int: xs) =
  if symm_is_native() then symm_nvalue(xs, n) else true endif;
