% Colour a graph with as few colours as possible, so that neighbours differ.
% The graph is Mycielski's: it has no triangle, so no clique shows how many colours it needs.
include "seq_precede_chain.mzn";
include "symm.mzn";

int: n = 23;
set of int: Colour = 1..10;
array[int, 1..2] of int: edge = [|
  1,2| 1,4| 1,7| 1,9| 1,13| 1,15| 1,18| 1,20| 2,3| 2,6| 2,8| 2,12| 2,14| 2,17| 2,19| 3,5| 3,7| 3,10|
  3,13| 3,16| 3,18| 3,21| 4,5| 4,6| 4,10| 4,12| 4,16| 4,17| 4,21| 5,8| 5,9| 5,14| 5,15| 5,19| 5,20|
  6,11| 6,13| 6,15| 6,22| 7,11| 7,12| 7,14| 7,22| 8,11| 8,13| 8,16| 8,22| 9,11| 9,12| 9,16| 9,22|
  10,11| 10,14| 10,15| 10,22| 11,17| 11,18| 11,19| 11,20| 11,21| 12,23| 13,23| 14,23| 15,23| 16,23|
  17,23| 18,23| 19,23| 20,23| 21,23| 22,23|];

array[1..n] of var Colour: colour;
constraint forall(e in index_set_1of2(edge))(colour[edge[e, 1]] != colour[edge[e, 2]]);

% Counting the colours in use treats them all alike; max(colour) would not.
var 1..card(Colour): used = sum(c in Colour)(exists(v in 1..n)(colour[v] = c));

% For other solvers. symm drops this constraint, and uses the annotation below.
constraint symmetry_breaking_constraint(seq_precede_chain(colour));

% Renaming the colours turns any colouring into another that uses as many.
solve :: symm_values(colour, Colour)
      :: int_search(colour, first_fail, indomain_min) minimize used;

output ["\(used) colours: \(colour)\n"];
