% Courses get a day and one of its two rooms. Days are interchangeable, and so are the rooms of each day.
include "symm.mzn";
include "search.mzn";
include "../noise.mzn";
int: n; int: days;
array[1..n] of var 1..2 * days: x;
array[1..n] of var 1..days: day = [[(slot + 1) div 2 | slot in 1..2 * days][x[i]] | i in 1..n];
constraint forall(i, j in 1..n where i < j)(
  let { int: clash = noise(i, j, 1, 100) } in
  if clash <= 15 then day[i] != day[j] elseif clash <= 65 then x[i] != x[j] else true endif);
solve :: symm_value_blocks(x, array2d(1..days, 1..2, [slot | slot in 1..2 * days])) :: search(x) satisfy;
