% The two search orders under which the methods are compared.
bool: dynamic;
function ann: search(array[int] of var int: x) =
  int_search(x, if dynamic then first_fail else input_order endif, indomain_min);
