include "symm_natives.mzn";

% Chuffed's declaration, written as a constraint: the values lo..hi may be permuted, in all of x at once.
predicate values_interchange(array[int] of var int: x, int: lo, int: hi) =
  if symm_is_native() then symm_values_interchange(x, lo, hi) else true endif;

% A declaration says nothing about the solutions.
predicate values_interchange_reif(array[int] of var int: x, int: lo, int: hi, var bool: holds) = holds;
