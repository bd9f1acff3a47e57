include "fzn_disjunctive.mzn";
include "symm_optional_tasks.mzn";

% The native constraint takes a task of no duration for an absent one, so such a task needs constraints of its own.
predicate fzn_disjunctive_strict_opt(array[int] of var opt int: start, array[int] of var int: duration) =
  forall(d in duration)(d >= 0) /\
  fzn_disjunctive(
    [deopt(start[i]) | i in index_set(start)], [symm_if_present(start[i], duration[i]) | i in index_set(start)]
  ) /\
  forall(i, j in index_set(start) where i != j /\ lb(duration[i]) <= 0)(
    absent(start[i]) \/ absent(start[j]) \/ duration[i] > 0 \/
    deopt(start[i]) <= deopt(start[j]) \/ deopt(start[j]) + duration[j] <= deopt(start[i])
  );
