include "symm_natives.mzn";

predicate fzn_disjunctive_strict(array[int] of var int: start, array[int] of var int: duration) =
  if symm_is_native() then symm_disjunctive(start, duration, true) else true endif;
