include "symm_natives.mzn";

predicate fzn_disjunctive(array[int] of var int: start, array[int] of var int: duration) =
  if symm_is_native() then symm_disjunctive(start, duration, false) else true endif;
