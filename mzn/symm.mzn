% Symmetry annotations for the symm solver. Put them on the solve item, in any order and number:
%
%     solve :: symm_values(colour, Colour) :: int_search(colour, first_fail, indomain_min) satisfy;
%
% Each one is a promise: apply it to any solution, leave the other declared variables as they are, and
% the result extends to a solution with the same objective.
%
% In a model that includes this file, symm drops every `symmetry_breaking_constraint`. Other solvers
% keep those and ignore the annotations; give them this folder with -I "$(symm include-dir)".
%
% Arrays may hold integer, enum, Boolean or set variables. The values of a set are its elements.

% The variables of x may be permuted in any way.
annotation symm_variables(array[$X] of var $$E: x) =
  symm_only(symm_flat_variables(array1d(x)));
annotation symm_variables(array[$X] of var bool: x) =
  symm_only(symm_flat_variables(array1d(x)));
annotation symm_variables(array[$X] of var set of $$E: x) =
  symm_only(symm_flat_variables(array1d(x)));

% The values may be permuted in any way, in all of x at once.
annotation symm_values(array[$X] of var $$E: x, set of $$E: values) =
  symm_only(symm_flat_values(array1d(x), values));
annotation symm_values(array[$X] of var bool: x, set of bool: values) =
  symm_only(symm_flat_values(array1d(x), 0..card(values) - 1));
annotation symm_values(array[$X] of var set of $$E: x, set of $$E: values) =
  symm_only(symm_flat_values(array1d(x), values));

% The rows of x may be permuted.
annotation symm_rows(array[$$R, $$C] of var $$E: x) =
  symm_only(symm_flat_rows(array1d(x), card(index_set_2of2(x))));
annotation symm_rows(array[$$R, $$C] of var bool: x) =
  symm_only(symm_flat_rows(array1d(x), card(index_set_2of2(x))));
annotation symm_rows(array[$$R, $$C] of var set of $$E: x) =
  symm_only(symm_flat_rows(array1d(x), card(index_set_2of2(x))));

% The columns of x may be permuted.
annotation symm_columns(array[$$R, $$C] of var $$E: x) =
  symm_only(symm_flat_columns(array1d(x), card(index_set_2of2(x))));
annotation symm_columns(array[$$R, $$C] of var bool: x) =
  symm_only(symm_flat_columns(array1d(x), card(index_set_2of2(x))));
annotation symm_columns(array[$$R, $$C] of var set of $$E: x) =
  symm_only(symm_flat_columns(array1d(x), card(index_set_2of2(x))));

% The rows and the columns of x may be permuted.
annotation symm_matrix(array[$$R, $$C] of var $$E: x) =
  symm_only(symm_flat_matrix(array1d(x), card(index_set_2of2(x))));
annotation symm_matrix(array[$$R, $$C] of var bool: x) =
  symm_only(symm_flat_matrix(array1d(x), card(index_set_2of2(x))));
annotation symm_matrix(array[$$R, $$C] of var set of $$E: x) =
  symm_only(symm_flat_matrix(array1d(x), card(index_set_2of2(x))));

% The square array x may be rotated and reflected.
annotation symm_square(array[$$R, $$C] of var $$E: x) =
  symm_only(symm_flat_square(array1d(x), card(index_set_2of2(x))));
annotation symm_square(array[$$R, $$C] of var bool: x) =
  symm_only(symm_flat_square(array1d(x), card(index_set_2of2(x))));
annotation symm_square(array[$$R, $$C] of var set of $$E: x) =
  symm_only(symm_flat_square(array1d(x), card(index_set_2of2(x))));

% The rows of values may be permuted as wholes, position by position.
annotation symm_value_sequences(array[$X] of var $$E: x, array[$$R, $$C] of int: values) =
  symm_only(symm_flat_value_sequences(array1d(x), array1d(values), card(index_set_2of2(values))));
annotation symm_value_sequences(array[$X] of var bool: x, array[$$R, $$C] of bool: values) =
  symm_only(symm_flat_value_sequences(array1d(x), [bool2int(v) | v in values], card(index_set_2of2(values))));
annotation symm_value_sequences(array[$X] of var set of $$E: x, array[$$R, $$C] of int: values) =
  symm_only(symm_flat_value_sequences(array1d(x), array1d(values), card(index_set_2of2(values))));

% The rows of values may be permuted, and so may the values inside each row.
annotation symm_value_blocks(array[$X] of var $$E: x, array[$$R, $$C] of int: values) =
  symm_only(symm_flat_value_blocks(array1d(x), array1d(values), card(index_set_2of2(values))));
annotation symm_value_blocks(array[$X] of var bool: x, array[$$R, $$C] of bool: values) =
  symm_only(symm_flat_value_blocks(array1d(x), [bool2int(v) | v in values], card(index_set_2of2(values))));
annotation symm_value_blocks(array[$X] of var set of $$E: x, array[$$R, $$C] of int: values) =
  symm_only(symm_flat_value_blocks(array1d(x), array1d(values), card(index_set_2of2(values))));

% One generator: y lists the variables of x in another order, and each x[i] takes the value of y[i].
annotation symm_permutation(array[$X] of var $$E: x, array[$Y] of var $$E: y) =
  symm_only(symm_flat_permutation(array1d(x), array1d(y)));
annotation symm_permutation(array[$X] of var bool: x, array[$Y] of var bool: y) =
  symm_only(symm_flat_permutation(array1d(x), array1d(y)));
annotation symm_permutation(array[$X] of var set of $$E: x, array[$Y] of var set of $$E: y) =
  symm_only(symm_flat_permutation(array1d(x), array1d(y)));

% One generator: a row i, v, j, w turns x[i] = v into x[j] = w. Assignments that are not listed stay.
annotation symm_literals(array[$$I] of var $$E: x, array[$$R, $$C] of int: images) =
  symm_only(symm_flat_literals(
    array1d(x), min(index_set(x) union {1 | i in 1..1 where length(x) = 0}), array1d(images), card(index_set_2of2(images))));
annotation symm_literals(array[$$I] of var bool: x, array[$$R, $$C] of int: images) =
  symm_only(symm_flat_literals(
    array1d(x), min(index_set(x) union {1 | i in 1..1 where length(x) = 0}), array1d(images), card(index_set_2of2(images))));
annotation symm_literals(array[$$I] of var set of $$E: x, array[$$R, $$C] of int: images) =
  symm_only(symm_flat_literals(
    array1d(x), min(index_set(x) union {1 | i in 1..1 where length(x) = 0}), array1d(images), card(index_set_2of2(images))));

% The parts are permuted in the same way at once, like the rows and columns of an adjacency matrix.
annotation symm_together(array[int] of ann: parts) = symm_only(symm_flat_together(parts));

% The rest is private: the forms in which the annotations reach the solver.

% symm's library overloads the first test for an integer argument, and calls the second.
test symm_is_the_solver(float: unused) = false;
test symm_is_included(int: unused) = true;

function ann: symm_only(ann: declaration) = if symm_is_the_solver(0) then declaration else seq_search([]) endif;

annotation symm_flat_together(array[int] of ann: parts);
annotation symm_flat_variables(array[int] of var int: x);
annotation symm_flat_variables(array[int] of var bool: x);
annotation symm_flat_variables(array[int] of var set of int: x);
annotation symm_flat_values(array[int] of var int: x, set of int: values);
annotation symm_flat_values(array[int] of var bool: x, set of int: values);
annotation symm_flat_values(array[int] of var set of int: x, set of int: values);
annotation symm_flat_rows(array[int] of var int: x, int: columns);
annotation symm_flat_rows(array[int] of var bool: x, int: columns);
annotation symm_flat_rows(array[int] of var set of int: x, int: columns);
annotation symm_flat_columns(array[int] of var int: x, int: columns);
annotation symm_flat_columns(array[int] of var bool: x, int: columns);
annotation symm_flat_columns(array[int] of var set of int: x, int: columns);
annotation symm_flat_matrix(array[int] of var int: x, int: columns);
annotation symm_flat_matrix(array[int] of var bool: x, int: columns);
annotation symm_flat_matrix(array[int] of var set of int: x, int: columns);
annotation symm_flat_square(array[int] of var int: x, int: columns);
annotation symm_flat_square(array[int] of var bool: x, int: columns);
annotation symm_flat_square(array[int] of var set of int: x, int: columns);
annotation symm_flat_value_sequences(array[int] of var int: x, array[int] of int: values, int: columns);
annotation symm_flat_value_sequences(array[int] of var bool: x, array[int] of int: values, int: columns);
annotation symm_flat_value_sequences(array[int] of var set of int: x, array[int] of int: values, int: columns);
annotation symm_flat_value_blocks(array[int] of var int: x, array[int] of int: values, int: columns);
annotation symm_flat_value_blocks(array[int] of var bool: x, array[int] of int: values, int: columns);
annotation symm_flat_value_blocks(array[int] of var set of int: x, array[int] of int: values, int: columns);
annotation symm_flat_permutation(array[int] of var int: x, array[int] of var int: y);
annotation symm_flat_permutation(array[int] of var bool: x, array[int] of var bool: y);
annotation symm_flat_permutation(array[int] of var set of int: x, array[int] of var set of int: y);
annotation symm_flat_literals(array[int] of var int: x, int: first, array[int] of int: images, int: columns);
annotation symm_flat_literals(array[int] of var bool: x, int: first, array[int] of int: images, int: columns);
annotation symm_flat_literals(array[int] of var set of int: x, int: first, array[int] of int: images, int: columns);
