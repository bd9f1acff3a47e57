predicate fzn_seq_precede_chain_int_reif(array[int] of var int: xs, var bool: b) =
  let {
    array[int] of var int: x = array1d(xs);
    array[0..length(x)] of var 0..length(x): longest;  % the greatest value reached in order, so far
  } in longest[0] = 0 /\
    forall(i in 1..length(x))(longest[i] = longest[i - 1] + (x[i] = longest[i - 1] + 1)) /\
    (b <-> forall(i in 1..length(x))(x[i] <= longest[i]));
