include "fzn_global_cardinality_low_up.mzn";

% The standard definition bounds the sum, which says more only if the cover repeats a value.
predicate fzn_global_cardinality_low_up_closed(
  array[int] of var int: xs, array[int] of int: cover, array[int] of int: lower_bound, array[int] of int: upper_bound
) =
  forall(v in xs)(v in {c | c in cover}) /\ fzn_global_cardinality_low_up(xs, cover, lower_bound, upper_bound) /\
  sum(lower_bound) <= length(xs);
