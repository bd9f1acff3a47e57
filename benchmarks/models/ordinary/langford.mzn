% Two copies each of 1..n in a row, with k numbers between the copies of k.
include "globals.mzn";
int: n;
array[1..2 * n] of var 1..2 * n: place;
array[1..2 * n] of var 1..2 * n: item;
constraint inverse(place, item) /\ forall(k in 1..n)(place[n + k] = place[k] + k + 1);
solve :: int_search(place, first_fail, indomain_min) satisfy;
