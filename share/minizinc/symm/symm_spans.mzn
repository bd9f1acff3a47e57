% `span` and `alternative` without `~+`: its result is optional, so its domain has a gap above the 0 that stands for
% absence, and FlatZinc would list the whole horizon.
include "symm_optional_tasks.mzn";

% The start, which is of no account if the task is absent. Unlike `deopt`, it is defined even then.
function var int: symm_start(var opt int: start) :: promise_total =
  if ub(occurs(start)) > 0 then deopt(start) else 0 endif;

% Before 2.8, MiniZinc's `deopt` gives an unrelated variable once `occurs` has become true. So each predicate takes
% the starts before it constrains anything.
function array[int] of var int: symm_starts(array[int] of var opt int: start) :: promise_total =
  array1d(index_set(start), [symm_start(start[i]) | i in index_set(start)]);

% The least of the values whose task is present, if any is. The others stand back, at a value that none exceeds.
function var int: symm_least_present(array[int] of var bool: present, array[int] of var int: value) :: promise_total =
  if forall(i in index_set(present))(lb(present[i]) > 0) then
    min(value)
  else
    let {
      var int: back = if forall(i in index_set(value))(has_bounds(value[i])) then ub_array(value) else max(value) endif
    } in
    min(i in index_set(value))(if present[i] then value[i] else back endif)
  endif;

function var int: symm_most_present(array[int] of var bool: present, array[int] of var int: value) :: promise_total =
  if forall(i in index_set(present))(lb(present[i]) > 0) then
    max(value)
  else
    let {
      var int: back = if forall(i in index_set(value))(has_bounds(value[i])) then lb_array(value) else min(value) endif
    } in
    max(i in index_set(value))(if present[i] then value[i] else back endif)
  endif;

predicate symm_spans(
  var opt int: span_start, var int: span_duration, array[int] of var opt int: start, array[int] of var int: duration
) =
  let {
    set of int: Task = symm_possible_tasks(start);
    array[int] of var bool: present = [occurs(start[i]) | i in Task];
    var int: begins = symm_start(span_start);
    array[int] of var int: at = symm_starts(start);
  } in
  % As one equivalence, this would crash MiniZinc 2.6 where a task spans itself.
  clause(present, [occurs(span_start)]) /\ forall(i in index_set(present))(present[i] -> occurs(span_start)) /\
  (occurs(span_start) \/ span_duration = 0) /\
  if card(Task) = 0 then true else
    let {
      var int: first = symm_least_present(present, [at[i] | i in Task]);
      var int: last = symm_most_present(present, [at[i] + duration[i] | i in Task]);
    } in
    (occurs(span_start) -> begins = first) /\
    (occurs(span_start) -> begins + span_duration = last)
  endif;

% No variable holds the index of the choice, so identical machines can swap as they do elsewhere in the model.
predicate symm_is_one_of(
  var opt int: span_start, var int: span_duration, array[int] of var opt int: start, array[int] of var int: duration
) =
  let {
    set of int: Task = symm_possible_tasks(start);
    var int: begins = symm_start(span_start);
    array[int] of var int: at = symm_starts(start);
  } in
  sum(i in Task)(occurs(start[i])) = occurs(span_start) /\
  (occurs(span_start) \/ span_duration = 0) /\
  forall(i in Task)((occurs(start[i]) -> begins = at[i]) /\ (occurs(start[i]) -> span_duration = duration[i]));
