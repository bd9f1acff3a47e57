include "fzn_disjunctive.mzn";
include "symm_optional_tasks.mzn";

% The native constraint takes a task of no duration for an absent one, so such a task needs constraints of its own.
predicate fzn_disjunctive_strict_opt(array[int] of var opt int: start, array[int] of var int: duration) =
  let { set of int: Task = symm_possible_tasks(start) } in
  forall(i in index_set(duration))(duration[i] >= 0) /\
  fzn_disjunctive([deopt(start[i]) | i in Task], [symm_if_present(start[i], duration[i]) | i in Task]) /\
  forall(i, j in Task where i != j /\ lb(duration[i]) <= 0)(
    absent(start[i]) \/ absent(start[j]) \/ duration[i] > 0 \/
    deopt(start[i]) <= deopt(start[j]) \/ deopt(start[j]) + duration[j] <= deopt(start[i])
  );
