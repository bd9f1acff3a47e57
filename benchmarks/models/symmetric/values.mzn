% Colour a random graph. The colours are interchangeable.
include "symm.mzn";
include "search.mzn";
include "../noise.mzn";
int: n; int: k;
array[1..n] of var 1..k: x;
constraint forall(i, j in 1..n where i < j /\ noise(i, j, 1, 100) <= 50)(x[i] != x[j]);
solve :: symm_values(x, 1..k) :: search(x) satisfy;
