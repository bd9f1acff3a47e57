"""Groups that are far too large to list, on problems whose classes can be counted by formula."""

from math import comb

import pytest
from solving import literal, solve

from fzn_symm._symmetry import chain


def cells(first, count):
    return [f"x{k}" for k in range(first, first + count)]


def model(count, values, *annotations, constraints=""):
    lines = [f"var 1..{values}: {name} :: output_var;" for name in cells(0, count)]
    return "\n".join([*lines, constraints, f"solve {''.join(f':: {a} ' for a in annotations)} satisfy;"])


def variables(xs):
    return f"symm_flat_variables({literal(xs)})"


def permutation(xs, ys):
    return f"symm_flat_permutation({literal(xs)},{literal(ys)})"


def by_generators(xs):
    return [permutation(xs, xs[1::-1] + xs[2:]), permutation(xs, xs[1:] + xs[:1])]


def flip(xs):
    table = [k for i in range(1, len(xs) + 1) for v in (1, 2) for k in (i, v, i, 3 - v)]
    return f"symm_flat_literals({literal(xs)},1,{table},4)"


def by_columns(xs, width):
    return f"int_search({literal([x for k in range(width) for x in xs[k::width]])},input_order,indomain_min,complete)"


def count(text, **options):
    answer = solve(text, count_only=True, symmetry_check="off", **options)
    assert answer.status == "complete"
    return answer.statistics["solutions"]


X, Y = cells(0, 14), cells(14, 2)
PROBLEMS = {
    "bits": (model(20, 2, variables(cells(0, 20))), 21),
    "three values": (model(14, 3, variables(X)), comb(16, 2)),
    "by generators": (model(14, 2, *by_generators(X)), 15),
    "with a flip": (model(14, 2, variables(X), flip(X)), 8),
    "times a swap": (model(16, 2, variables(X), permutation(Y, Y[::-1])), 15 * 3),
    "two large factors": (model(26, 2, *by_generators(X), variables(cells(14, 12))), 15 * 13),
    "times a cycle": (model(20, 2, variables(X), permutation(cells(14, 6), [*cells(15, 5), "x14"])), 15 * 14),
    "rows searched by columns": (
        model(20, 2, f"symm_flat_rows({literal(cells(0, 20))},2)", by_columns(cells(0, 20), 2)),
        comb(13, 3),
    ),
    "variables and values": (
        model(10, 10, variables(cells(0, 10)), f"symm_flat_values({literal(cells(0, 10))},1..10)"),
        42,  # the partitions of 10
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("options", [{"symmetry": "sbdd"}, {"one_per_class": True}], ids=["sbdd", "one per class"])
def test_equal_decisions_are_not_tried_in_every_order(name, options):
    text, classes = PROBLEMS[name]
    assert count(text, **options) == classes


def one_differs(xs):
    return f"constraint int_lin_eq({[1] * len(xs)},{literal(xs)},{len(xs) + 1});"


def test_an_order_with_more_digits_than_python_writes():
    xs = cells(0, 1600)
    assert count(model(1600, 2, variables(xs), constraints=one_differs(xs)), one_per_class=True) == 1


@pytest.mark.parametrize(
    ("annotations", "classes"),
    [
        ([variables(X[:8]), variables(X[7:])], 15),
        ([variables(X), flip(X)], 8),
        ([variables(X[:8]), variables(X[7:]), flip(X)], 8),
        ([permutation(X[:6], [*X[1:6], X[0]]), variables(X[6:])], 14 * 9),  # 14 necklaces
        ([*by_generators(X[:5]), variables(X[5:])], 6 * 10),
    ],
)
def test_one_per_class_needs_no_stabiliser_chain(monkeypatch, annotations, classes):
    monkeypatch.setattr(chain, "MAX_ENTRIES", 0)
    assert count(model(14, 2, *annotations), one_per_class=True) == classes
