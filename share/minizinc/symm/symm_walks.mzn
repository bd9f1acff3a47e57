% Where each of length(next) steps from `start` leads. A step out of the array's indices stays where it is.
function array[int] of var int: symm_walk(array[int] of var int: next, var int: start) :: promise_total =
  let {
    set of int: Node = index_set(next);
    array[Node] of var Node: step = array1d(Node, [if next[i] in Node then next[i] else i endif | i in Node]);
    array[1..length(next)] of var Node: reached;
    constraint forall(k in 1..length(next))(reached[k] = step[if k = 1 then start else reached[k - 1] endif]);
  } in reached;
