include "symm_natives.mzn";

predicate fzn_cumulative(
  array[int] of var int: start, array[int] of var int: duration, array[int] of var int: resource, var int: capacity
) =
  if symm_is_native() then symm_cumulative(start, duration, resource, capacity) else true endif;
