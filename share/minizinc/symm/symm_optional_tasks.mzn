% An absent task is one of no height, or no duration. The gap above 0 lets a propagator see what presence would cost.
function var int: symm_if_present(var opt int: start, var int: amount) :: promise_total =
  if has_bounds(amount) then
    let { var {0} union dom(amount): used = amount * occurs(start) } in used
  else
    amount * occurs(start)
  endif;
