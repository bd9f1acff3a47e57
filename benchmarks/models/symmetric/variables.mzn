% n numbers with a given sum and sum of squares. The numbers are interchangeable.
include "symm.mzn";
include "search.mzn";
int: n; int: total; int: squares;
array[1..n] of var 1..2 * n: x;
constraint sum(x) = total /\ sum(i in 1..n)([v * v | v in 1..2 * n][x[i]]) = squares;
solve :: symm_variables(x) :: search(x) satisfy;
