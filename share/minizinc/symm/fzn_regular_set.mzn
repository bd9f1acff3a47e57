predicate fzn_regular_set(array[int] of var int: x, int: states, set of int: symbols, array[int, int] of int: moves, int: start, set of int: accepting) =
  symm_regular(x, states, card(symbols), min(symbols), array1d(moves), start, accepting);
