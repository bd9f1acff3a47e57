include "symm_optional_tasks.mzn";

% The standard form grows with the horizon, and past 5,000 it charges for tasks of no duration.
predicate fzn_cumulative_opt_reif(
  array[int] of var opt int: start, array[int] of var int: duration, array[int] of var int: resource, var int: capacity,
  var bool: bb
) =
  let { set of int: Task = symm_possible_tasks(start) } in
  bb <-> (capacity >= 0 /\ forall(j in Task)(
    occurs(start[j]) /\ duration[j] > 0 -> capacity >= resource[j] + sum(i in Task where i != j)(
      resource[i] *
        (occurs(start[i]) /\ deopt(start[i]) <= deopt(start[j]) /\ deopt(start[j]) < deopt(start[i]) + duration[i])
    )
  ));
