"""Few variables with wide domains."""

from ..model import Model
from ..terms import COMPARISONS, element, if_else, largest, least, let
from .common import GOALS, mostly_true, plant, weighted_sum

PERIODS = [2, 3, 7, 12, 18, 24, 60, 97, 360, 3600, 86400]


def arithmetic(rng):
    """Quotients, remainders and products, within Gecode's 32 bits and beyond them."""
    model = Model()
    width = rng.choice([12, 300, 40_000, 10**6, 10**8])
    xs = model.array("x", rng.randint(2, 4), range(rng.choice([0, 1, -width]), width + 1))
    factors = model.array("factor", 2, range(1, rng.randint(3, 7)))
    planted = plant(rng, model)

    def expression(depth):
        if depth == 0:
            return rng.choice(xs)
        a, b, factor = expression(depth - 1), rng.choice(xs), rng.choice(factors)
        period = rng.choice([p for p in PERIODS if p <= width]) * rng.choice([1, 1, 1, -1])
        forms = [a % period, a // period, a % factor, a // factor, a * factor, a + b, a - b * rng.randint(1, 5)]
        forms += [abs(a - b), largest([a, b]), least([a, b]), if_else(factor > 1, a, b)]
        forms += [element(factor, [a, *rng.choices(xs, k=5)])]
        return rng.choice(forms + ([b * rng.choice(xs)] * 2 if width <= 10**6 and depth == 1 else []))

    def condition():
        left = expression(rng.randint(1, 2))
        right = left.value(planted) if rng.random() < 0.6 else expression(1)
        compare = rng.choice(COMPARISONS)
        return mostly_true(rng, compare(left, right), planted)

    for _ in range(rng.randint(2, 4)):
        model.require(condition() if rng.random() < 0.7 else condition() | ~condition())
    if rng.random() < 0.3:
        model.require(let("part", expression(1), lambda part: part % 2 == part.value(planted) % 2))
    if width > 12 or rng.random() < 0.3:
        model.optimise(rng.choice(GOALS), weighted_sum(rng, [expression(1), *factors], [-3, -1, 1, 2]))
    return model


def creeping_bounds(rng):
    """A cycle of inequalities that some choices make impossible, which propagation shows only a step at a time."""
    model = Model()
    xs = model.array("x", rng.randint(2, 4), range(1, rng.choice([2_000, 50_000, 10**6])))
    choices = model.array("choice", len(xs), range(1, 4))
    for x, following, choice in zip(xs, xs[1:] + xs[:1], choices):
        step, period = rng.randint(0, 3), rng.choice(PERIODS[:7])
        links = [
            x + step <= following * choice,
            x // choice + step <= following,
            x + element(choice, [step + 1, 0, -9]) <= following,
            (x + step < following) | (choice == 3),
            largest([x, choice * 5]) + step <= following + choice * choice,
            (x % period == choice) & (following % (period * rng.randint(2, 3)) == rng.randint(1, 3)) & (x <= following),
        ]
        model.require(rng.choice(links))
    model.optimise("minimize", weighted_sum(rng, choices, range(1, 500)) + rng.choice(xs))
    return model
