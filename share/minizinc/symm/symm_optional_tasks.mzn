% The tasks that are not known to be absent. `deopt` is undefined on the start of any other.
function set of int: symm_possible_tasks(array[int] of var opt int: start) =
  {i | i in index_set(start) where ub(occurs(start[i])) > 0};

% An absent task is one of no height, or no duration. The gap above 0 lets a propagator see what presence would cost.
% FlatZinc lists every value of a domain with a gap, so a wide one goes without.
function var int: symm_if_present(var opt int: start, var int: amount) :: promise_total =
  if has_bounds(amount) /\ ub(amount) - lb(amount) < 100 then
    let { var {0} union dom(amount): used = amount * occurs(start) } in used
  else
    amount * occurs(start)
  endif;
