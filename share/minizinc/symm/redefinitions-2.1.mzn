predicate float_in(var float: x, float: a, float: b) = x >= a /\ x <= b;

% The compiler turns `x != c` into a domain that ends and starts again at the doubles on either side of `c`. Printed,
% those would pass for `c` with a rounding error.
predicate float_dom(var float: x, array[int] of float: as) =
  let {
    int: n = length(as) div 2;
    set of int: holes = {i | i in 1..n - 1 where as[2 * i + 1] - as[2 * i] <= 5e-16 * abs(as[2 * i]) + 1e-300};
    array[int] of int: firsts = [i | i in 1..n where not (i - 1 in holes)];
    array[int] of int: lasts = [i | i in 1..n where not (i in holes)];
  } in
    forall(i in holes)(float_lin_ne([1.0], [x], as[2 * i] + (as[2 * i + 1] - as[2 * i]) / 2.0)) /\
    exists([float_in(x, as[2 * firsts[k] - 1], as[2 * lasts[k]]) | k in index_set(firsts)]);
