include "symm_natives.mzn";

predicate fzn_bin_packing(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  if symm_is_native() /\ length(bin) > 0 then
    symm_bin_packing_load(
      [let { var 0..capacity: load } in load | b in lb_array(bin)..ub_array(bin)], bin, weight, lb_array(bin))
  else true endif;
