% Permutations in which no two pairs of points are the same step apart.
include "globals.mzn";
int: n;
array[1..n] of var 1..n: x;
constraint all_different(x);
constraint forall(step in 1..n - 2)(all_different(i in 1..n - step)(x[i + step] - x[i]));
solve :: int_search(x, input_order, indomain_min) satisfy;
