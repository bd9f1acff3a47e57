predicate fzn_count_eq(array[int] of var int: x, var int: value, var int: total) = symm_count(x, value, total);
