"""Each native global against its truth function, in each context, with values outside its range."""

import re
from functools import cache
from itertools import combinations, pairwise, product

import pytest
from compilers import under_both
from compiling import Batch, flatten
from running import solve_promptly

# By name: the index set, or None for a scalar, and the domain.
VARIABLES = {
    "x": (range(3), range(-1, 4)),
    "w": (range(2, 6), range(2, 6)),
    "v": (range(1, 4), range(3)),
    "k": (range(1, 3), range(-1, 4)),
    "j": (range(1, 3), range(3)),
    "u": (range(1, 2), range(3)),
    "p": (range(1, 4), (False, True)),
    "n": (None, range(-1, 3)),
    "m": (None, range(3)),
}


def distinct(values):
    return len(set(values)) == len(values)


def is_tour(successors, first, may_skip=False):
    following = dict(enumerate(successors, first))
    tour = [node for node, after in following.items() if after != node]
    if sorted(successors) != list(following) or (len(tour) < len(following) and not may_skip):
        return False
    seen = tour[:1]
    while seen and following[seen[-1]] != seen[0]:
        seen.append(following[seen[-1]])
    return len(seen) == len(tour)


def loads(bins, weights, among):
    return [sum(weight for b, weight in zip(bins, weights) if b == chosen) for chosen in among]


def fits(starts, durations, heights, capacity):
    tasks = list(zip(starts, durations, heights))
    return all(sum(h for s, d, h in tasks if s <= time < s + d) <= capacity for time in range(-2, 8))


def apart(boxes, strict):
    """Each box has a start and a size on each axis."""
    solid = [box for box in boxes if strict or all(size for _, size in box)]
    return all(any(s + d <= t or t + e <= s for (s, d), (t, e) in zip(a, b)) for a, b in combinations(solid, 2))


def accepts(word, moves, accepting):
    state = 1
    for letter in word:
        state = moves.get((state, letter))
    return state in accepting


def precedes(before, after, values):
    return after not in values or before in values[: values.index(after)]


TRUTHS = {
    "all_different(x)": lambda x: distinct(x),
    "alldifferent_except(x, {1, 3})": lambda x: distinct([e for e in x if e not in (1, 3)]),
    "alldifferent_except_0(x)": lambda x: distinct([e for e in x if e]),
    "bin_packing(3, x, array1d(0..2, [2, 2, 1]))": lambda x: max(loads(x, [2, 2, 1], x)) <= 3,
    "bin_packing_capa([3, 2], k, [2, 1])": lambda k: set(k) <= {1, 2} and k != (2, 2),
    "bin_packing_load(j, k, [1, 1])": lambda j, k: set(k) <= {1, 2} and list(j) == loads(k, [1, 1], [1, 2]),
    "circuit(x)": lambda x: is_tour(x, 0),
    "circuit(w)": lambda w: is_tour(w, 2),
    "subcircuit(x)": lambda x: is_tour(x, 0, may_skip=True),
    "subcircuit(w)": lambda w: is_tour(w, 2, may_skip=True),
    "subcircuit(u)": lambda u: u == (1,),
    "count_eq(v, n, m)": lambda v, n, m: m == v.count(n),
    "count_neq(v, m, n)": lambda v, m, n: n != v.count(m),
    "count_geq(v, m, n)": lambda v, m, n: n >= v.count(m),
    "count_gt(v, 1, n)": lambda v, n: n > v.count(1),
    "count_leq(v, m, n)": lambda v, m, n: n <= v.count(m),
    "count_lt(v, 1, n)": lambda v, n: n < v.count(1),
    "cumulative(v, [2, m, 1], [1, 2, 1], n)": lambda v, m, n: fits(v, [2, m, 1], [1, 2, 1], n),
    "cumulative(v, [2, 1, 2], [1, m, 2], 2)": lambda v, m: fits(v, [2, 1, 2], [1, m, 2], 2),
    "disjunctive(k, [2, n])": lambda k, n: n >= 0 and apart([[(k[0], 2)], [(k[1], n)]], strict=False),
    "disjunctive_strict(k, [2, n])": lambda k, n: n >= 0 and apart([[(k[0], 2)], [(k[1], n)]], strict=True),
    "diffn(j, [0, n], [2, m], [2, 1])": lambda j, n, m: apart([[(j[0], 2), (0, 2)], [(j[1], m), (n, 1)]], True),
    "diffn_nonstrict(j, [0, n], [2, m], [2, 1])": lambda j, n, m: apart(
        [[(j[0], 2), (0, 2)], [(j[1], m), (n, 1)]], False
    ),
    "global_cardinality(v, [1, 2], k)": lambda v, k: k == (v.count(1), v.count(2)),
    "global_cardinality_closed(v, [1, 2], k)": lambda v, k: 0 not in v and k == (v.count(1), v.count(2)),
    "global_cardinality(x, [1, 3], [0, 1], [1, 5])": lambda x: x.count(1) <= 1 <= x.count(3),
    "global_cardinality_closed(x, [1, 3], [0, 1], [1, 5])": lambda x: set(x) <= {1, 3} and x.count(1) <= 1,
    "increasing(x)": lambda x: list(x) == sorted(x),
    "decreasing(x)": lambda x: list(x) == sorted(x, reverse=True),
    "increasing(p)": lambda p: list(p) == sorted(p),
    "decreasing(p)": lambda p: list(p) == sorted(p, reverse=True),
    "strictly_increasing(x)": lambda x: all(a < b for a, b in pairwise(x)),
    "strictly_decreasing(x)": lambda x: all(a > b for a, b in pairwise(x)),
    "inverse(j, k)": lambda j, k: j == k and set(j) == {1, 2},
    "lex_less(j, v)": lambda j, v: j < v,
    "lex_less(v, j)": lambda j, v: v < j,
    "lex_lesseq(j, v)": lambda j, v: j <= v,
    "lex_lesseq(v, j)": lambda j, v: v <= j,
    "lex_less(p, reverse(p))": lambda p: p < p[::-1],
    "lex_lesseq(p, [p[3], p[1]])": lambda p: p <= (p[2], p[0]),
    "lex_less([m, j[1]], [m, j[2]])": lambda m, j: j[0] < j[1],
    "lex_lesseq([p[1], p[2]], [p[1], p[3]])": lambda p: p[1] <= p[2],
    "nvalue(n, v)": lambda n, v: n == len(set(v)),
    "regular(x, 2, 2, [| 1, 2 | 0, 1 |], 1, {2})": lambda x: accepts(x, {(1, 1): 1, (1, 2): 2, (2, 2): 1}, {2}),
    "regular(x, 2, 0..1, array2d(1..2, 0..1, [2, 1, 2, 0]), 1, 1..2)": lambda x: accepts(
        x, {(1, 0): 2, (1, 1): 1, (2, 0): 2}, {1, 2}
    ),
    "table(k, [| 1, 2 | 3, 3 | 9, 0 |])": lambda k: k in ((1, 2), (3, 3)),
    "table(p, [| true, false, true | false, false, true |])": lambda p: p[1:] == (False, True),
    "value_precede(2, 1, x)": lambda x: precedes(2, 1, x),
    "value_precede_chain([3, 0, 1], x)": lambda x: precedes(3, 0, x) and precedes(0, 1, x),
    "seq_precede_chain(x)": lambda x: precedes(1, 2, x) and precedes(2, 3, x),
    "v[n] = m": lambda v, n, m: n >= 1 and v[n - 1] == m,
    "p[n]": lambda p, n: n >= 1 and p[n - 1],
    "max(v) = n + min(j)": lambda v, n, j: max(v) == n + min(j),
    "pow(n, 3) = m": lambda n, m: n**3 == m,
}
CONTEXTS = {
    "b <-> ({})": lambda b, truth: b == truth,
    "b -> ({})": lambda b, truth: b <= truth,
    "({}) -> b": lambda b, truth: truth <= b,
    "b /\\ not ({})": lambda b, truth: b and not truth,
    "b /\\ ({})": lambda b, truth: b and truth,
}


def names_in(constraint):
    return [name for name in VARIABLES if name in re.findall(r"\w+", constraint)]


def part(number, constraint, context):
    used = names_in(constraint)
    text = f"var bool: b; constraint {context.format(constraint)};"
    for name in used:
        indices, domain = VARIABLES[name]
        cell = "var bool" if domain[0] is False else f"var {domain[0]}..{domain[-1]}"
        text += f"array[{indices[0]}..{indices[-1]}] of {cell}: {name};" if indices else f"{cell}: {name};"
    cells = " ++ ".join(f"[e + 0 | e in {name}]" if VARIABLES[name][0] else f"[{name}]" for name in used)
    text += f"array[int] of var int: flat = [b + 0] ++ {cells};"
    text += "array[index_set(flat)] of var int: out :: add_to_output; constraint out = flat;"
    return re.sub(rf"\b({'|'.join(used)}|b|flat|out)\b", rf"\1_{number}", text)


@cache
def compiled(compiler):
    parts = [part(number, *case) for number, case in enumerate(product(TRUTHS, CONTEXTS))]
    return Batch(flatten('include "globals.mzn";' + "\n".join(parts)))


@cache
def truth_table(constraint):
    used = names_in(constraint)
    choices = [list(product(d, repeat=len(i))) if i else d for i, d in map(VARIABLES.get, used)]
    return {
        tuple(e for value in values for e in (value if type(value) is tuple else [value])): bool(
            TRUTHS[constraint](**dict(zip(used, values)))
        )
        for values in product(*choices)
    }


@pytest.mark.parametrize("constraint", TRUTHS)
@under_both
def test_a_global_means_the_same_in_every_context(compiler, constraint):
    table = truth_table(constraint)
    for number, (context, allows) in enumerate(CONTEXTS.items(), list(TRUTHS).index(constraint) * len(CONTEXTS)):
        answer = solve_promptly(compiled(compiler).around(f"out_{number}"), all_solutions=True)
        found = {solution[f"out_{number}"] for solution in answer.solutions}
        expected = {(b, *values) for values, truth in table.items() for b in (0, 1) if allows(b, truth)}
        assert (sorted(expected - found)[:3], sorted(found - expected)[:3]) == ([], []), context


@under_both
@pytest.mark.parametrize(
    ("constraint", "count"),
    [
        ("not (lex_lesseq([a, b], [a, c]) -> d > 0)", 6),
        ("not (lex_less([a > 0, b > 0], [a > 0, c > 0]) -> d > 0)", 2),
        ("c = 1 /\\ a = 0 /\\ not (d <= 0 -> table([b, c], [| 0, 0 | 1, 1 |]))", 1),
    ],
)
def test_a_truth_that_the_compiler_learns_late_is_kept(compiler, constraint, count):
    """MiniZinc 2.6 loses it if the global's Boolean has by then become another name for one that is an alias."""
    variables = "".join(f"var 0..1: {name};" for name in "abcd")
    text = flatten(f'include "globals.mzn"; {variables} constraint {constraint};')
    assert len(solve_promptly(text, all_solutions=True).solutions) == count
