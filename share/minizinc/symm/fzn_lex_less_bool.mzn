include "symm_natives.mzn";

predicate fzn_lex_less_bool(array[int] of var bool: xs, array[int] of var bool: ys) =
  if symm_is_native() then symm_lex_bool(xs, ys, true) else true endif;
