include "symm_natives.mzn";

predicate fzn_seq_precede_chain_int(array[int] of var int: xs) =
  if symm_is_native() then symm_seq_precede_chain(xs) else true endif;
