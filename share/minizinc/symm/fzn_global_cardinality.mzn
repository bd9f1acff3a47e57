include "symm_natives.mzn";

% The standard definition bounds the sum of the counts, which says more only if the cover repeats a value.
predicate fzn_global_cardinality(array[int] of var int: xs, array[int] of int: cover, array[int] of var int: count) =
  if symm_is_native() then symm_global_cardinality(xs, count, cover) else true endif /\
  if card(array2set(cover)) < length(cover) then sum(count) <= length(xs) else true endif;
