include "symm_natives.mzn";

predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight) =
  if symm_is_native() then symm_bin_packing_load(load, bin, weight, symm_first(index_set(load))) else true endif;
