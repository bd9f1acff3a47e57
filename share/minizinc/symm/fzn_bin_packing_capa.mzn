include "symm_natives.mzn";

predicate fzn_bin_packing_capa(array[int] of int: capacity, array[int] of var int: bin, array[int] of int: weight) =
  if symm_is_native() then
    symm_bin_packing_load(
      [let { var 0..c: load } in load | c in capacity], bin, weight, symm_first(index_set(capacity)))
  else true endif;
