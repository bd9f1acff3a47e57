include "symm_lex_tests.mzn";

predicate fzn_lex_lesseq_int_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: holds) =
  holds <-> symm_lex_test(xs, ys, false);
