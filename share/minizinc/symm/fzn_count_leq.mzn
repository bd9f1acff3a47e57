include "symm_natives.mzn";

predicate fzn_count_leq(array[int] of var int: xs, var int: value, var int: n) =
  if symm_is_native() then
    let { var 0..length(xs): total } in symm_count(xs, value, total) /\ n <= total
  else true endif;
