predicate fzn_count_geq(array[int] of var int: x, var int: value, var int: limit) =
  let { var 0..length(x): total } in symm_count(x, value, total) /\ limit >= total;
