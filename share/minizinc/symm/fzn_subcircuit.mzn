include "symm_natives.mzn";

predicate fzn_subcircuit(array[int] of var int: xs) =
  if symm_is_native() then symm_subcircuit(xs, symm_first(index_set(xs))) else true endif;
