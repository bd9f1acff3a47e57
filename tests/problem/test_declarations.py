"""Every annotation, through the MiniZinc compiler."""

import pytest
from compiling import flatten
from solving import solve

from fzn_symm._errors import SymmError

PRELUDE = 'include "symm.mzn"; enum Colour = {red, green, blue}; enum Day = {mon, tue};\n'
# By the type of a cell, its number of values.
CELLS = {"-1..1": 3, "Colour": 3, "bool": 2, "set of 4..5": 4}


def classes(model):
    return solve(flatten(PRELUDE + model), one_per_class=True, count_only=True).statistics["solutions"]


# Burnside's lemma gives the number of classes, for q values.
MOVING_CELLS = {
    "symm_variables(x)": lambda q: q * (q + 1) * (q + 2) * (q + 3) // 24,
    "symm_rows(x)": lambda q: (q**4 + q**2) // 2,
    "symm_columns(x)": lambda q: (q**4 + q**2) // 2,
    "symm_matrix(x)": lambda q: (q**4 + 3 * q**2) // 4,
    "symm_square(x)": lambda q: (q**4 + 2 * q**3 + 3 * q**2 + 2 * q) // 8,
    "symm_permutation(x, [x[mon, 6], x[tue, 5], x[tue, 6], x[mon, 5]])": lambda q: (q**4 + q**2 + 2 * q) // 4,
    "symm_together([symm_rows(x), symm_columns(x)])": lambda q: (q**4 + q**2) // 2,
}


@pytest.mark.parametrize("annotation", MOVING_CELLS)
@pytest.mark.parametrize("cell", CELLS)
def test_annotations_that_move_cells(cell, annotation):
    model = f"array[Day, 5..6] of var {cell}: x; solve :: {annotation} satisfy;"
    assert classes(model) == MOVING_CELLS[annotation](CELLS[cell])


@pytest.mark.parametrize(
    ("cell", "annotation", "count"),
    [
        ("-1..1", "symm_values(x, -1..1)", 2),
        ("Colour", "symm_values(x, {red, blue})", 5),
        ("bool", "symm_values(x, {false, true})", 2),
        ("set of Day", "symm_values(x, Day)", 10),
        ("1..4", "symm_value_sequences(x, [| 1, 2 | 3, 4 |])", 8),
        ("Colour", "symm_value_sequences(x, [| red | blue |])", 5),
        ("bool", "symm_value_sequences(x, [| false | true |])", 2),
        ("set of 1..4", "symm_value_sequences(x, [| 1, 2 | 3, 4 |])", 136),
        ("1..4", "symm_value_blocks(x, [| 1, 2 | 3, 4 |])", 3),
        ("Colour", "symm_value_blocks(x, [| red, green, blue |])", 2),
        ("bool", "symm_value_blocks(x, [| false, true |])", 2),
        ("set of 1..4", "symm_value_blocks(x, [| 1, 2 | 3, 4 |])", 55),
        ("-1..1", "symm_literals(x, [| 0, -1, 0, 1 | 0, 1, 0, -1 |])", 6),
        ("Colour", "symm_literals(x, [| 1, 1, 1, 2 | 1, 2, 1, 1 |])", 6),
        ("bool", "symm_literals(x, [| 0, 0, 1, 1 | 1, 1, 0, 0 | 0, 1, 1, 0 | 1, 0, 0, 1 |])", 3),
        ("set of 4..5", "symm_literals(x, [| 0, 4, 1, 5 | 1, 5, 0, 4 |])", 12),
    ],
)
def test_annotations_that_move_values(cell, annotation, count):
    assert classes(f"array[0..1] of var {cell}: x; solve :: {annotation} satisfy;") == count


@pytest.mark.parametrize(
    ("model", "count"),
    [
        ("var 1..3: a; var 1..3: b; solve :: symm_rows([| a, 7, a | b, 7, b |])", 6),
        ("var 1..3: a; var 1..3: b; solve :: symm_values([a, 3, b, a], 1..2)", 5),
        ("var bool: a; var bool: b; solve :: symm_columns([| a, b | true, true |])", 3),
        ("var set of 1..2: a; var set of 1..2: b; solve :: symm_rows([| a, {3} | b, {3} |])", 10),
        ("var set of 1..2: a; var set of 1..3: b; constraint not (3 in b); solve :: symm_variables([a, b])", 10),
        ("var set of 1..2: a; var set of 1..3: b; solve :: symm_values([a, b, {}], 1..2)", 20),
        (
            "array[1..3, 1..2] of var 1..2: m; array[1..3] of var 1..2: y; constraint y = m[.., 1];"
            "solve :: symm_together([symm_rows(m), symm_variables(y)])",
            20,
        ),
        ("array[1..0] of var 1..2: x; var bool: b; solve :: symm_variables(x) :: symm_values([b], {false, true})", 1),
    ],
)
def test_constants_and_repeats(model, count):
    assert classes(f"{model} satisfy;") == count


@pytest.mark.parametrize(
    ("annotation", "complaint"),
    [
        ("symm_square(m)", "symm_square: the array is not square"),
        ("symm_permutation(x, [x[1], x[1], x[2]])", "symm_permutation: the second array is not a permutation"),
        ("symm_literals(x, [| 1, 1, 2, 1 |])", "symm_literals: the table is not a permutation"),
        ("symm_literals(x, [| 1, 1, 4, 1 |])", "symm_literals: the index 4 is outside"),
        ("symm_literals(x, [| 1, 1, 1 |])", "symm_literals: the table has 3 columns"),
        ("symm_value_blocks(x, [| 1, 2 | 2, 3 |])", "symm_value_blocks: a value occurs twice"),
        ("symm_together([symm_rows(m), symm_columns(m)])", "symm_together: the parts are of unequal size"),
    ],
)
def test_a_malformed_declaration_is_named(annotation, complaint):
    with pytest.raises(SymmError, match=complaint):
        classes(f"array[1..3] of var 1..3: x; array[1..2, 1..3] of var 1..3: m; solve :: {annotation} satisfy;")


@pytest.mark.parametrize("wrapper", ["", "symmetry_breaking_constraint"])
@pytest.mark.parametrize(("call", "count"), [("variables_interchange(x)", 10), ("values_interchange(x, 1, 3)", 5)])
def test_chuffed_declarations(call, count, wrapper):
    model = f'include "{call.split("(")[0]}.mzn"; array[0..2] of var 1..3: x; constraint {wrapper}({call});'
    assert solve(flatten(model), count_only=True).statistics["solutions"] == count


@pytest.mark.parametrize(("include", "count"), [('include "symm.mzn";', 3), ("", 1)])
def test_a_models_own_breaking_is_dropped_only_with_the_include(include, count):
    model = f"{include} var 1..3: x; constraint symmetry_breaking_constraint(x = 1);"
    assert solve(flatten(model), count_only=True).statistics["solutions"] == count
