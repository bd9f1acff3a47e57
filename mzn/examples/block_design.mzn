% A balanced incomplete block design: b blocks, each with k of v points, and each pair of points in lambda blocks.
% With these numbers it is the Fano plane, and --one-per-class shows that there is just one.
include "symm.mzn";

int: v = 7;
int: k = 3;
int: lambda = 1;
int: r = lambda * (v - 1) div (k - 1);  % blocks through a point
int: b = v * r div k;

array[1..v, 1..b] of var bool: holds;
constraint forall(p in 1..v)(sum(holds[p, ..]) = r);
constraint forall(j in 1..b)(sum(holds[.., j]) = k);
constraint forall(p, q in 1..v where p < q)(sum(j in 1..b)(holds[p, j] /\ holds[q, j]) = lambda);

% Points can be renamed, and blocks listed in any order.
solve :: symm_matrix(holds)
      :: bool_search(array1d(holds), input_order, indomain_max) satisfy;

output [concat([if fix(holds[p, j]) then "#" else "." endif | j in 1..b]) ++ "\n" | p in 1..v];
