% Random ternary constraints, each given as a table of allowed tuples.
include "globals.mzn";
include "../noise.mzn";
int: n;
array[1..n] of var 1..6: x;
constraint forall(c in 1..3 * n)(
  let {
    array[int] of int: order = arg_sort([noise(c, 1000 + i, 1, 9999) | i in 1..n]);
    array[int] of int: allowed = [[u, v, w][k] | u, v, w in 1..6 where noise(c, 36 * u + 6 * v + w, 1, 100) <= 56, k in 1..3];
  } in table([x[order[k]] | k in 1..3], array2d(1..length(allowed) div 3, 1..3, allowed)));
solve :: int_search(x, first_fail, indomain_min) satisfy;
