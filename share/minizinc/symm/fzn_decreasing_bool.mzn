predicate fzn_decreasing_bool(array[int] of var bool: x) = symm_increasing_bool(reverse(x), false);
