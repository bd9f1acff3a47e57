% The standard decomposition gives each step a Boolean first and defines it later. Where both arrays begin with the same
% variable, MiniZinc 2.6 can then lose the constraint. Here each step is defined as it is made.

% Whether `xs` come before `ys` in the places `first..last`, or are equal there and `if_equal` holds. Halving keeps the
% recursion shallow.
predicate symm_lex_holds(
  array[int] of var int: xs, array[int] of var int: ys, int: first, int: last, var bool: if_equal
) =
  if first > last then if_equal
  elseif first = last then xs[first] <= ys[first] /\ (xs[first] < ys[first] \/ if_equal)
  else
    let { int: middle = (first + last) div 2 } in
    symm_lex_holds(xs, ys, first, middle, symm_lex_holds(xs, ys, middle + 1, last, if_equal))
  endif;

predicate symm_lex_test(array[int] of var int: xs, array[int] of var int: ys, bool: strict) =
  let { int: common = min(length(xs), length(ys)) } in
  symm_lex_holds(array1d(xs), array1d(ys), 1, common, length(xs) + strict <= length(ys));
