include "fzn_regular_set.mzn";

% An automaton that rejects nothing until the last letter, which tells it the value of b.
predicate fzn_regular_set_reif(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F, var bool: b
) =
  let {
    int: other = max(S) + 1;  % stands for every letter outside the alphabet
    int: no = other + 1;
    int: yes = other + 2;
    int: stuck = Q + 1;
    int: done = Q + 2;
    array[int, int] of int: moves = array2d(1..done, min(S)..yes, [
      if q = done then 0
      elseif s >= no then done * ((s = yes) = (q in F))
      elseif q = stuck \/ s = other then stuck
      elseif d[q, s] = 0 then stuck
      else d[q, s] endif
      | q in 1..done, s in min(S)..yes]);
    array[int] of var int: word = [if xs[i] in S then xs[i] else other endif | i in index_set(xs)];
  } in fzn_regular_set(word ++ [no + b], done, min(S)..yes, moves, q0, {done});

predicate fzn_regular_reif(
  array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F, var bool: b
) =
  fzn_regular_set_reif(xs, Q, S, d, q0, F, b);
