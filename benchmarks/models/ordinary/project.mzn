% Tasks with precedences share three limited resources. Finish early.
include "globals.mzn";
include "../noise.mzn";
int: n;
array[1..n] of int: time = [noise(i, 0, 1, 8) | i in 1..n];
array[1..n] of var 0..sum(time): start;
var 0..sum(time): makespan;
constraint forall(i, j in 1..n where i < j /\ noise(i, 100 + j, 1, 100) <= 15)(start[i] + time[i] <= start[j]);
constraint forall(r in 1..3)(cumulative(start, time, [noise(i, r, 0, 6) | i in 1..n], 11));
constraint forall(i in 1..n)(start[i] + time[i] <= makespan);
solve :: int_search(start ++ [makespan], smallest, indomain_min) minimize makespan;
