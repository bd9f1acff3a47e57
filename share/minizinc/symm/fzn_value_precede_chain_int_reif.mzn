include "symm_precedence.mzn";

predicate fzn_value_precede_chain_int_reif(array[int] of int: order, array[int] of var int: xs, var bool: b) =
  b <-> forall(i in index_set(order) where i + 1 in index_set(order))(symm_precedes(order[i], order[i + 1], xs));
