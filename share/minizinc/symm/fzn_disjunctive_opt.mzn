include "fzn_disjunctive.mzn";
include "symm_optional_tasks.mzn";

predicate fzn_disjunctive_opt(array[int] of var opt int: start, array[int] of var int: duration) =
  let { set of int: Task = symm_possible_tasks(start) } in
  fzn_disjunctive([deopt(start[i]) | i in Task], [symm_if_present(start[i], duration[i]) | i in Task]);
