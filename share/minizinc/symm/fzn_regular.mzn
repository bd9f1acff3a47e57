include "symm_natives.mzn";

predicate fzn_regular(array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F) =
  if symm_is_native() then symm_regular(xs, Q, S, 1, array1d(d), q0, F) else true endif;
