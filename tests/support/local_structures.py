"""Small models, and what the local searches read from them."""

from compiling import flatten
from solving import load

from fzn_symm._presolve.stage import Presolved


def presolved(model):
    return Presolved(load(flatten(model))).reduce()


def unreduced(model):
    return Presolved(load(flatten(model))).unreduced


def table(name, rows):
    cells = " | ".join(", ".join(map(str, row)) for row in rows)
    return f"array[1..{len(rows)}, 1..{len(rows[0])}] of int: {name} = [| {cells} |];"
