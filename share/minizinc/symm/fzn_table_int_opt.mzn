include "symm_optional_tasks.mzn";

% An absent variable or cell matches anything. The standard form looks up an optional cell, whose domain FlatZinc lists.
predicate fzn_table_int_opt(array[int] of var opt int: xs, array[int, int] of opt int: tuples) =
  let {
    set of int: Row = index_set_1of2(tuples);
    set of int: Column = symm_possible_tasks(xs);
    array[int] of var bool: matches = array1d(Row, [
      forall(i in Column where occurs(tuples[row, i]))(absent(xs[i]) \/ deopt(xs[i]) = deopt(tuples[row, i]))
      | row in Row
    ]);
  } in
  exists(matches) /\
  % These are implied. They remove each value that has no row left.
  forall(i in Column)(
    let {
      set of int: Filled = {row | row in Row where occurs(tuples[row, i])};
      set of int: Value = {deopt(tuples[row, i]) | row in Filled};
      var bool: free = absent(xs[i]) \/ exists(row in Row diff Filled)(matches[row]);
    } in
    (free \/ deopt(xs[i]) in Value) /\
    forall(v in Value)(
      clause([free] ++ [matches[row] | row in Filled where deopt(tuples[row, i]) = v], [deopt(xs[i]) = v])
    )
  );
