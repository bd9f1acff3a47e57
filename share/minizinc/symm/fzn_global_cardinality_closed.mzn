include "symm_natives.mzn";

predicate fzn_global_cardinality_closed(
  array[int] of var int: xs, array[int] of int: cover, array[int] of var int: count
) =
  if symm_is_native() then
    forall(v in xs)(v in {c | c in cover}) /\ symm_global_cardinality(xs, count, cover)
  else true endif;
