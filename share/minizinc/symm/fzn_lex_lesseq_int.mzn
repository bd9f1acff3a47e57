include "symm_natives.mzn";

predicate fzn_lex_lesseq_int(array[int] of var int: xs, array[int] of var int: ys) =
  if symm_is_native() then symm_lex_int(xs, ys, false) else true endif;
