"""Keys, optional values and equal arrays: the classes that symm lists, against those that brute force finds."""

from itertools import permutations, product

import pytest
from compilers import INSTALLED, NEWEST, under_both
from compiling import flatten
from solving import solve

from fzn_symm._errors import SymmError


def answer(model, *flags):
    found = solve(flatten(f'include "symm.mzn"; {model} satisfy;', *flags), one_per_class=True, count_only=True)
    assert found.warnings == []
    return found.statistics["solutions"]


def keeping(keys):
    return [p for p in permutations(range(len(keys))) if [keys[k] for k in p] == list(keys)]


def orbits(values, length, images):
    return len({min(map(repr, images(x))) for x in product(values, repeat=length)})


def matrices(rows, columns):
    return lambda m: ([m[i * len(c) + j] for i in r for j in c] for r in rows for c in columns)


def renamed(x, values):
    return ([dict(zip(values, image)).get(v, v) for v in x] for image in permutations(values))


def conjugates(keys):
    return lambda m: ([m[i * len(p) + j] for i in p for j in p] for p in keeping(keys))


X4, M32, M33 = "array[2..5] of var 1..3: x;", "array[1..3, 0..1] of var bool: m;", "array[1..3, 1..3] of var bool: m;"
KEYED = {
    f"{X4} solve :: symm_variables(x, [7, 8, 7, 9])": (range(3), 4, matrices([(0,)], keeping("abac"))),
    f'{X4} solve :: symm_variables(x, ["a\\nb", "a", "a", "a\\nb"])': (range(3), 4, matrices([(0,)], keeping("abba"))),
    f"{X4} solve :: symm_variables(x, [| 1, 2 | 1, 3 | 1, 2 | 1, 2 |])": (
        range(3), 4, matrices([(0,)], keeping("abaa"))),
    f"{X4} solve :: symm_variables(x, [1, 2, 3, 4]) :: symm_values([x[2]], 1..3)": (range(3), 3, lambda x: [x]),
    f"{M32} solve :: symm_variables(m, [| 1, 2 | 2, 1 | 1, 3 |])": ((0, 1), 6, matrices([(0,)], keeping("abbaac"))),
    f"{M32} solve :: symm_rows(m, [{{1}}, {{}}, 1..1]) :: symm_columns(m)": (
        (0, 1), 6, matrices(keeping("aba"), keeping("aa"))),
    f"{M33} solve :: symm_columns(m, [| 1, 1 | 1, 2 | 1, 2 |]) :: symm_rows(m, [0.5, 0.5, 1.0])": (
        (0, 1), 9, matrices(keeping("aab"), keeping("abb"))),
    f"{M33} solve :: symm_together([symm_rows(m, [1, 2, 1]), symm_columns(m)])": ((0, 1), 9, conjugates("aba")),
    "array[1..3, 1..3] of var set of 1..1: m;"
    "solve :: symm_together([symm_columns(m, [1, 1, 1]), symm_rows(m, [1, 1, 2])])": ((0, 1), 9, conjugates("aab")),
    "array[1..3] of var 0..2: x; solve :: symm_together([symm_values(x, 0..2), symm_variables(x, [1, 2, 1])])": (
        range(3), 3, lambda x: [list(x), [2 - v for v in x[::-1]]]),
}  # fmt: skip
OPTIONAL = {
    "array[1..3] of var opt 1..3: x; solve :: symm_values(x, 1..3)": (
        (None, 1, 2, 3), 3, lambda x: renamed(x, (1, 2, 3))),
    "array[1..3] of var opt -1..1: x; solve :: symm_values(x, {-1, 0}) :: symm_variables(x)": (
        (None, -1, 0, 1), 3, lambda x: (y for p in permutations(x) for y in renamed(p, (-1, 0)))),
    "array[1..2, 1..2] of var opt bool: x; solve :: symm_values(x, {false, true}) :: symm_rows(x, [1, 1])": (
        (None, 0, 1), 4, lambda x: (y for p in (x, x[2:] + x[:2]) for y in renamed(p, (0, 1)))),
    "array[0..1] of var opt 0..1: x; solve :: symm_literals(x, [| 0, 0, 0, 1 | 0, 1, 0, 0 |])": (
        (None, 0, 1), 2, lambda x: ([*y, x[1]] for y in renamed(x[:1], (0, 1)))),
}  # fmt: skip


@pytest.mark.parametrize("model", KEYED)
def test_keys(model):
    assert answer(model) == orbits(*KEYED[model])


@pytest.mark.parametrize("model", OPTIONAL)
@under_both
def test_optional_values(compiler, model):
    assert answer(model) == orbits(*OPTIONAL[model])


def test_keyed_vertices_of_a_graph_with_merged_and_fixed_cells():
    model = """array[1..4, 1..4] of var bool: e;
    constraint forall(u, v in 1..4)(if u = v then not e[u, v] else e[u, v] = e[v, u] endif);
    solve :: symm_together([symm_rows(e, [1, 2, 1, 1]), symm_columns(e, [1, 2, 1, 1])])"""
    assert answer(model) == 20  # the rooted graphs on four vertices, OEIS A000666


@pytest.mark.parametrize(
    ("annotation", "complaint"),
    [
        ("symm_rows(m, [1, 2])", "symm_rows: the key has 2 entries, for 3 rows"),
        ("symm_columns(m, [| 1, 2 | 1, 2 | 1, 2 |])", "symm_columns: the key has 3 rows, for 2 columns"),
    ],
)
def test_a_key_of_the_wrong_size_is_named(annotation, complaint):
    with pytest.raises(SymmError, match=complaint):
        answer(f"{M32} solve :: {annotation}")


@pytest.mark.parametrize(
    ("compiler", "flag"), [(INSTALLED, "-O1"), (INSTALLED, "-O2"), (NEWEST, "-O1")], indirect=["compiler"]
)
@pytest.mark.parametrize(("other", "count"), [("y", 1), ("x", 2)])
def test_equal_arrays_are_not_one_array(compiler, flag, other, count):
    """The solutions are [1, 2] and [2, 1]. Either move turns each into the other, and both in turn do nothing."""
    model = f"""array[1..2] of var 1..2: x; array[1..2] of var 1..2: y; constraint x = y /\\ x[1] != x[2];
    output ["\\(x)"]; solve :: symm_together([symm_values(x, 1..2), symm_variables({other})])"""
    assert answer(model, flag) == count


def test_an_array_defined_from_another_is_the_same_cells():
    model = """array[1..3] of var 1..3: x; array[int] of var int: y = [x[i] | i in 1..3];
    solve :: symm_together([symm_values(x, 1..3), symm_variables(y)])"""
    assert answer(model) == 7  # the functional graphs on three points, OEIS A001372
