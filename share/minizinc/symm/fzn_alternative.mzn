% The standard file includes span.mzn, and a model may count on that.
include "span.mzn";
include "symm_spans.mzn";

predicate fzn_alternative(
  var opt int: span_start, var int: span_duration, array[int] of var opt int: start, array[int] of var int: duration
) =
  let { set of int: Task = symm_possible_tasks(start) } in
  symm_is_one_of(span_start, span_duration, start, duration) /\
  % The rest is implied. It bounds the duration before the choice is made.
  if forall(i in Task)(is_fixed(duration[i])) then
    let { set of int: Length = {fix(duration[i]) | i in Task} } in
    span_duration in Length union (if lb(occurs(span_start)) > 0 then {} else {0} endif) /\
    forall(d in Length diff {0})(span_duration = d -> exists(i in Task where fix(duration[i]) = d)(occurs(start[i])))
  else
    let { array[int] of var int: options = [duration[i] | i in Task] ++ [0 | i in 1..1 - lb(occurs(span_start))] } in
    min(options) <= span_duration /\ span_duration <= max(options)
  endif;
