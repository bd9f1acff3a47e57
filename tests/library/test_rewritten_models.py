"""Optional tasks, wide sets and fractions, from MiniZinc to solutions, against brute force."""

from fractions import Fraction
from itertools import combinations, product

import pytest
from compiling import flatten
from running import solve_promptly


def solutions(domains, text, shown=()):
    variables = "".join(f"var {min(d)}..{max(d)}: {name} :: add_to_output;\n" for name, d in domains.items())
    answer = solve_promptly(flatten(f"{variables}{text}\nsolve satisfy;"), 20, all_solutions=True)
    assert answer.status == "complete"
    return sorted(tuple(solution[name] for name in [*domains, *shown]) for solution in answer.solutions)


def check(domains, text, constraint, truth):
    """Outright, and equivalent to a Boolean."""
    truths = {values: truth(*values) for values in product(*domains.values())}
    assert len(set(truths.values())) == 2
    assert solutions(domains, f"{text} constraint {constraint};") == [values for values in truths if truths[values]]
    reified = solutions({**domains, "holds": (0, 1)}, f"{text} constraint holds = 1 <-> ({constraint});")
    assert reified == [(*values, holds) for values, holds in truths.items()]


# A start of -2 stands for an absent task.
STARTS = {"a": range(-2, 3), "b": range(-2, 2), "c": range(-2, 3)}
TASKS = """include "globals.mzn"; array[2..4] of var opt -1..9000: s;
constraint forall(i in 2..4)(let { var int: x = [a, b, c][i - 1] } in
  (absent(s[i]) <-> x = -2) /\\ (x = -2 \\/ deopt(s[i]) = x));"""


def present(starts, *columns):
    return [task for task in zip(starts, *columns) if task[0] != -2]


def test_optional_cumulative():
    def truth(a, b, c, d, r, capacity):
        tasks = present((a, b, c), (2, d, 3), (2, 1, r))
        return all(sum(h for s, n, h in tasks if s <= time < s + n) <= capacity for time in range(-1, 6))

    domains = {**STARTS, "d": range(3), "r": range(3), "capacity": range(-1, 4)}
    check(domains, TASKS, "cumulative(s, array1d(2..4, [2, d, 3]), array1d(2..4, [2, 1, r]), capacity)", truth)


@pytest.mark.parametrize("strict", [False, True])
def test_optional_disjunctive(strict):
    def truth(a, b, c, d, e):
        tasks = [task for task in present((a, b, c), (2, d, e)) if strict or task[1]]
        return min(d, e) >= 0 and all(s + m <= t or t + n <= s for (s, m), (t, n) in combinations(tasks, 2))

    call = f"disjunctive{'_strict' * strict}(s, array1d(2..4, [2, d, e]))"
    check({**STARTS, "d": range(-1, 4), "e": range(3)}, TASKS, call, truth)


def test_optional_tasks_take_few_constraints_and_drop_out_without_search():
    text = flatten("""include "globals.mzn"; array[1..20] of var opt 0..200: s; array[1..20] of var opt 0..200: t;
        constraint cumulative(s, [300 | i in 1..20], [5 | i in 1..20], 8) /\\ occurs(s[1]);
        constraint disjunctive(t, [300 | i in 1..20]) /\\ occurs(t[1]);
        constraint sum(i in 2..20)(occurs(s[i]) + occurs(t[i])) >= 1 /\\ deopt(s[1]) = 50 /\\ deopt(t[1]) = 50;""")
    answer = solve_promptly(text)
    assert text.count("constraint ") < 400
    assert (answer.status, answer.statistics["nodes"]) == ("unsatisfiable", 0)


def test_the_default_search_decides_presence_with_the_other_variables():
    """With the durations decided before any presence, it finds nothing."""
    text = flatten("""include "globals.mzn";
        array[1..10, 1..3] of int: d = array2d(1..10, 1..3, [3 + (i * 7 + j * j * i) mod 11 | i in 1..10, j in 1..3]);
        array[1..10, 1..3] of var opt 0..100: s; array[1..10] of var 0..100: start; array[1..10] of var 0..20: length;
        constraint forall(i in 1..10)(alternative(start[i], length[i], s[i, ..], d[i, ..]));
        constraint forall(j in 1..3)(disjunctive(s[.., j], d[.., j]));""")
    assert len(solve_promptly(text, learning="off", symmetry="none").solutions) == 1


FAR = 10**9
WINDOWS = [range(3), range(FAR, FAR + 2), range(2, 5)]
SETS = f"""array[0..2] of set of int: w = array1d(0..2, [0..2, {FAR}..{FAR + 1}, 2..4]);
var int: x = [1, 3, {FAR}, {FAR + 5}][i]; var int: y = [1, 2, {FAR}][j];"""


@pytest.mark.parametrize(
    ("constraint", "truth"),
    [
        ("x in w[k]", lambda x, y, k, w: x in w),
        ("x in array2d(0..2, 1..1, array1d(w))[k, 1] diff {y}", lambda x, y, k, w: x in w and x != y),
        ("x in if k = 0 then w[1] elseif y = 1 then w[2] else {y} endif", None),
        ("card({x, y, 3}) = k + 1", lambda x, y, k, w: len({x, y, 3}) == k + 1),
        ("card(w[k] union {x, y}) = 4", lambda x, y, k, w: len({*w, x, y}) == 4),
        ("{x, y} subset w[k]", lambda x, y, k, w: {x, y} <= set(w)),
    ],
)
def test_sets_on_wide_universes(constraint, truth):
    def conditional(x, y, k, _):
        return x in (WINDOWS[1] if k == 0 else WINDOWS[2] if y == 1 else [y])

    def holds(i, j, k):
        return (truth or conditional)([1, 3, FAR, FAR + 5][i - 1], [1, 2, FAR][j - 1], k, WINDOWS[k])

    check({"i": range(1, 5), "j": range(1, 4), "k": range(3)}, SETS, constraint, holds)


TENTH = Fraction(1, 10)
PAIR = {"a": range(10), "b": range(1, 10)}


@pytest.mark.parametrize(
    ("constraint", "truth"),
    [
        ("0.1 * a + 0.2 * a + b / 7 <= 0.9 + 1 / 7", lambda a, b: 3 * a * TENTH + Fraction(b - 1, 7) <= 9 * TENTH),
        ("(a + b) / 3 < 7 / 3 \\/ 0.7 * a = 6.3", lambda a, b: a + b < 7 or a == 9),
        ("abs(a - (a + b) / 2) <= [0.5, 1.5, 1 / 7][b mod 3 + 1]", lambda a, b: abs(a - b) <= [1, 3, 0][b % 3]),
        ("if a > 6 then 0.5 elseif b > 2 then a / 3 else 1.5 endif = max(b / 3, 0.5)", None),
        (
            "pow(a / 3, 2.0) >= (a > 2) * 0.5 * b + 0.1",
            lambda a, b: Fraction(a * a, 9) >= (5 * b * (a > 2) + 1) * TENTH,
        ),
    ],
)
def test_fractions(constraint, truth):
    def conditional(a, b):
        return b == 1 if a > 6 else a == b > 2

    check(PAIR, "", constraint, truth or conditional)


def test_an_average_is_printed_and_optimised():
    text = "var float: mean :: add_to_output = (a + 0.7 * b) / 7; constraint mean <= 2 / 7 + 0.1;"
    means = {(a, b): (a + 7 * b * TENTH) / 7 for a, b in product(*PAIR.values())}
    expected = [(*pair, float(mean)) for pair, mean in means.items() if mean <= Fraction(27, 70)]
    assert solutions(PAIR, text, ["mean"]) == expected
    answer = solve_promptly(flatten(f"var 0..9: a; var 1..9: b; {text} solve maximize mean;"))
    assert (answer.status, answer.solutions[-1]["mean"]) == ("complete", 27 / 70)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [("sqrt(a)", "`sqrt` of a variable"), ("3 / a", "multiply both sides"), ("pow(2.0, a / 2)", "whole exponent")],
)
def test_other_floats_are_refused_at_their_line(expression, cause):
    with pytest.raises(AssertionError, match=f"(?s)^(?=.*{cause})(?=.*stdin:3)"):
        flatten(f"var 1..9: a;\nconstraint a > 1;\nconstraint {expression} <= 2.5;\nsolve satisfy;")
