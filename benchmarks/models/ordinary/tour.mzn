% The shortest round trip through n points of a grid.
include "globals.mzn";
include "../noise.mzn";
int: n;
function int: distance(int: a, int: b) = sum(axis in 1..2)(abs(noise(a, axis, 0, 99) - noise(b, axis, 0, 99)));
array[1..n] of var 1..n: next;
array[1..n] of var int: leg = [[distance(a, b) | b in 1..n][next[a]] | a in 1..n];
constraint circuit(next);
solve :: seq_search([int_search(leg, max_regret, indomain_min), int_search(next, input_order, indomain_min)])
      minimize sum(leg);
