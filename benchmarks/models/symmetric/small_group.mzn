% Queens, on a plain board or on a torus. A quarter turn and a mirror generate the board's 8 symmetries.
include "globals.mzn";
include "symm.mzn";
include "search.mzn";
int: n; bool: torus;
array[1..n] of var 1..n: x;
constraint all_different(x);
constraint forall(i, j in 1..n where i < j, gap in {j - i} union if torus then {n - j + i} else {} endif)(
  x[i] - x[j] != gap /\ x[j] - x[i] != gap);
array[int, int] of int: turn = array2d(1..n * n, 1..4, [[i, j, j, n + 1 - i][k] | i, j in 1..n, k in 1..4]);
solve :: symm_literals(x, turn) :: symm_permutation(x, reverse(x)) :: search(x) satisfy;
