% Place n queens so that none attacks another. Of the 92 ways for n = 8, --one-per-class prints 12.
include "all_different.mzn";
include "symm.mzn";

int: n = 8;

array[1..n] of var 1..n: column;  % of the queen in each row
constraint all_different(column);
constraint all_different([column[r] + r | r in 1..n]);
constraint all_different([column[r] - r | r in 1..n]);

% A mirror and a transposition generate all 8 symmetries of the board. Transposing exchanges
% variables with values, so it takes a table: column[r] = c becomes column[c] = r.
array[int, 1..4] of int: transpose = array2d(1..n * n, 1..4, [[r, c, c, r][k] | r, c in 1..n, k in 1..4]);

solve :: symm_permutation(column, reverse(column))
      :: symm_literals(column, transpose)
      :: int_search(column, first_fail, indomain_min) satisfy;
