include "symm_spans.mzn";

% The standard form is false where every task is absent, though the plain constraint holds there.
predicate fzn_span_reif(
  var opt int: span_start, var int: span_duration, array[int] of var opt int: start, array[int] of var int: duration,
  var bool: b
) =
  b <-> symm_spans(span_start, span_duration, start, duration);
