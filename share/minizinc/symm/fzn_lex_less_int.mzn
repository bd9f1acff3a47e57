include "symm_natives.mzn";

predicate fzn_lex_less_int(array[int] of var int: xs, array[int] of var int: ys) =
  if symm_is_native() then symm_lex_int(xs, ys, true) else true endif;
