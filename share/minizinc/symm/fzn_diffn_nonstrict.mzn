include "symm_natives.mzn";

predicate fzn_diffn_nonstrict(
  array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx, array[int] of var int: dy
) =
  if symm_is_native() then symm_diffn(x, y, dx, dy, false) else true endif;
