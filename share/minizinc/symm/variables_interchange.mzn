include "symm_natives.mzn";

% Chuffed's declaration, written as a constraint: the variables of x may be permuted in any way.
predicate variables_interchange(array[int] of var int: x) =
  if symm_is_native() then symm_variables_interchange(x) else true endif;

% A declaration says nothing about the solutions.
predicate variables_interchange_reif(array[int] of var int: x, var bool: holds) = holds;
