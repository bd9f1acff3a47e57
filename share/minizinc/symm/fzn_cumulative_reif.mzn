include "fzn_cumulative_opt_reif.mzn";

% The standard form has the faults of the optional one.
predicate fzn_cumulative_reif(
  array[int] of var int: start, array[int] of var int: duration, array[int] of var int: resource, var int: capacity,
  var bool: bb
) =
  fzn_cumulative_opt_reif(start, duration, resource, capacity, bb);
