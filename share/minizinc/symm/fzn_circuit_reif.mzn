include "symm_walks.mzn";

% A walk that first returns after n steps has seen every node.
predicate fzn_circuit_reif(array[int] of var int: xs, var bool: b) =
  if length(xs) <= 1 then b = (length(xs) = 0) else
    let {
      int: start = min(index_set(xs));
      array[int] of var int: reached = symm_walk(xs, start);
    } in b <-> forall(k in 1..length(xs))((reached[k] = start) = (k = length(xs)))
  endif;
