% Codes whose words, and whose positions, are interchangeable.
include "symm.mzn";
include "search.mzn";
include "../matrix/eccld.mzn";
solve :: symm_matrix(m) :: search(array1d(m)) satisfy;
