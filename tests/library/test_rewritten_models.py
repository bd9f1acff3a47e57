"""Optional tasks, wide sets and fractions, from MiniZinc to solutions, against brute force."""

from fractions import Fraction
from itertools import combinations, product

import pytest
from compilers import NEWEST, under_both
from compiling import flatten
from running import solve_promptly


def solutions(domains, text, shown=()):
    variables = "".join(f"var {min(d)}..{max(d)}: {name} :: add_to_output;\n" for name, d in domains.items())
    answer = solve_promptly(flatten(f"{variables}{text}\nsolve satisfy;"), 20, all_solutions=True)
    assert answer.status == "complete"
    return sorted(tuple(solution[name] for name in [*domains, *shown]) for solution in answer.solutions)


def check_outright(domains, text, constraint, truth):
    expected = [values for values in product(*domains.values()) if truth(*values)]
    assert solutions(domains, f"{text} constraint {constraint};") == expected


def check(domains, text, constraint, truth):
    check_outright(domains, text, constraint, truth)
    check_together(domains, text, {constraint: truth})


def check_together(domains, text, truths):
    """Each constraint is equivalent to a Boolean of its own, since the newer compiler is slow to start."""
    names = [f"holds{k}" for k in range(len(truths))]
    text += "".join(f"constraint {name} = 1 <-> ({c});" for name, c in zip(names, truths))
    expected = [(*values, *(truth(*values) for truth in truths.values())) for values in product(*domains.values())]
    assert solutions(domains | dict.fromkeys(names, (0, 1)), text) == expected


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


def on_values(truth):
    return lambda i, j, k: truth([1, 3, FAR, FAR + 5][i - 1], [1, 2, FAR][j - 1], k)


PLACES = {"i": range(1, 5), "j": range(1, 4), "k": range(3)}
ON_SETS = {
    "x in w[k]": on_values(lambda x, y, k: x in WINDOWS[k]),
    "x in array2d(0..2, 1..1, array1d(w))[k, 1] diff {y}": on_values(lambda x, y, k: x in WINDOWS[k] and x != y),
    "x in if k = 0 then w[1] elseif y = 1 then w[2] else {y} endif": on_values(
        lambda x, y, k: x in (WINDOWS[1] if k == 0 else WINDOWS[2] if y == 1 else [y])
    ),
    "card({x, y, 3}) = k + 1": on_values(lambda x, y, k: len({x, y, 3}) == k + 1),
    "card(w[k] union {x, y}) = 4": on_values(lambda x, y, k: len({*WINDOWS[k], x, y}) == 4),
    "{x, y} subset w[k]": on_values(lambda x, y, k: {x, y} <= set(WINDOWS[k])),
}


@under_both
def test_reified_sets_on_wide_universes(compiler):
    check_together(PLACES, SETS, ON_SETS)


@pytest.mark.parametrize("constraint", ON_SETS)
def test_sets_on_wide_universes(constraint):
    check_outright(PLACES, SETS, constraint, ON_SETS[constraint])


TENTH = Fraction(1, 10)
PAIR = {"a": range(10), "b": range(1, 10)}
ON_FRACTIONS = {
    "0.1 * a + 0.2 * a + b / 7 <= 0.9 + 1 / 7": lambda a, b: 3 * a * TENTH + Fraction(b - 1, 7) <= 9 * TENTH,
    "(a + b) / 3 < 7 / 3 \\/ 0.7 * a = 6.3": lambda a, b: a + b < 7 or a == 9,
    "abs(a - (a + b) / 2) <= [0.5, 1.5, 1 / 7][b mod 3 + 1]": lambda a, b: abs(a - b) <= [1, 3, 0][b % 3],
    "if a > 6 then 0.5 elseif b > 2 then a / 3 else 1.5 endif = max(b / 3, 0.5)": lambda a, b: (
        b == 1 if a > 6 else a == b > 2
    ),
    "pow(a / 3, 2.0) >= (a > 2) * 0.5 * b + 0.1": lambda a, b: Fraction(a * a, 9) >= (5 * b * (a > 2) + 1) * TENTH,
}


@under_both
def test_reified_fractions(compiler):
    rounding = {
        "floor(a / 3) = ceil(b / 7)": lambda a, b: a // 3 == -(-b // 7),
        "round(0.7 * a) = b": lambda a, b: (7 * a + 5) // 10 == b,
    }
    check_together(PAIR, "", ON_FRACTIONS | (rounding if compiler == NEWEST else {}))


@pytest.mark.parametrize("constraint", ON_FRACTIONS)
def test_fractions(constraint):
    check_outright(PAIR, "", constraint, ON_FRACTIONS[constraint])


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
