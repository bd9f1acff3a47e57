% Pack items into as few bins as possible.
include "bin_packing_load.mzn";
include "symm.mzn";

int: capacity = 20;
array[int] of int: size = [12, 11, 9, 8, 7, 7, 7, 7, 7, 3];
set of int: Item = index_set(size);
set of int: Bin = 1..6;

array[Item] of var Bin: bin;
array[Bin] of var 0..capacity: load;
constraint bin_packing_load(load, bin, size);
var 0..card(Bin): used = sum(b in Bin)(load[b] > 0);

% The bins are alike, and so are the items of size 7. `load` needs no mention: it follows from `bin`.
solve :: symm_values(bin, Bin)
      :: symm_variables([bin[i] | i in Item where size[i] = 7])
      :: int_search(bin, input_order, indomain_min) minimize used;

output ["\(used) bins: \(bin)\n"];
