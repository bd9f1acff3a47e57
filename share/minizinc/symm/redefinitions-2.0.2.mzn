include "symm_natives.mzn";

% symm.mzn overloads this for an integer argument, so the call below is true just when the model includes it.
test symm_is_included(float: unused) = false;

% This folder's symm.mzn drops hand-written breaking by itself. This serves a model that includes another copy.
% The compiler reifies the argument, and without the promise would refuse a local variable in it.
predicate symmetry_breaking_constraint(var bool: b :: promise_ctx_monotone) = if symm_is_included(0) then true else b endif;

predicate redundant_constraint(var bool: b) = b;

predicate array_var_bool_element_nonshifted(var int: idx, array[int] of var bool: xs, var bool: y) =
  if symm_is_native() then symm_element_bool(idx, symm_first(index_set(xs)), array1d(xs), y)
  else array_var_bool_element(idx - symm_first(index_set(xs)) + 1, array1d(xs), y) endif;

predicate array_var_int_element_nonshifted(var int: idx, array[int] of var int: xs, var int: y) =
  if symm_is_native() then symm_element_int(idx, symm_first(index_set(xs)), array1d(xs), y)
  else array_var_int_element(idx - symm_first(index_set(xs)) + 1, array1d(xs), y) endif;

predicate array_var_float_element_nonshifted(var int: idx, array[int] of var float: xs, var float: y) =
  array_var_float_element(idx - symm_first(index_set(xs)) + 1, array1d(xs), y);

predicate array_var_set_element_nonshifted(var int: idx, array[int] of var set of int: xs, var set of int: y) =
  array_var_set_element((idx - symm_first(index_set(xs)) + 1) :: domain, array1d(xs), y);
