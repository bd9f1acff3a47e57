% symm's solver library. Each overriding predicate names its parameters as the standard library does.
% A generator that makes variables runs over indices: under -O2 and above, MiniZinc 2.6 confuses those of `x in xs`.
include "symm_floats.mzn";
include "symm_natives.mzn";

% These overload tests in symm.mzn and symm_natives.mzn, which learn from them that the FlatZinc is for symm.
test symm_is_the_solver(int: unused) = assert(
  symm_drops_breaking(0) \/ mzn_check_ignore_symmetry_breaking_constraints(),
  "symm.mzn was included by a path, so symm cannot drop the model's own symmetry breaking; " ++
    "write `include \"symm.mzn\";`, and give other solvers its folder with -I",
  true
);
test symm_library_is_loaded(int: unused) = true;

% This folder's symm.mzn overloads this for an integer argument. Other copies do not.
test symm_drops_breaking(float: unused) = false;
