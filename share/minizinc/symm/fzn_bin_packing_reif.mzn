include "symm_bins.mzn";

predicate fzn_bin_packing_reif(int: capacity, array[int] of var int: bin, array[int] of int: weight, var bool: b) =
  if length(bin) = 0 then
    b
  elseif symm_has_many_bins(bin) then
    b <-> symm_items_fit(capacity, bin, weight)
  else
    b <-> forall(k in lb_array(bin)..ub_array(bin))(sum(i in index_set(bin))(weight[i] * (bin[i] = k)) <= capacity)
  endif;
