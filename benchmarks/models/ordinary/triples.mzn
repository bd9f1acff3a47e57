% Triples as set variables: no two share a pair, and each three in turn hold the same point.
int: points; int: n;
array[1..n] of var set of 1..points: triple;
constraint forall(i in 1..n)(card(triple[i]) = 3 /\ (i + 2) div 3 in triple[i]);
constraint forall(i, j in 1..n where i < j)(card(triple[i] intersect triple[j]) <= 1);
solve :: set_search(triple, input_order, indomain_min) satisfy;
