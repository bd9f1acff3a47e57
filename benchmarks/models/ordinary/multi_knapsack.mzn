% The most valuable choice of items under five capacities.
include "../noise.mzn";
int: n;
array[1..n] of var 0..1: taken;
constraint forall(r in 1..5)(sum(i in 1..n)(noise(i, r, 1, 99) * taken[i]) <= 22 * n);
solve :: int_search(taken, input_order, indomain_max) maximize sum(i in 1..n)(noise(i, 0, 20, 99) * taken[i]);
