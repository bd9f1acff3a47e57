include "fzn_cumulative.mzn";
include "symm_optional_tasks.mzn";

predicate fzn_cumulative_opt(
  array[int] of var opt int: start, array[int] of var int: duration, array[int] of var int: resource, var int: capacity
) =
  fzn_cumulative(
    [deopt(start[i]) | i in index_set(start)],
    array1d(duration),
    [symm_if_present(start[i], resource[i]) | i in index_set(start)],
    capacity
  );
