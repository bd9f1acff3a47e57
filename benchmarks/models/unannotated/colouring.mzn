% Colour a random graph with k colours. Nothing says that the colours are interchangeable.
include "../noise.mzn";
int: n; int: k;
array[1..n] of var 1..k: colour;
constraint forall(i, j in 1..n where i < j /\ noise(i, j, 1, 100) <= 50)(colour[i] != colour[j]);
solve :: int_search(colour, first_fail, indomain_min) satisfy;
