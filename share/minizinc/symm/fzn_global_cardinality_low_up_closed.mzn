include "fzn_global_cardinality_low_up.mzn";

predicate fzn_global_cardinality_low_up_closed(array[int] of var int: x, array[int] of int: cover, array[int] of int: low, array[int] of int: high) =
  forall(v in x)(v in {c | c in cover}) /\ fzn_global_cardinality_low_up(x, cover, low, high);
