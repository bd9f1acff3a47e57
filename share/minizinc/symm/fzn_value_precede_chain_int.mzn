include "fzn_value_precede_int.mzn";
% The standard file includes this one, and a model may count on that.
include "seq_precede_chain.mzn";

% One chain over the values' ranks prunes more than its links do, but takes a table as long as the domains are wide.
predicate fzn_value_precede_chain_int(array[int] of int: order, array[int] of var int: xs) =
  let {
    array[int] of int: value = array1d(order);
    bool: bounded = forall(i in index_set(xs))(has_bounds(xs[i]));
    set of int: Value = if bounded /\ length(xs) > 0 then lb_array(xs)..ub_array(xs) else {} endif;
  } in
  if card(Value) > 0 /\ value = [k | k in index_set(value)] /\ max(Value union {0}) <= length(value) then
    seq_precede_chain(xs)
  elseif card(Value) in 1..1000 /\ card(array2set(value)) = length(value) then
    let { array[int] of int: rank = array1d(Value, [sum(k in index_set(value) where value[k] = v)(k) | v in Value]) } in
    seq_precede_chain([rank[xs[i]] | i in index_set(xs)])
  else
    forall(k in 2..length(value))(fzn_value_precede_int(value[k - 1], value[k], xs))
  endif;
