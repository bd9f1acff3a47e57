% Give each meeting a room for a day, on as few days as possible. Nobody attends two meetings on one day.
include "all_different.mzn";
include "symm.mzn";

int: days = 5;
int: rooms = 2;
set of int: Meeting = 1..7;
array[int] of set of Meeting: attends = [{1, 2, 3}, {3, 4}, {4, 5, 6}, {1, 6}, {2, 7}, {5, 7}];

% A slot is one room on one day.
array[1..days, 1..rooms] of int: slots = array2d(1..days, 1..rooms, [s | s in 1..days * rooms]);
array[1..days] of set of int: on_day = [array2set(slots[d, ..]) | d in 1..days];

array[Meeting] of var 1..days * rooms: slot;
constraint all_different(slot);
constraint forall(diary in attends, d in 1..days)(sum(m in diary)(slot[m] in on_day[d]) <= 1);
var 1..days: used = sum(d in 1..days)(exists(m in Meeting)(slot[m] in on_day[d]));

% Whole days can change places, and so can the rooms within any one day: wreath symmetry.
solve :: symm_value_blocks(slot, slots)
      :: int_search(slot, first_fail, indomain_min) minimize used;

output ["\(used) days: \(slot)\n"];
