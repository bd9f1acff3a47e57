include "fzn_cumulative.mzn";
include "symm_optional_tasks.mzn";

predicate fzn_cumulative_opt(
  array[int] of var opt int: start, array[int] of var int: duration, array[int] of var int: resource, var int: capacity
) =
  let { set of int: Task = symm_possible_tasks(start) } in
  capacity >= 0 /\ fzn_cumulative(
    [deopt(start[i]) | i in Task],
    [duration[i] | i in Task],
    [symm_if_present(start[i], resource[i]) | i in Task],
    capacity
  );
