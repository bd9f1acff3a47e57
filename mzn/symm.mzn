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
% Arrays may hold integer, enum, Boolean, optional or set variables. The values of a set are its elements.
% No two parameters share a `$$E`: that would crash MiniZinc 2.6 on arrays of unequal dimension.

% The variables of x may be permuted in any way.
annotation symm_variables(array[$X] of var $$E: x) = symm_only(symm_flat_variables(x));
annotation symm_variables(array[$X] of var bool: x) = symm_only(symm_flat_variables(x));
annotation symm_variables(array[$X] of var set of $$E: x) = symm_only(symm_flat_variables(x));
annotation symm_variables(array[$X] of var opt $$E: x) = symm_optional(symm_flat_variables(symm_cells(x)));
annotation symm_variables(array[$X] of var opt bool: x) = symm_optional(symm_flat_variables(symm_cells(x)));

% The same, among the variables whose keys are equal. A 2-d key has a row for each.
annotation symm_variables(array[$X] of var $$E: x, array[$K] of $T: key) = symm_keyed(symm_variables(x), key, 1);
annotation symm_variables(array[$X] of var bool: x, array[$K] of $T: key) = symm_keyed(symm_variables(x), key, 1);
annotation symm_variables(array[$X] of var set of $$E: x, array[$K] of $T: key) = symm_keyed(symm_variables(x), key, 1);
annotation symm_variables(array[$X] of var opt $$E: x, array[$K] of $T: key) = symm_keyed(symm_variables(x), key, 1);
annotation symm_variables(array[$X] of var opt bool: x, array[$K] of $T: key) = symm_keyed(symm_variables(x), key, 1);
annotation symm_variables(array[$X] of var $$E: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_variables(x), key, card(index_set_2of2(key)));
annotation symm_variables(array[$X] of var bool: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_variables(x), key, card(index_set_2of2(key)));
annotation symm_variables(array[$X] of var set of $$E: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_variables(x), key, card(index_set_2of2(key)));
annotation symm_variables(array[$X] of var opt $$E: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_variables(x), key, card(index_set_2of2(key)));
annotation symm_variables(array[$X] of var opt bool: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_variables(x), key, card(index_set_2of2(key)));

% The values may be permuted in any way, in all of x at once.
annotation symm_values(array[$X] of var $$E: x, set of $$V: values) = symm_only(symm_flat_values(x, values));
annotation symm_values(array[$X] of var bool: x, set of bool: values) =
  symm_only(symm_flat_values(x, 0..card(values) - 1));
annotation symm_values(array[$X] of var set of $$E: x, set of $$V: values) = symm_only(symm_flat_values(x, values));
annotation symm_values(array[$X] of var opt $$E: x, set of $$V: values) =
  symm_optional(symm_flat_values(symm_cells(x), values));
annotation symm_values(array[$X] of var opt bool: x, set of bool: values) =
  symm_optional(symm_flat_values(symm_cells(x), 0..card(values) - 1));

% The rows of x may be permuted.
annotation symm_rows(array[$$R, $$C] of var $$E: x) = symm_only(symm_flat_rows(x, card(index_set_2of2(x))));
annotation symm_rows(array[$$R, $$C] of var bool: x) = symm_only(symm_flat_rows(x, card(index_set_2of2(x))));
annotation symm_rows(array[$$R, $$C] of var set of $$E: x) = symm_only(symm_flat_rows(x, card(index_set_2of2(x))));
annotation symm_rows(array[$$R, $$C] of var opt $$E: x) =
  symm_optional(symm_flat_rows(symm_cells(x), card(index_set_2of2(x))));
annotation symm_rows(array[$$R, $$C] of var opt bool: x) =
  symm_optional(symm_flat_rows(symm_cells(x), card(index_set_2of2(x))));

% The same, among the rows whose keys are equal. A 2-d key has a row for each.
annotation symm_rows(array[$$R, $$C] of var $$E: x, array[$K] of $T: key) = symm_keyed(symm_rows(x), key, 1);
annotation symm_rows(array[$$R, $$C] of var bool: x, array[$K] of $T: key) = symm_keyed(symm_rows(x), key, 1);
annotation symm_rows(array[$$R, $$C] of var set of $$E: x, array[$K] of $T: key) = symm_keyed(symm_rows(x), key, 1);
annotation symm_rows(array[$$R, $$C] of var opt $$E: x, array[$K] of $T: key) = symm_keyed(symm_rows(x), key, 1);
annotation symm_rows(array[$$R, $$C] of var opt bool: x, array[$K] of $T: key) = symm_keyed(symm_rows(x), key, 1);
annotation symm_rows(array[$$R, $$C] of var $$E: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_rows(x), key, card(index_set_2of2(key)));
annotation symm_rows(array[$$R, $$C] of var bool: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_rows(x), key, card(index_set_2of2(key)));
annotation symm_rows(array[$$R, $$C] of var set of $$E: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_rows(x), key, card(index_set_2of2(key)));
annotation symm_rows(array[$$R, $$C] of var opt $$E: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_rows(x), key, card(index_set_2of2(key)));
annotation symm_rows(array[$$R, $$C] of var opt bool: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_rows(x), key, card(index_set_2of2(key)));

% The columns of x may be permuted.
annotation symm_columns(array[$$R, $$C] of var $$E: x) = symm_only(symm_flat_columns(x, card(index_set_2of2(x))));
annotation symm_columns(array[$$R, $$C] of var bool: x) = symm_only(symm_flat_columns(x, card(index_set_2of2(x))));
annotation symm_columns(array[$$R, $$C] of var set of $$E: x) =
  symm_only(symm_flat_columns(x, card(index_set_2of2(x))));
annotation symm_columns(array[$$R, $$C] of var opt $$E: x) =
  symm_optional(symm_flat_columns(symm_cells(x), card(index_set_2of2(x))));
annotation symm_columns(array[$$R, $$C] of var opt bool: x) =
  symm_optional(symm_flat_columns(symm_cells(x), card(index_set_2of2(x))));

% The same, among the columns whose keys are equal. A 2-d key has a row for each.
annotation symm_columns(array[$$R, $$C] of var $$E: x, array[$K] of $T: key) = symm_keyed(symm_columns(x), key, 1);
annotation symm_columns(array[$$R, $$C] of var bool: x, array[$K] of $T: key) = symm_keyed(symm_columns(x), key, 1);
annotation symm_columns(array[$$R, $$C] of var set of $$E: x, array[$K] of $T: key) =
  symm_keyed(symm_columns(x), key, 1);
annotation symm_columns(array[$$R, $$C] of var opt $$E: x, array[$K] of $T: key) = symm_keyed(symm_columns(x), key, 1);
annotation symm_columns(array[$$R, $$C] of var opt bool: x, array[$K] of $T: key) = symm_keyed(symm_columns(x), key, 1);
annotation symm_columns(array[$$R, $$C] of var $$E: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_columns(x), key, card(index_set_2of2(key)));
annotation symm_columns(array[$$R, $$C] of var bool: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_columns(x), key, card(index_set_2of2(key)));
annotation symm_columns(array[$$R, $$C] of var set of $$E: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_columns(x), key, card(index_set_2of2(key)));
annotation symm_columns(array[$$R, $$C] of var opt $$E: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_columns(x), key, card(index_set_2of2(key)));
annotation symm_columns(array[$$R, $$C] of var opt bool: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_columns(x), key, card(index_set_2of2(key)));

% The rows and the columns of x may be permuted.
annotation symm_matrix(array[$$R, $$C] of var $$E: x) = symm_only(symm_flat_matrix(x, card(index_set_2of2(x))));
annotation symm_matrix(array[$$R, $$C] of var bool: x) = symm_only(symm_flat_matrix(x, card(index_set_2of2(x))));
annotation symm_matrix(array[$$R, $$C] of var set of $$E: x) = symm_only(symm_flat_matrix(x, card(index_set_2of2(x))));
annotation symm_matrix(array[$$R, $$C] of var opt $$E: x) =
  symm_optional(symm_flat_matrix(symm_cells(x), card(index_set_2of2(x))));
annotation symm_matrix(array[$$R, $$C] of var opt bool: x) =
  symm_optional(symm_flat_matrix(symm_cells(x), card(index_set_2of2(x))));

% The square array x may be rotated and reflected.
annotation symm_square(array[$$R, $$C] of var $$E: x) = symm_only(symm_flat_square(x, card(index_set_2of2(x))));
annotation symm_square(array[$$R, $$C] of var bool: x) = symm_only(symm_flat_square(x, card(index_set_2of2(x))));
annotation symm_square(array[$$R, $$C] of var set of $$E: x) = symm_only(symm_flat_square(x, card(index_set_2of2(x))));
annotation symm_square(array[$$R, $$C] of var opt $$E: x) =
  symm_optional(symm_flat_square(symm_cells(x), card(index_set_2of2(x))));
annotation symm_square(array[$$R, $$C] of var opt bool: x) =
  symm_optional(symm_flat_square(symm_cells(x), card(index_set_2of2(x))));

% The rows of values may be permuted as wholes, position by position.
annotation symm_value_sequences(array[$X] of var $$E: x, array[$$R, $$C] of $$V: values) =
  symm_only(symm_flat_value_sequences(x, array1d(values), card(index_set_2of2(values))));
annotation symm_value_sequences(array[$X] of var bool: x, array[$$R, $$C] of bool: values) =
  symm_only(symm_flat_value_sequences(x, symm_bits(values), card(index_set_2of2(values))));
annotation symm_value_sequences(array[$X] of var set of $$E: x, array[$$R, $$C] of $$V: values) =
  symm_only(symm_flat_value_sequences(x, array1d(values), card(index_set_2of2(values))));
annotation symm_value_sequences(array[$X] of var opt $$E: x, array[$$R, $$C] of $$V: values) =
  symm_optional(symm_flat_value_sequences(symm_cells(x), array1d(values), card(index_set_2of2(values))));
annotation symm_value_sequences(array[$X] of var opt bool: x, array[$$R, $$C] of bool: values) =
  symm_optional(symm_flat_value_sequences(symm_cells(x), symm_bits(values), card(index_set_2of2(values))));

% The rows of values may be permuted, and so may the values inside each row.
annotation symm_value_blocks(array[$X] of var $$E: x, array[$$R, $$C] of $$V: values) =
  symm_only(symm_flat_value_blocks(x, array1d(values), card(index_set_2of2(values))));
annotation symm_value_blocks(array[$X] of var bool: x, array[$$R, $$C] of bool: values) =
  symm_only(symm_flat_value_blocks(x, symm_bits(values), card(index_set_2of2(values))));
annotation symm_value_blocks(array[$X] of var set of $$E: x, array[$$R, $$C] of $$V: values) =
  symm_only(symm_flat_value_blocks(x, array1d(values), card(index_set_2of2(values))));
annotation symm_value_blocks(array[$X] of var opt $$E: x, array[$$R, $$C] of $$V: values) =
  symm_optional(symm_flat_value_blocks(symm_cells(x), array1d(values), card(index_set_2of2(values))));
annotation symm_value_blocks(array[$X] of var opt bool: x, array[$$R, $$C] of bool: values) =
  symm_optional(symm_flat_value_blocks(symm_cells(x), symm_bits(values), card(index_set_2of2(values))));

% One generator: y lists the variables of x in another order, and each x[i] takes the value of y[i].
annotation symm_permutation(array[$X] of var $$E: x, array[$Y] of var $$F: y) = symm_only(symm_flat_permutation(x, y));
annotation symm_permutation(array[$X] of var bool: x, array[$Y] of var bool: y) =
  symm_only(symm_flat_permutation(x, y));
annotation symm_permutation(array[$X] of var set of $$E: x, array[$Y] of var set of $$F: y) =
  symm_only(symm_flat_permutation(x, y));
annotation symm_permutation(array[$X] of var opt $$E: x, array[$Y] of var opt $$F: y) =
  symm_optional(symm_flat_permutation(symm_cells(x), symm_cells(y)));
annotation symm_permutation(array[$X] of var opt bool: x, array[$Y] of var opt bool: y) =
  symm_optional(symm_flat_permutation(symm_cells(x), symm_cells(y)));

% One generator: a row i, v, j, w turns x[i] = v into x[j] = w. Assignments that are not listed stay.
annotation symm_literals(array[$$I] of var $$E: x, array[$$R, $$C] of $$V: images) =
  if length(x) = 0 then seq_search([]) else
    symm_only(symm_flat_literals(x, min(index_set(x)), array1d(images), card(index_set_2of2(images))))
  endif;
annotation symm_literals(array[$$I] of var bool: x, array[$$R, $$C] of $$V: images) =
  if length(x) = 0 then seq_search([]) else
    symm_only(symm_flat_literals(x, min(index_set(x)), array1d(images), card(index_set_2of2(images))))
  endif;
annotation symm_literals(array[$$I] of var set of $$E: x, array[$$R, $$C] of $$V: images) =
  if length(x) = 0 then seq_search([]) else
    symm_only(symm_flat_literals(x, min(index_set(x)), array1d(images), card(index_set_2of2(images))))
  endif;
annotation symm_literals(array[$$I] of var opt $$E: x, array[$$R, $$C] of $$V: images) =
  if length(x) = 0 then seq_search([]) else
    symm_optional(symm_flat_literals(symm_cells(x), min(index_set(x)), array1d(images), card(index_set_2of2(images))))
  endif;
annotation symm_literals(array[$$I] of var opt bool: x, array[$$R, $$C] of $$V: images) =
  if length(x) = 0 then seq_search([]) else
    symm_optional(symm_flat_literals(symm_cells(x), min(index_set(x)), array1d(images), card(index_set_2of2(images))))
  endif;

% The same four on floats. Real variables follow the others, so a part that has any only adds its size and its key.
annotation symm_variables(array[$X] of var float: x) = symm_only(symm_flat_variables(x));
annotation symm_variables(array[$X] of var float: x, array[$K] of $T: key) = symm_keyed(symm_variables(x), key, 1);
annotation symm_variables(array[$X] of var float: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_variables(x), key, card(index_set_2of2(key)));
annotation symm_rows(array[$$R, $$C] of var float: x) = symm_only(symm_flat_rows(x, card(index_set_2of2(x))));
annotation symm_rows(array[$$R, $$C] of var float: x, array[$K] of $T: key) = symm_keyed(symm_rows(x), key, 1);
annotation symm_rows(array[$$R, $$C] of var float: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_rows(x), key, card(index_set_2of2(key)));
annotation symm_columns(array[$$R, $$C] of var float: x) = symm_only(symm_flat_columns(x, card(index_set_2of2(x))));
annotation symm_columns(array[$$R, $$C] of var float: x, array[$K] of $T: key) = symm_keyed(symm_columns(x), key, 1);
annotation symm_columns(array[$$R, $$C] of var float: x, array[$$K, $$L] of $T: key) =
  symm_keyed(symm_columns(x), key, card(index_set_2of2(key)));
annotation symm_matrix(array[$$R, $$C] of var float: x) = symm_only(symm_flat_matrix(x, card(index_set_2of2(x))));

% The parts are permuted in the same way at once, like the rows and columns of an adjacency matrix.
annotation symm_together(array[int] of ann: parts) = symm_only(symm_flat_together(parts));

% The rest is private: the forms in which the annotations reach the solver.

% symm's library overloads the first test for an integer argument, and calls the second.
test symm_is_the_solver(float: unused) = false;
test symm_is_included(int: unused) = true;

% For `symm explain --constraints`. symm's own symm.mzn overloads it, so unlike the above it holds in every pass.
test symm_breaks_symmetry(float: unused) = false;

function ann: symm_only(ann: declaration) = if symm_is_the_solver(0) then declaration else seq_search([]) endif;

function ann: symm_keyed(ann: declaration, array[$K] of $T: key, int: columns) =
  symm_only(symm_flat_keyed(declaration, join("\n", [show(entry) | entry in key]), columns));

function array[int] of int: symm_bits(array[$X] of bool: values) = [bool2int(v) | v in values];

% An optional value becomes one integer: 0 if it is absent, and one less than itself if it is not positive.
function ann: symm_optional(ann: declaration) = symm_only(symm_flat_optional(declaration));
function array[int] of var int: symm_cells(array[$X] of var opt int: x) =
  [symm_cell(array1d(x)[k]) | k in 1..length(x)];
function array[int] of var int: symm_cells(array[$X] of var opt bool: x) =
  [symm_cell(array1d(x)[k]) | k in 1..length(x)];
function var int: symm_cell(var opt int: v) :: promise_total =
  if is_fixed(v) then (if absent(fix(v)) then 0 else deopt(fix(v)) - (deopt(fix(v)) <= 0) endif)
  elseif lb(v) > 0 /\ mzn_check_absent_zero() then deopt(v)
  else occurs(v) * (deopt(v) - (deopt(v) <= 0)) endif;
function var int: symm_cell(var opt bool: v) :: promise_total =
  if is_fixed(v) then (if absent(fix(v)) then 0 else 2 * deopt(fix(v)) - 1 endif)
  else occurs(v) * (2 * deopt(v) - 1) endif;

annotation symm_flat_together(array[int] of ann: parts);
annotation symm_flat_keyed(ann: declaration, string: key, int: columns);
annotation symm_flat_optional(ann: declaration);

% x is passed as it is, so that FlatZinc names it, and the solver can tell it from an equal array.
annotation symm_flat_variables(array[$X] of var int: x);
annotation symm_flat_variables(array[$X] of var bool: x);
annotation symm_flat_variables(array[$X] of var set of int: x);
annotation symm_flat_variables(array[$X] of var float: x);
annotation symm_flat_values(array[$X] of var int: x, set of int: values);
annotation symm_flat_values(array[$X] of var bool: x, set of int: values);
annotation symm_flat_values(array[$X] of var set of int: x, set of int: values);
annotation symm_flat_rows(array[$X] of var int: x, int: columns);
annotation symm_flat_rows(array[$X] of var bool: x, int: columns);
annotation symm_flat_rows(array[$X] of var set of int: x, int: columns);
annotation symm_flat_rows(array[$X] of var float: x, int: columns);
annotation symm_flat_columns(array[$X] of var int: x, int: columns);
annotation symm_flat_columns(array[$X] of var bool: x, int: columns);
annotation symm_flat_columns(array[$X] of var set of int: x, int: columns);
annotation symm_flat_columns(array[$X] of var float: x, int: columns);
annotation symm_flat_matrix(array[$X] of var int: x, int: columns);
annotation symm_flat_matrix(array[$X] of var bool: x, int: columns);
annotation symm_flat_matrix(array[$X] of var set of int: x, int: columns);
annotation symm_flat_matrix(array[$X] of var float: x, int: columns);
annotation symm_flat_square(array[$X] of var int: x, int: columns);
annotation symm_flat_square(array[$X] of var bool: x, int: columns);
annotation symm_flat_square(array[$X] of var set of int: x, int: columns);
annotation symm_flat_value_sequences(array[$X] of var int: x, array[int] of int: values, int: columns);
annotation symm_flat_value_sequences(array[$X] of var bool: x, array[int] of int: values, int: columns);
annotation symm_flat_value_sequences(array[$X] of var set of int: x, array[int] of int: values, int: columns);
annotation symm_flat_value_blocks(array[$X] of var int: x, array[int] of int: values, int: columns);
annotation symm_flat_value_blocks(array[$X] of var bool: x, array[int] of int: values, int: columns);
annotation symm_flat_value_blocks(array[$X] of var set of int: x, array[int] of int: values, int: columns);
annotation symm_flat_permutation(array[$X] of var int: x, array[$Y] of var int: y);
annotation symm_flat_permutation(array[$X] of var bool: x, array[$Y] of var bool: y);
annotation symm_flat_permutation(array[$X] of var set of int: x, array[$Y] of var set of int: y);
annotation symm_flat_literals(array[$X] of var int: x, int: first, array[int] of int: images, int: columns);
annotation symm_flat_literals(array[$X] of var bool: x, int: first, array[int] of int: images, int: columns);
annotation symm_flat_literals(array[$X] of var set of int: x, int: first, array[int] of int: images, int: columns);
