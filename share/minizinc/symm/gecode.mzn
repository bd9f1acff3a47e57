% Gecode's search annotations, so that a model written for that solver runs unchanged. Its own predicates are not here.

annotation afc_min;
annotation afc_max;
annotation afc_size_min;
annotation afc_size_max;
annotation activity_min;
annotation activity_max;
annotation activity_size_min;
annotation activity_size_max;
annotation random;

annotation int_assign(array[int] of var int: x, ann: a);

% For the variables that no other annotation names.
annotation int_default_search(ann: varsel, ann: valsel);
annotation bool_default_search(ann: varsel, ann: valsel);
annotation set_default_search(ann: varsel, ann: valsel);
annotation float_default_search(ann: varsel, ann: valsel);

% The standard library has the form without a starting solution `y`.
annotation relax_and_reconstruct(array[int] of var int: x, int: percentage, array[int] of int: y);
