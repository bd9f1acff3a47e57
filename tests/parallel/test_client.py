"""The `minizinc` package drives the solver."""

from datetime import timedelta

import minizinc
import pytest

PAIRS = """include "symm.mzn"; array[1..2] of var 1..3: x; constraint x[1] != x[2];
solve :: symm_values(x, 1..3) satisfy;"""


def instance_of(text):
    instance = minizinc.Instance(minizinc.Solver.lookup("symm", refresh=True))
    instance.add_string(text)
    return instance


@pytest.mark.parametrize(
    ("flags", "count", "method"),
    [({"symmetry": "none"}, 6, "none"), ({"symmetry": "ldsb"}, 1, "ldsb"), ({"one-per-class": True}, 1, "labelling")],
)
def test_all_solutions_with_extra_flags(flags, count, method):
    result = instance_of(PAIRS).solve(all_solutions=True, **flags)
    assert (result.status, len(result)) == (minizinc.Status.ALL_SOLUTIONS, count)
    assert (result.statistics["solutions"], result.statistics["symmetryMethod"]) == (count, method)
    assert isinstance(result.statistics["solveTime"], timedelta)


def test_intermediate_solutions():
    instance = instance_of("var 1..3: x; solve :: int_search([x], input_order, indomain_min) maximize x;")
    result = instance.solve(intermediate_solutions=True, random_seed=1)
    assert (result.status, [found.x for found in result.solution]) == (minizinc.Status.OPTIMAL_SOLUTION, [1, 2, 3])


def test_time_limit():
    instance = instance_of("array[1..30] of var 1..29: x; constraint forall(i, j in 1..30 where i < j)(x[i] != x[j]);")
    assert (
        instance.solve(time_limit=timedelta(seconds=1), symmetry="none", presolve="off").status
        == minizinc.Status.UNKNOWN
    )
