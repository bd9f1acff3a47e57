include "fzn_nvalue.mzn";

% Any assignment has a number of values, so only the comparison needs reifying.
predicate fzn_nvalue_reif(var int: n, array[int] of var int: xs, var bool: b) =
  let { var min(1, length(xs))..length(xs): distinct } in
  fzn_nvalue(distinct, xs) /\ (b <-> n = distinct);
