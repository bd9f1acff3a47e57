"""Reified globals and locals under Boolean connectives, with repeats and constants among their arguments."""

from .. import global_constraints as g
from ..model import Model
from ..terms import COMPARISONS, if_else, indicator, let_defined, lift
from .common import GOALS, mostly_true, plant, weighted_sum


def logic(rng):
    model = Model()
    is_listed = rng.random() < 0.5
    values = range(rng.choice([-1, 0, 1]), 4 if is_listed else rng.randint(4, 7))
    xs = model.array("x", 4 if is_listed else rng.randint(6, 10), values)
    switches = model.array("switch", 2, kind="bool")
    planted = plant(rng, model)

    def some(length):
        chosen = rng.sample(xs, length)
        if rng.random() < 0.3:
            chosen[rng.randrange(length)] = rng.choice([lift(rng.choice(values)), rng.choice(xs), rng.choice(xs) + 1])
        return chosen

    def atom():
        length, compare = rng.randint(2, 4), rng.choice(COMPARISONS)
        a, b = some(length), some(length)
        sizes = [rng.randint(1, 3) for _ in a]
        rows = sorted({tuple(rng.choices(values, k=length)) for _ in range(12)})
        return rng.choice(
            [
                g.all_different(a),
                g.all_different_except_0(a),
                g.increasing(a),
                g.lex_less(a, b),
                g.lex_lesseq(a, b),
                g.table(a, rows),
                g.cardinalities(a, rng.sample(values, 2), [0, 1], [1, 2]),
                g.disjunctive(a, sizes),
                g.cumulative(a, sizes, sizes[::-1], 3),
                compare(g.count(a, b[0]), rng.randint(1, 2)),
                g.has_nvalue(b[0], a),
                let_defined("part", weighted_sum(rng, a), lambda part: compare(part * b[0], part + b[1])),
                rng.choice(switches),
            ]
        )

    def formula(depth):
        if depth == 0:
            return atom()
        a, b = formula(depth - 1), atom()
        return rng.choice([a | b, a & b, a ^ b, a == b, a.implies(b), if_else(rng.choice(switches), a, b)])

    model.require(*[mostly_true(rng, formula(rng.randint(0, 2)), planted) for _ in range(len(xs) - 1)])
    if not is_listed:
        model.optimise(rng.choice(GOALS), weighted_sum(rng, xs + [indicator(atom()) * 3 for _ in range(4)]))
    return model
