predicate fzn_decreasing_int(array[int] of var int: x) = symm_increasing_int(reverse(x), false);
