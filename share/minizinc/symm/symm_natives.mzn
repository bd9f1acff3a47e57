% The predicates that reach the solver. They are private: models should use the standard globals.
% FlatZinc loses index sets, so a predicate whose values are indices is also given the first index.

predicate symm_all_different(array[int] of var int: x);
predicate symm_all_different_except(array[int] of var int: x, set of int: exempt);
predicate symm_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight, int: first);
predicate symm_circuit(array[int] of var int: x, int: first);
predicate symm_count(array[int] of var int: x, var int: value, var int: total);
predicate symm_cumulative(array[int] of var int: start, array[int] of var int: duration, array[int] of var int: height, var int: capacity);
predicate symm_diffn(array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx, array[int] of var int: dy, bool: strict);
predicate symm_disjunctive(array[int] of var int: start, array[int] of var int: duration, bool: strict);
predicate symm_element_bool(var int: index, int: first, array[int] of var bool: x, var bool: value);
predicate symm_element_int(var int: index, int: first, array[int] of var int: x, var int: value);
predicate symm_global_cardinality(array[int] of var int: x, array[int] of var int: counts, array[int] of int: cover);
predicate symm_increasing_bool(array[int] of var bool: x, bool: strict);
predicate symm_increasing_int(array[int] of var int: x, bool: strict);
predicate symm_inverse(array[int] of var int: f, array[int] of var int: g, int: f_first, int: g_first);
predicate symm_lex_bool(array[int] of var bool: x, array[int] of var bool: y, bool: strict);
predicate symm_lex_int(array[int] of var int: x, array[int] of var int: y, bool: strict);
predicate symm_nvalue(array[int] of var int: x, var int: total);
predicate symm_regular(array[int] of var int: x, int: states, int: symbols, int: first_symbol, array[int] of int: moves, int: start, set of int: accepting);
predicate symm_seq_precede_chain(array[int] of var int: x);
predicate symm_subcircuit(array[int] of var int: x, int: first);
predicate symm_table_bool(array[int] of var bool: x, array[int] of bool: rows);
predicate symm_table_int(array[int] of var int: x, array[int] of int: rows);
predicate symm_value_precede(array[int] of var int: x, int: earlier, int: later);
predicate symm_values_interchange(array[int] of var int: x, int: lo, int: hi);
predicate symm_variables_interchange(array[int] of var int: x);

% For -O3 and above, MiniZinc 2.6 first compiles for Gecode, and takes from this folder the files that Gecode's library
% lacks. That pass only narrows domains, so each file leaves out its native constraint there.
test symm_is_native() = symm_library_is_loaded(0);

% redefinitions.mzn, which that pass does not read, overloads this for an integer argument.
test symm_library_is_loaded(float: unused) = false;

function int: symm_first(set of int: indices) = if card(indices) = 0 then 1 else min(indices) endif;
