% Whether a load for each bin would cost more than a comparison of each two items, as where the bins are points of time.
test symm_has_many_bins(array[int] of var int: bin) =
  if forall(i in index_set(bin))(has_bounds(bin[i])) then
    ub_array(bin) - lb_array(bin) > max(1000, length(bin) * length(bin))
  else true endif;

% Each item fits with those that share its bin.
predicate symm_items_fit(int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  forall(i in index_set(bin))(
    weight[i] + sum(j in index_set(bin) where j != i)(weight[j] * (bin[j] = bin[i])) <= capacity
  );
