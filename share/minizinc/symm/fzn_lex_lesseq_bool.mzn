include "symm_natives.mzn";

predicate fzn_lex_lesseq_bool(array[int] of var bool: xs, array[int] of var bool: ys) =
  if symm_is_native() then symm_lex_bool(xs, ys, false) else true endif;
