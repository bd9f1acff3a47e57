"""Decimals, with large terms that nearly cancel."""

from ..model import Model
from ..terms import COMPARISONS, decimal, element, if_else, largest, least, total
from .common import GOALS, mostly_true, plant


def prices(rng):
    model = Model()
    most, places = rng.choice([1, 3, 5, 12]), rng.choice([1, 2, 2, 3])
    amounts = model.array("amount", rng.randint(1, 4), range(rng.choice([0, 0, -most]), most + 1))
    (tariff,) = model.array("tariff", 1, range(1, 4))
    planted = plant(rng, model)
    dearest = 10 ** rng.randint(2, 6)

    def price():
        return decimal(rng.randint(1, dearest) * rng.choice([1, 1, -1]), places)

    def balance():
        """Nearly nothing, in the planted solution or where all amounts are at one end of their range."""
        terms = [price() * amount for amount in rng.sample(amounts, rng.randint(1, len(amounts)))]
        if rng.random() < 0.3:
            terms.append(
                rng.choice([element(tariff, [price() for _ in range(3)]), if_else(tariff > 1, *terms[:1], price())])
            )
        even = rng.choice([planted, {**planted, "amount": (most,) * len(amounts)}])
        return total(terms) - decimal(
            total(terms).value(even) + rng.choice([0, 0, 1, -1, rng.randint(-99, 99)]), places
        )

    def money():
        a = balance()
        return rng.choice([a, a, a, abs(a), largest([a, balance()]), least([a, decimal(0, places)])])

    def condition():
        left = money()
        tolerance = rng.choice([0, left.value(planted), rng.randint(0, dearest)])
        return mostly_true(rng, rng.choice(COMPARISONS)(left, decimal(tolerance, places)), planted)

    for _ in range(rng.randint(0, 3)):
        model.require(condition() if rng.random() < 0.7 else condition() | (tariff == 2))
    if rng.random() < 0.15:
        model.optimise(rng.choice(GOALS), decimal(rng.randint(1, 15), 1) * money(), places + 1)
    elif rng.random() < 0.7:
        model.optimise(rng.choice(GOALS), money(), places)
    return model
