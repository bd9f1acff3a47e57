"""Every FlatZinc builtin against its meaning."""

import operator

import pytest
from arithmetic import power, quotient
from propagator_harness import check_constraint

from fzn_symm._problem import predicates

COMPARISONS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le, "lt": operator.lt}


def dot(weights, values):
    return sum(w * v for w, v in zip(weights, values))


def picks(index, array, value, first=1):
    return 0 <= index - first < len(array) and array[index - first] == value


def check_reifiable(name, arguments, truth, consistency=None):
    check_constraint(name, arguments, truth, consistency)
    check_constraint(f"{name}_imp", lambda c: [*arguments(c), c.bool()], lambda *a: truth(*a[:-1]) >= a[-1], cases=20)
    check_constraint(f"{name}_reif", lambda c: [*arguments(c), c.bool()], lambda *a: truth(*a[:-1]) == a[-1])


@pytest.mark.parametrize("relation", COMPARISONS)
def test_integer_comparisons(relation):
    check_reifiable(f"int_{relation}", lambda c: c.ints(2), COMPARISONS[relation], "bounds")


@pytest.mark.parametrize("relation", ["eq", "ne", "le"])
@pytest.mark.parametrize("scale", [1, 3, 10**18])
def test_linear(relation, scale):
    def arguments(c):
        n = c.between(0, 6)
        weights = [w * scale + c.between(0, 1) * (scale > 3) for w in c.constants(n, -1, 1)]
        return [
            c.constants(n) if scale == 3 else weights,
            c.ints(n, -2, 2),
            c.between(-4, 4) * (1 if scale < 4 else scale),
        ]

    level = (
        "bounds" if relation == "le" or (scale == 1 and relation == "eq") else "domain" if relation == "ne" else None
    )
    check_reifiable(f"int_lin_{relation}", arguments, lambda w, x, k: COMPARISONS[relation](dot(w, x), k), level)


def test_domain_consistent_equation():
    def arguments(c):
        n = c.between(2, 4)
        return [c.constants(n), c.ints(n, far=False), c.between(-4, 4)]

    check_constraint("int_lin_eq", arguments, lambda w, x, k: dot(w, x) == k, "domain", ":: domain")


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("int_plus", operator.add),
        ("int_times", operator.mul),
        ("int_min", min),
        ("int_max", max),
        ("int_div", lambda a, b: quotient(a, b) if b else None),
        ("int_mod", lambda a, b: a - b * quotient(a, b) if b else None),
        ("int_pow", power),
    ],
)
@pytest.mark.parametrize("reach", [1, 3, 9])
def test_arithmetic(name, function, reach):
    level = "bounds" if name in ("int_plus", "int_min", "int_max") else None

    def arguments(c):
        return [c.int(-reach, reach), c.int(-3, 3), c.int(-reach, reach)]

    check_constraint(name, arguments, lambda a, b, c: function(a, b) == c, level, cases=250)


def test_absolute_value():
    check_constraint("int_abs", lambda c: c.ints(2), lambda a, b: abs(a) == b)


@pytest.mark.parametrize(("name", "function"), [("array_int_minimum", min), ("array_int_maximum", max)])
def test_extremum(name, function):
    check_constraint(name, lambda c: [c.int(), c.ints(c.between(1, 4))], lambda m, x: m == function(x), "bounds")


def test_elements():
    check_constraint("array_int_element", lambda c: [c.int(0, 5), c.constants(4), c.int()], picks, "domain")
    check_constraint("array_var_int_element", lambda c: [c.int(0, 4), c.ints(c.between(0, 3)), c.int()], picks)
    check_constraint("array_var_int_element", lambda c: [c.int(0, 4), c.ints(3, far=False), c.int()], picks, "domain")
    check_constraint("array_var_bool_element", lambda c: [c.int(0, 4), c.bools(3), c.bool()], picks, "domain")
    check_constraint("array_bool_element", lambda c: [c.int(0, 4), [True, False, True], c.bool()], picks, "domain")
    check_constraint("array_var_set_element", lambda c: [c.int(0, 3), [c.set(1, 2), c.set(1, 2)], c.set(1, 2)], picks)
    check_constraint("array_set_element", lambda c: [c.int(0, 3), [{1}, {1, 2}, set()], c.set(1, 3)], picks)
    check_constraint(
        "symm_element_int",
        lambda c: [c.int(), c.between(-2, 1), c.ints(3), c.int()],
        lambda i, f, x, v: picks(i, x, v, f),
    )


@pytest.mark.parametrize("relation", ["eq", "le", "lt"])
def test_boolean_comparisons(relation):
    check_reifiable(f"bool_{relation}", lambda c: c.bools(2), COMPARISONS[relation], "domain")


def some_bools(c):
    return c.bools(c.between(0, 5))


@pytest.mark.parametrize(
    ("name", "arguments", "truth"),
    [
        ("bool2int", lambda c: [c.bool(), c.int(-1, 2)], operator.eq),
        ("bool_not", lambda c: c.bools(2), operator.ne),
        ("bool_xor", lambda c: c.bools(2), operator.ne),
        ("bool_xor", lambda c: c.bools(3), lambda a, b, r: (a != b) == r),
        ("bool_and", lambda c: c.bools(3), lambda a, b, r: (a and b) == r),
        ("bool_or", lambda c: c.bools(3), lambda a, b, r: (a or b) == r),
        ("bool_clause", lambda c: [some_bools(c), some_bools(c)], lambda p, n: any(p) or not all(n)),
        (
            "bool_clause_reif",
            lambda c: [some_bools(c), some_bools(c), c.bool()],
            lambda p, n, r: (any(p) or not all(n)) == r,
        ),
        ("array_bool_and", lambda c: [some_bools(c), c.bool()], lambda p, r: all(p) == r),
        ("array_bool_or", lambda c: [some_bools(c), c.bool()], lambda p, r: any(p) == r),
        ("array_bool_xor", lambda c: [some_bools(c)], lambda p: sum(p) % 2 == 1),
        ("bool_lin_le", lambda c: [c.constants(6), c.bools(6), c.between(-3, 6)], lambda w, p, k: dot(w, p) <= k),
    ],
)
def test_booleans(name, arguments, truth):
    check_constraint(name, arguments, truth, "domain")


def test_boolean_sum_with_a_variable_total():
    check_constraint("bool_lin_eq", lambda c: [c.constants(5), c.bools(5), c.int()], lambda w, p, k: dot(w, p) == k)


def test_membership_in_a_fixed_set():
    def arguments(c):
        return [c.int(), set(c.constants(c.between(0, 6))), c.bool()]

    check_constraint("set_in_reif", arguments, lambda x, s, r: (x in s) == r, "domain", cases=400)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("subset", operator.le),
        ("superset", operator.ge),
        ("eq", operator.eq),
        ("ne", operator.ne),
        ("le", lambda s, t: sorted(s) <= sorted(t)),
        ("lt", lambda s, t: sorted(s) < sorted(t)),
    ],
)
def test_set_comparisons(name, truth):
    check_reifiable(f"set_{name}", lambda c: [c.set(), c.set()], truth)


@pytest.mark.parametrize(
    ("name", "function"),
    [("union", operator.or_), ("intersect", operator.and_), ("diff", operator.sub), ("symdiff", operator.xor)],
)
def test_set_operations(name, function):
    check_constraint(f"set_{name}", lambda c: [c.set(), c.set(), c.set()], lambda s, t, u: function(s, t) == u)


def test_set_membership_and_cardinality():
    check_reifiable("set_in", lambda c: [c.int(0, 4), c.set()], lambda x, s: x in s)
    check_constraint("set_card", lambda c: [c.set(), c.int(-1, 3)], lambda s, n: len(s) == n)


def is_row(x, cells):
    return any(cells[k : k + len(x)] == x for k in range(0, len(cells), len(x)))


@pytest.mark.parametrize(("rows", "outlier"), [(9, 4), (9, 12), (9, 40), (9, 10**6), (200, 4)])
def test_table(rows, outlier):
    def arguments(c):
        n = c.between(1, 4)
        return [c.ints(n), [c.random.choice([*range(-3, 5), outlier]) for _ in range(n * rows)]]

    check_constraint("symm_table_int", arguments, is_row, "domain")


def test_boolean_table():
    check_constraint(
        "symm_table_bool", lambda c: [c.bools(2), [v > 0 for v in c.constants(2 * c.between(0, 3))]], is_row
    )


def test_lexicographic_order():
    def truth(x, y, strict):
        return x < y if strict else x <= y

    def lengths(c):
        n = c.between(0, 4)
        return n, max(0, n + c.random.choice([0, 0, -1, 1]))

    check_constraint(
        "symm_lex_int",
        lambda c: [*(c.ints(n, 0, 2) for n in lengths(c)), c.between(0, 1) > 0],
        truth,
        "domain",
        cases=400,
    )
    check_constraint("symm_lex_bool", lambda c: [*map(c.bools, lengths(c)), c.between(0, 1) > 0], truth, "domain")


def test_the_harness_catches_a_lost_solution(monkeypatch):
    monkeypatch.setitem(predicates.PREDICATES, "int_le", predicates.PREDICATES["int_lt"])
    with pytest.raises(AssertionError, match="wrong solutions"):
        check_constraint("int_le", lambda c: c.ints(2), operator.le)


def test_the_harness_catches_a_false_claim_of_strength():
    with pytest.raises(AssertionError, match="has no support"):
        check_constraint("int_plus", lambda c: c.ints(3), lambda a, b, c: a + b == c, "domain")
