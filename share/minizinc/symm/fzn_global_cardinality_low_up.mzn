include "symm_natives.mzn";

predicate fzn_global_cardinality_low_up(
  array[int] of var int: xs, array[int] of int: cover, array[int] of int: lower_bound, array[int] of int: upper_bound
) =
  if symm_is_native() then
    forall(i in index_set(cover))(lower_bound[i] <= upper_bound[i]) /\
    symm_global_cardinality(
      xs, [let { var lower_bound[i]..max(lower_bound[i], upper_bound[i]): n } in n | i in index_set(cover)], cover)
  else true endif;
