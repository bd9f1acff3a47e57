"""What the predicates on integers and sets mean, for fixed arguments. A Boolean is 0 or 1."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from itertools import accumulate, pairwise

from fzn_symm._flatzinc.intset import IntSet

Values = list[int]

# Their last argument is a result, though their names do not say so.
_GATES = {("array_bool_and", 2), ("array_bool_or", 2), ("bool_and", 3), ("bool_or", 3), ("bool_xor", 3)}


def relation_of(name: str, arity: int) -> tuple[str, bool, bool]:
    """The plain predicate, whether a last argument stands for its truth, and whether that only implies it."""
    relation = name.removesuffix("_reif").removesuffix("_imp")
    return relation, relation != name or (name, arity) in _GATES, name.endswith("_imp")


def _quotient(x: int, y: int) -> int:
    return abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)


def _is_power(x: int, y: int, z: int) -> bool:
    if abs(x) > 1:
        return z == 0 if y < 0 else y < 64 and z == x**y
    return (x != 0 or y >= 0) and z == x ** abs(y)


def _are_distinct(xs: Values) -> bool:
    return len(set(xs)) == len(xs)


def _has_counts(xs: Values, counts: Values, cover: Values) -> bool:
    found = Counter(xs)
    return counts == [found[value] for value in cover]


def _has_loads(loads: Values, bins: Values, weights: Values, first: int) -> bool:
    found = [0] * len(loads)
    for chosen, weight in zip(bins, weights):
        if not 0 <= chosen - first < len(loads):
            return False
        found[chosen - first] += weight
    return found == loads


def _is_accepted(xs: Values, _: int, symbols: int, first: int, moves: Values, state: int, accepting: IntSet) -> bool:
    for x in xs:
        state = moves[(state - 1) * symbols + x - first] if 0 <= x - first < symbols else 0
        if not state:
            return False
    return state in accepting


def _are_inverse(f: Values, g: Values, f_first: int, g_first: int) -> bool:
    return set(enumerate(f, f_first)) == {(i, j) for j, i in enumerate(g, g_first)}


def _is_subcircuit(successors: Values, first: int) -> bool:
    if sorted(successors) != list(range(first, first + len(successors))):
        return False
    unvisited = {node: after for node, after in enumerate(successors, first) if node != after}
    node = next(iter(unvisited), first)
    while node in unvisited:
        node = unvisited.pop(node)
    return not unvisited


def _is_circuit(successors: Values, first: int) -> bool:
    return _is_subcircuit(successors, first) and all(node != after for node, after in enumerate(successors, first))


def _is_within_capacity(starts: Values, durations: Values, heights: Values, capacity: int) -> bool:
    # At any one time the tasks that end come first.
    changes = sorted([*zip(starts, heights), *[(s + d, -h) for s, d, h in zip(starts, durations, heights)]])
    uses = accumulate([change for _, change in changes])
    return not starts or (min(durations + heights) >= 0 and max(uses) <= capacity)


def _are_in_sequence(starts: Values, durations: Values, strict: int) -> bool:
    tasks = sorted([(s, s + d) for s, d in zip(starts, durations) if strict or d])
    return min(durations, default=0) >= 0 and all(end <= start for (_, end), (start, _) in pairwise(tasks))


def _are_apart(xs: Values, ys: Values, widths: Values, heights: Values, strict: int) -> bool:
    """Only boxes that meet on one axis are compared, and it is the axis with fewer such pairs."""
    boxes = [(x, x + w, y, y + h) for x, y, w, h in zip(xs, ys, widths, heights) if strict or (w and h)]
    sweeps = []
    for ordered in sorted(boxes), sorted([box[2:] + box[:2] for box in boxes]):
        sweeps.append(([bisect_left(ordered, (box[1],), k + 1) for k, box in enumerate(ordered)], ordered))
    ends, ordered = min(sweeps, key=lambda sweep: sum(sweep[0]))
    return not any(
        left < other[1] and bottom < other[3] and other[2] < top
        for k, (left, _, bottom, top) in enumerate(ordered)
        for other in ordered[k + 1 : ends[k]]
    )


def _is_precedence_chain(xs: Values) -> bool:
    return all(x <= peak + 1 for x, peak in zip(xs, accumulate(xs, max, initial=0)))


def _is_subset(s: IntSet, t: IntSet) -> bool:
    return s & t == s


_BY_NAMES: dict[str, Callable[..., bool]] = {
    "int_plus": lambda x, y, z: x + y == z,
    "int_div": lambda x, y, z: y != 0 and z == _quotient(x, y),
    "int_mod": lambda x, y, z: y != 0 and z == x - y * _quotient(x, y),
    "int_pow int_pow_fixed": _is_power,
    "int_abs": lambda x, z: z == abs(x),
    "int_min": lambda x, y, z: z == min(x, y),
    "int_max": lambda x, y, z: z == max(x, y),
    "array_int_minimum": lambda z, xs: z == min(xs),
    "array_int_maximum": lambda z, xs: z == max(xs),
    "bool_and": lambda p, q: p + q == 2,
    "bool_or": lambda p, q: p + q > 0,
    "fzn_assume": all,
    "array_bool_xor": lambda ps: sum(ps) % 2 == 1,
    "set_in": lambda x, s: x in s,
    "set_subset": _is_subset,
    "set_superset": lambda s, t: _is_subset(t, s),
    "set_eq": lambda s, t: s == t,
    "set_ne": lambda s, t: s != t,
    "set_le": lambda s, t: list(s) <= list(t),
    "set_lt": lambda s, t: list(s) < list(t),
    "set_card": lambda s, size: s.size == size,
    "set_union": lambda s, t, u: u == s | t,
    "set_intersect": lambda s, t, u: u == s & t,
    "set_diff": lambda s, t, u: u == s - t,
    "set_symdiff": lambda s, t, u: u == (s - t) | (t - s),
    "array_set_element array_var_set_element": lambda k, sets, s: 1 <= k <= len(sets) and s == sets[k - 1],
    "symm_all_different all_different_int fzn_all_different_int": _are_distinct,
    "symm_all_different_except": lambda xs, exempt: _are_distinct([x for x in xs if x not in exempt]),
    "symm_global_cardinality": _has_counts,
    "symm_count": lambda xs, value, total: xs.count(value) == total,
    "symm_nvalue": lambda xs, total: len(set(xs)) == total,
    "symm_bin_packing_load": _has_loads,
    "symm_regular": _is_accepted,
    "symm_inverse": _are_inverse,
    "symm_circuit": _is_circuit,
    "symm_subcircuit": _is_subcircuit,
    "symm_cumulative": _is_within_capacity,
    "symm_disjunctive": _are_in_sequence,
    "symm_diffn": _are_apart,
    "symm_increasing_int symm_increasing_bool": lambda xs, strict: all(x + strict <= y for x, y in pairwise(xs)),
    "symm_lex_int symm_lex_bool": lambda xs, ys, strict: xs < ys if strict else xs <= ys,
    "symm_value_precede": lambda xs, earlier, later: later not in xs or earlier in xs[: xs.index(later)],
    "symm_seq_precede_chain": _is_precedence_chain,
    # These declare a symmetry, and forbid nothing.
    "variables_interchange values_interchange symm_variables_interchange symm_values_interchange": lambda *_: True,
}
TRUTHS = {name: truth for names, truth in _BY_NAMES.items() for name in names.split()}
