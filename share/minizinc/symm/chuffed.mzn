% Chuffed's search annotations, so that a model written for that solver runs unchanged. Its own predicates are not here.

% Picks one of the searches by its variable in `x`, finishes it, and picks again.
annotation priority_search(array[int] of var int: x, array[int] of ann: search, ann: select, ann: explore);

annotation random_order;
annotation smallest_largest;  % the least maximum
annotation largest_smallest;  % the greatest minimum
