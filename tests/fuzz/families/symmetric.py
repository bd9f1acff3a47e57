"""Matrices with several symmetries at once. They are declared, or left to be detected."""

from itertools import combinations, pairwise

from .. import global_constraints as g
from ..groups import blocks, orbit, position_swap, value_swap
from ..model import Model
from ..terms import COMPARISONS, indicator, lift, total
from .common import GOALS, weighted_sum

MOST_PATTERNS = 72


def matrices(rng):
    """Every row meets one rule, every column another, and every two rows a third."""
    model = Model()
    is_listed = rng.random() < 0.65
    height, width, colours = rng.choice([(2, 3, 3), (3, 3, 2), (3, 4, 2), (3, 3, 3), (2, 3, 4), (6, 1, 3)])
    if not is_listed:
        height, width = height + rng.randint(0, 2), width + rng.randint(0, 1)
    values, rows = _matrix(rng, model, height, width, colours)
    for lines in (rows, list(zip(*rows))):
        compare, distinct = rng.choice(COMPARISONS), rng.randint(2, colours)
        if len(lines[0]) > 1 and rng.random() < 0.7:
            model.require(*[compare(g.nvalue(line), min(distinct, len(line))) for line in lines])
    agreements = [_agreement(a, b) for a, b in combinations(rows, 2)]
    if width > 1:
        compare, agreed = rng.choice(COMPARISONS), rng.randint(1, width - 1)
        model.require(*[compare(agreement, agreed) for agreement in agreements])
    if not is_listed:
        model.optimise(rng.choice(GOALS), total(agreement * agreement for agreement in agreements))
    _declare(rng, model, rows, values, ["rows", "columns", "values"])
    return model


def patterns(rng):
    """Each row is one of a set of patterns that the group keeps, and has a trait: its block in a random block system.

    So the group acts on the traits through a quotient, such as the sign of a permutation or the three ways to pair
    four things, and one generator may move them where another does not.
    """
    model = Model()
    is_listed = rng.random() < 0.15
    width, colours = rng.choice([(3, 3)] * 5 + [(2, 3), (2, 4), (3, 4), (4, 4), (4, 2)])
    values, rows = _matrix(rng, model, 2 if is_listed else rng.randint(3, 7), width, colours)
    generators = [value_swap(*pair) for pair in pairwise(values)]
    generators += [position_swap([i], [i + 1]) for i in range(width - 1)]
    allowed = []
    while not 0 < len(allowed) <= MOST_PATTERNS:
        distinct = width <= colours and rng.random() < 0.85
        allowed = orbit(tuple(rng.sample(values, width) if distinct else rng.choices(values, k=width)), generators)
    systems = [
        blocks(allowed, [(allowed[0], other)], generators) for other in rng.sample(allowed, min(6, len(allowed)))
    ]
    trait_of = rng.choice([system for system in systems if 1 < len(set(system.values())) < len(allowed)] or systems)
    labels = list(range(max(trait_of.values()) + 1))
    rng.shuffle(labels)

    traits = model.array("trait", len(rows), range(len(labels)))
    table = [(*pattern, labels[trait_of[pattern]]) for pattern in allowed]
    model.require(*[g.table([*row, trait], table) for row, trait in zip(rows, traits)])
    if not is_listed:
        alike = [_agreement(a, b) for a, b in combinations(rows, 2)]
        alike += [indicator(a == b) for a, b in pairwise(traits) if rng.random() < 0.5]
        model.optimise(rng.choice(GOALS), weighted_sum(rng, alike, range(-4, 5)))
    _declare(rng, model, rows, values, ["columns", "values"] + (["rows"] if is_listed else []))
    return model


def _matrix(rng, model, height, width, colours):
    first = rng.choice([1, 1, 0, -1])
    values = range(first, first + colours)
    cells = model.array("x", height * width, values)
    return values, [cells[i * width : (i + 1) * width] for i in range(height)]


def _agreement(row, other):
    return total(indicator(a == b) for a, b in zip(row, other))


def _declare(rng, model, rows, values, kinds):
    """Some of these kinds, in any order. With a key, the first line is not interchangeable with the others."""
    height, width = len(rows), len(rows[0])
    matrix = f"array2d(1..{height}, 1..{width}, x)"
    positions = {
        "rows": [range(i * width, (i + 1) * width) for i in range(height)],
        "columns": [range(j, height * width, width) for j in range(width)],
    }
    for kind in rng.sample(kinds, rng.choice([0, 1, 2, 2, 2] + [len(kinds)] * 3)):
        skipped = int(rng.random() < 0.1)
        if kind == "values":
            moved = values[skipped if len(values) > 2 else 0 :]
            model.declare(f"symm_values(x, {lift(moved).text})", [value_swap(*pair) for pair in pairwise(moved)])
        elif len(lines := positions[kind]) > 1:
            key = f", {[0] + [1] * (len(lines) - 1)}" if skipped else ""
            annotation = f"symm_variables(x{key})" if width == 1 else f"symm_{kind}({matrix}{key})"
            model.declare(annotation, [position_swap(*pair) for pair in pairwise(lines[skipped:])])
