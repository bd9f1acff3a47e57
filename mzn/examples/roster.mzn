% A week of shifts for a small ward, in which the busiest nurse works as little as possible.
include "global_cardinality.mzn";
include "symm.mzn";

enum Nurse = {Senior, Junior1, Junior2, Junior3, Junior4};
enum Day = {Mon, Tue, Wed, Thu, Fri, Sat, Sun};
enum Shift = {Off, Early, Late, Night};

array[Nurse, Day] of var Shift: shift;
constraint forall(d in Day)(global_cardinality([shift[n, d] | n in Nurse], [Early, Late, Night], [1, 1, 1]));
constraint forall(n in Nurse, d in Day where d < Sun)(shift[n, d] = Night -> shift[n, enum_next(Day, d)] = Off);
constraint forall(d in Day)(shift[Senior, d] != Night);

var 0..card(Day): busiest = max(n in Nurse)(sum(d in Day)(shift[n, d] != Off));
constraint redundant_constraint(card(Nurse) * busiest >= 3 * card(Day));

% Only the juniors can swap their weeks: the senior works no nights. No rule tells Early from Late.
solve :: symm_rows(shift[Junior1..Junior4, ..])
      :: symm_values(shift, {Early, Late})
      :: int_search([shift[n, d] | d in Day, n in Nurse], input_order, indomain_max) minimize busiest;

output ["at most \(busiest) shifts each\n"] ++ ["\(n): \([shift[n, d] | d in Day])\n" | n in Nurse];
