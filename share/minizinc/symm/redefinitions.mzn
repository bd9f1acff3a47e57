% symm's solver library. Each overriding predicate names its parameters as the standard library does.
% A generator that makes variables runs over indices: under -O2 and above, MiniZinc 2.6 confuses those of `x in xs`.
include "symm_floats.mzn";
include "symm_natives.mzn";

% These overload tests in symm.mzn and symm_natives.mzn, which learn from them that the FlatZinc is for symm.
test symm_is_the_solver(int: unused) = true;
test symm_library_is_loaded(int: unused) = true;
