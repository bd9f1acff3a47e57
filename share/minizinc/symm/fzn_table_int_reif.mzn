% The standard form lists the product of the domains, and takes five variables at most.
predicate fzn_table_int_reif(array[int] of var int: xs, array[int, int] of int: tuples, var bool: b) =
  let {
    set of int: Row = index_set_1of2(tuples);
    array[int] of var bool: matches = array1d(Row, [forall(i in index_set(xs))(xs[i] = tuples[row, i]) | row in Row]);
  } in
  % Stated as clauses, MiniZinc 2.6 can lose this where only one row is left.
  (b <-> exists(matches)) /\
  % These are implied. While the table must hold, they remove each value that has no row left.
  forall(i in index_set(xs))(
    let { set of int: Value = {tuples[row, i] | row in Row} } in
    (b -> xs[i] in Value) /\
    forall(v in Value)(clause([matches[row] | row in Row where tuples[row, i] = v], [b, xs[i] = v]))
  );
