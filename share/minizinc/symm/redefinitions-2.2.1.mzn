include "symm_natives.mzn";

% Gecode's pass needs the bounds that a product gives.
predicate int_pow_fixed(var int: x, int: y, var int: z) =
  if symm_is_native() then int_pow(x, y, z) elseif y >= 0 then z = product([x | i in 1..y]) else z in -1..1 endif;
