include "symm_natives.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  if symm_is_native() then
    symm_inverse(f, invf, symm_first(index_set(f)), symm_first(index_set(invf)))
  else true endif;
