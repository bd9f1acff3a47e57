% Share batches of dough among identical ovens, so that the last oven finishes early.
% A batch may be split, but each oven that takes some of it must first be cleaned and heated for it.
include "symm.mzn";

array[int] of float: hours = [9.4, 7.9, 7.35, 6.1, 5.25, 4.8, 3.3, 2.45];
array[int] of float: setup = [1.9, 1.2, 2.1, 1.6, 0.9, 1.4, 1.1, 0.7];
set of int: Batch = index_set(hours);
set of int: Oven = 1..5;

array[Batch, Oven] of var bool: uses;
array[Batch, Oven] of var 0.0..1.0: share;
var 0.0..sum(hours) + sum(setup): finish;

constraint forall(b in Batch)(sum(o in Oven)(share[b, o]) = 1.0);
constraint forall(b in Batch, o in Oven)(share[b, o] <= uses[b, o]);
constraint forall(o in Oven)(sum(b in Batch)(setup[b] * uses[b, o] + hours[b] * share[b, o]) <= finish);

% The ovens are alike. symm would detect that; `share` needs no mention, since it follows.
solve :: symm_columns(uses) minimize finish;

output ["done after \(show_float(0, 3, finish)) hours\n"];
