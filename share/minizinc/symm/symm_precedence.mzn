% The first place of the value in xs, counted from 1, or the place past the end.
function var int: symm_first_place(int: value, array[int] of var int: xs) :: promise_total =
  let { array[int] of var int: x = array1d(xs); int: end = length(x) + 1 } in
  min([end] ++ [end - (end - i) * (x[i] = value) | i in index_set(x)]);

% Whether each `after` in xs follows a `before`. A chain of Booleans would crash MiniZinc 2.6 where some are fixed.
predicate symm_precedes(int: before, int: after, array[int] of var int: xs) =
  symm_first_place(after, xs) > min(symm_first_place(before, xs), length(xs));
