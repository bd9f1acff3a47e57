predicate fzn_increasing_int(array[int] of var int: x) = symm_increasing_int(x, false);
