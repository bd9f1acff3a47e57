% Each job visits every machine once, in an order of its own. Finish early.
include "globals.mzn";
include "../noise.mzn";
int: jobs; int: machines;
set of int: J = 1..jobs; set of int: M = 1..machines;
array[J, M] of int: time = array2d(J, M, [noise(j, m, 1, 30) | j in J, m in M]);
array[J, M] of var 0..sum(time): start;
var 0..sum(time): makespan;
constraint forall(j in J)(
  let { array[M] of M: route = arg_sort([noise(j, 100 + m, 1, 1000) | m in M]) } in
  forall(k in 1..machines - 1)(start[j, route[k]] + time[j, route[k]] <= start[j, route[k + 1]])
  /\ start[j, route[machines]] + time[j, route[machines]] <= makespan);
constraint forall(m in M)(disjunctive(start[.., m], time[.., m]));
array[int] of var bool: before = [ordered(a, b, m) | m in M, a, b in J where a < b];
function var bool: ordered(int: a, int: b, int: m) :: promise_total =
  let {
    var bool: first;
    constraint first -> start[a, m] + time[a, m] <= start[b, m];
    constraint not first -> start[b, m] + time[b, m] <= start[a, m];
  } in first;
solve :: seq_search([bool_search(before, input_order, indomain_max),
                     int_search([makespan] ++ array1d(start), input_order, indomain_min)]) minimize makespan;
