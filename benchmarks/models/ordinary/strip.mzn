% Pack rectangles into a strip of a given width, as low as possible.
include "globals.mzn";
include "../noise.mzn";
int: n;
int: width = 10;
array[1..n] of int: w = reverse(sort([noise(i, 1, 2, 6) | i in 1..n]));
array[1..n] of int: h = [noise(i, 2, 2, 7) | i in 1..n];
array[1..n] of var 0..width: x;
array[1..n] of var 0..sum(h): y;
var 0..sum(h): height;
constraint forall(i in 1..n)(x[i] + w[i] <= width /\ y[i] + h[i] <= height);
constraint diffn(x, y, w, h) /\ cumulative(y, h, w, width);
solve :: int_search([height] ++ y ++ x, input_order, indomain_min) minimize height;
