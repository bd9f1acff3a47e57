predicate float_in(var float: x, float: l, float: u) = x >= l /\ x <= u;

% The compiler turns `x != c` into a domain that ends and starts again at the doubles on either side of `c`.
% Decomposed, those would pass for `c` with a rounding error.
predicate float_dom(var float: x, array[int] of float: as);

predicate float_dom_reif(var float: x, array[int] of float: as, var bool: b) =
  b <-> exists(i in 1..length(as) div 2)(float_in(x, as[2 * i - 1], as[2 * i]));
