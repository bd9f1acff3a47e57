% What is sure to be nonlinear is refused here, since only the compiler can point at the modeller's expression.
test symm_refuse_float(string: what, string: remedy) =
  abort("symm cannot solve " ++ what ++ "; " ++ remedy ++ ", or use a solver for nonlinear models (--solver gecode)");

test symm_refuse_function(string: name) =
  symm_refuse_float("`" ++ name ++ "` of a variable", "look its values up in an array of rounded numbers");

predicate float_div(var float: x, var float: y, var float: z) =
  if is_fixed(y) then
    if fix(y) = 0.0 then false else float_lin_eq([fix(y), -1.0], [z, x], 0.0) endif
  else
    symm_refuse_float("a division `/` by a variable", "multiply both sides by the divisor, or write `div`")
  endif;

predicate float_pow(var float: x, var float: y, var float: z) =
  if is_fixed(y) /\ exists(n in 0..64)(lb(y) = n) then
    z = product([1.0] ++ [x | _ in 1..round(fix(y))])
  else
    symm_refuse_float("this power of floats", "use a fixed whole exponent that is not negative")
  endif;

predicate float_sqrt(var float: x, var float: y) = symm_refuse_function("sqrt");
predicate float_exp(var float: x, var float: y) = symm_refuse_function("exp");
predicate float_ln(var float: x, var float: y) = symm_refuse_function("ln");
predicate float_log2(var float: x, var float: y) = symm_refuse_function("log2");
predicate float_log10(var float: x, var float: y) = symm_refuse_function("log10");
predicate float_sin(var float: x, var float: y) = symm_refuse_function("sin");
predicate float_cos(var float: x, var float: y) = symm_refuse_function("cos");
predicate float_tan(var float: x, var float: y) = symm_refuse_function("tan");
predicate float_asin(var float: x, var float: y) = symm_refuse_function("asin");
predicate float_acos(var float: x, var float: y) = symm_refuse_function("acos");
predicate float_atan(var float: x, var float: y) = symm_refuse_function("atan");
predicate float_sinh(var float: x, var float: y) = symm_refuse_function("sinh");
predicate float_cosh(var float: x, var float: y) = symm_refuse_function("cosh");
predicate float_tanh(var float: x, var float: y) = symm_refuse_function("tanh");
predicate float_asinh(var float: x, var float: y) = symm_refuse_function("asinh");
predicate float_acosh(var float: x, var float: y) = symm_refuse_function("acosh");
predicate float_atanh(var float: x, var float: y) = symm_refuse_function("atanh");
