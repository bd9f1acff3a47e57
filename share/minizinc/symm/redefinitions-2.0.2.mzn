% symm.mzn overloads this for an integer argument, so the call below is true just when the model includes it.
test symm_is_included(float: unused) = false;

% Hand-written breaking beside the solver's own can lose every solution.
predicate symmetry_breaking_constraint(var bool: b) = if symm_is_included(0) then true else b endif;

predicate redundant_constraint(var bool: b) = b;

predicate array_var_bool_element_nonshifted(var int: index, array[int] of var bool: x, var bool: value) =
  symm_element_bool(index, symm_first(index_set(x)), array1d(x), value);

predicate array_var_int_element_nonshifted(var int: index, array[int] of var int: x, var int: value) =
  symm_element_int(index, symm_first(index_set(x)), array1d(x), value);

predicate array_var_float_element_nonshifted(var int: index, array[int] of var float: x, var float: value) =
  array_var_float_element(index - symm_first(index_set(x)) + 1, array1d(x), value);

predicate array_var_set_element_nonshifted(var int: index, array[int] of var set of int: x, var set of int: value) =
  array_var_set_element((index - symm_first(index_set(x)) + 1) :: domain, array1d(x), value);
