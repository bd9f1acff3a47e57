include "symm_natives.mzn";

predicate fzn_regular_set(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) =
  if symm_is_native() then symm_regular(xs, Q, card(S), min(S), array1d(d), q0, F)
  else forall(x in xs)(x in S) endif;

% Overriding this file makes MiniZinc declare the predicate's old name. From 2.8 on, that is an error without a body.
predicate fzn_regular(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F
) =
  fzn_regular_set(xs, Q, S, d, q0, F);
