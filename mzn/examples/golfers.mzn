% Social golfers: each week the players form groups, and no two of them meet twice.
include "symm.mzn";

int: weeks = 4;
int: groups = 3;
int: size = 3;
set of int: Player = 1..groups * size;

array[1..weeks, 1..groups] of var set of Player: group;
constraint forall(g in group)(card(g) = size);
constraint forall(w in 1..weeks)(forall(p in Player)(sum(g in 1..groups)(p in group[w, g]) = 1));
constraint forall(v, w in 1..weeks where v < w, g, h in 1..groups)(card(group[v, g] intersect group[w, h]) <= 1);

% The players, the weeks, and the groups of each week. The values of a set variable are its elements.
solve :: symm_values(group, Player)
      :: symm_rows(group)
      :: seq_search([symm_variables(group[w, ..]) | w in 1..weeks])
      :: set_search(array1d(group), input_order, indomain_min) satisfy;

output ["week \(w): \(group[w, ..])\n" | w in 1..weeks];
