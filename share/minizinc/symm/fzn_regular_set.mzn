predicate fzn_regular_set(array[int] of var int: x, int: states, set of int: symbols, array[int, int] of int: moves, int: start, set of int: accepting) =
  symm_regular(x, states, card(symbols), min(symbols), array1d(moves), start, accepting);

% Overriding this file makes MiniZinc declare the predicate's old name. From 2.8 on, that is an error without a body.
predicate fzn_regular(array[int] of var int: x, int: states, set of int: symbols, array[int, int] of int: moves, int: start, set of int: accepting) =
  fzn_regular_set(x, states, symbols, moves, start, accepting);
