% Nurses work days (1) or nights (2), or rest (3): at most three shifts running, and no day after a night.
% Cover each day's shifts at the least cost to their wishes.
include "globals.mzn";
include "../noise.mzn";
int: nurses; int: days;
array[1..nurses, 1..days] of var 1..3: shift;
array[1..6, 1..3] of int: rules = [| 2, 3, 1 | 4, 5, 1 | 0, 5, 1 | 6, 6, 1 | 0, 6, 1 | 0, 0, 1 |];
constraint forall(i in 1..nurses)(regular(shift[i, ..], 6, 3, rules, 1, 1..6));
constraint forall(d in 1..days)(global_cardinality(shift[.., d], [1, 2], [nurses div 2, 1]));
solve :: int_search([shift[i, d] | d in 1..days, i in 1..nurses], input_order, indomain_min)
      minimize sum(i in 1..nurses, d in 1..days)([noise(i, 3 * d + s, 0, 9) | s in 1..3][shift[i, d]]);
