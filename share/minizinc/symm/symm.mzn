% What `include "symm.mzn";` means when the solver is symm: the annotations, and no hand-written symmetry breaking.
include "symm_annotations.mzn";

% The compiler turns each `symmetry_breaking_constraint` into this. It is defined here, not among the redefinitions,
% because the first pass of -O2 does not read those, and the domains that it narrows reach the solver.
predicate mzn_symmetry_breaking_constraint(var bool: b :: promise_ctx_monotone) = true;

test symm_breaks_symmetry(int: unused) = true;
