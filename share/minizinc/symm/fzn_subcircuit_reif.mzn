include "symm_walks.mzn";

% A walk from a node on the tour must first return after as many steps as there are such nodes.
predicate fzn_subcircuit_reif(array[int] of var int: xs, var bool: b) =
  if length(xs) = 0 then b else
    let {
      set of int: Node = index_set(xs);
      var 0..length(xs): size = sum(i in Node)(xs[i] != i);
      var Node: start = max(i in Node)(min(Node) + (i - min(Node)) * (xs[i] != i));
      array[int] of var int: reached = symm_walk(xs, start);
    } in b <-> forall(i in Node)(xs[i] in Node) /\
      forall(k in 1..length(xs))(k <= size -> (reached[k] = start <-> k = size))
  endif;
