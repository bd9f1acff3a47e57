include "symm_branches.mzn";

predicate fzn_if_then_else_float(array[int] of var bool: c, array[int] of float: x, var float: y) =
  array_float_element(symm_branch(c), array1d(x), y);
