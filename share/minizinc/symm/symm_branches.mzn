% The place of the first condition that holds. As an array access, a conditional defines its result for the solver.
function var int: symm_branch(array[int] of var bool: conditions) :: promise_total =
  let { array[int] of var bool: c = array1d(conditions) } in
  1 + sum(i in 1..length(c) - 1)(forall(j in 1..i)(not c[j]));
