include "symm_bins.mzn";
include "symm_natives.mzn";

predicate fzn_bin_packing(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  if not symm_is_native() \/ length(bin) = 0 then
    true
  elseif symm_has_many_bins(bin) then
    symm_items_fit(capacity, bin, weight)
  else
    symm_bin_packing_load(
      [let { var 0..capacity: load } in load | b in lb_array(bin)..ub_array(bin)], bin, weight, lb_array(bin))
  endif;
