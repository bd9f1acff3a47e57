% Spread items over identical bins so that the fullest holds least. Nothing says that the bins are interchangeable.
include "../noise.mzn";
int: n; int: bins;
array[1..n] of int: size = reverse(sort([noise(i, 0, 100, 499) | i in 1..n]));
array[1..n] of var 1..bins: bin;
var 0..sum(size): fullest;
constraint forall(b in 1..bins)(sum(i in 1..n)(size[i] * (bin[i] = b)) <= fullest);
solve :: int_search(bin ++ [fullest], input_order, indomain_min) minimize fullest;
