"""Tables whose columns have many values, such as identifiers."""

import random

import pytest
from propagator_harness import check_constraint
from running import run_file, written
from solving import Answer, literal, solve

from fzn_symm._propagators.lookup import table


@pytest.fixture(params=["domain", None])
def consistency(request, monkeypatch):
    """Every column of a table with over 64 rows is sparse. Without consistency, only its bounds are pruned."""
    limits = {"DENSE_WORDS_PER_ROW": 0, "DENSE_WORDS": 4, "_shared_rows": table.Rows}
    for name, value in (limits | ({} if request.param else {"WIDE": 0, "MOST_HOLES": 0})).items():
        monkeypatch.setattr(table, name, value)
    return request.param


@pytest.mark.parametrize("rows", [70, 200])
def test_sparse_columns(consistency, rows):
    def arguments(c):
        n = c.between(2, 4)
        return [c.ints(n), [c.random.choice([*range(-3, 5), 74]) for _ in range(n * rows)]]

    def is_row(xs, cells):
        return xs in [cells[at : at + len(xs)] for at in range(0, len(cells), len(xs))]

    check_constraint("symm_table_int", arguments, is_row, consistency, cases=40)


def catalogue(count):
    rng = random.Random(count)
    rows = list(zip(range(count), rng.sample(range(10**6), count), rng.choices(range(90), k=count)))
    text = f"""
        var 0..{count}: part :: output_var; var 0..1000000: price :: output_var; var 0..89: size; var 0..89: other;
        constraint symm_table_int([part,price,size],{literal([cell for row in rows for cell in row])});
        constraint int_times(size,size,other); constraint int_lin_le([1,-3],[part,price],0);
        solve :: int_search([size,part],input_order,indomain_max,complete) minimize price;
    """
    return text, min((price, part) for part, price, size in rows if size * size < 90 and part <= 3 * price)


@pytest.mark.parametrize("learning", ["off", "on"])
def test_the_cheapest_row(learning):
    text, (price, part) = catalogue(20_000)
    answer = solve(text, learning=learning)
    assert (answer.status, answer.solutions) == ("complete", [{"part": part, "price": price}])


def test_memory_follows_the_cells(tmp_path):
    text, (price, _) = catalogue(100_000)
    statistics = Answer(run_file(written(tmp_path, text), "-s").stdout, []).statistics
    assert statistics["objective"] == price and 10 < statistics["peakMem"] < 400
