"""Models over decimal prices, compiled by MiniZinc, against exact brute force.

The compiler folds constants and infers bounds in doubles, so its FlatZinc is a little off wherever terms cancel.
"""

import random
from decimal import Decimal
from fractions import Fraction
from itertools import product
from operator import eq, ge, gt, le, lt, ne

from compilers import INSTALLED, under_both
from compiling import Batch, flatten
from solving import THOROUGH, solve

POINTS = list(product(range(4), repeat=3))
RELATIONS = {"<=": le, ">=": ge, "<": lt, ">": gt, "=": eq, "!=": ne}


def written(number):
    text = f"{Decimal(number.numerator) / number.denominator:f}"
    return f"({text})" if "." in text else f"({text}.0)"


class Prices:
    """An expression is its text, with a function from the three quantities to its value."""

    def __init__(self, seed, has_holes=True):
        self.has_holes = has_holes
        self.random, self.name = random.Random(seed), f"q{seed}"
        self.items, self.conditions = [f"array [1..3] of var 0..3: {self.name} :: add_to_output;"], []
        self.shown = self.expression(self.random.randint(0, 2))
        self.items.append(f"var float: {self.name}_shown :: add_to_output;")
        self.items.append(f"constraint {self.name}_shown = {self.shown[0]};")
        for _ in range(self.random.randint(0, 2)):
            self.constrain()

    def price(self, digits=6):
        places = self.random.randint(1, 3)
        return Fraction(self.random.randint(1, 2 * 10 ** (places + self.random.randint(-1, digits))), 10**places)

    def margin(self, digits):
        """A sum that nearly cancels, mostly at one of its extremes."""
        rng = self.random
        weights = {k: self.price(digits) * rng.choice([1, 1, -1]) for k in rng.sample(range(3), rng.randint(1, 3))}
        texts = [f"{written(w)} * {self.name}[{k + 1}]" for k, w in weights.items()]
        if rng.random() < 0.2:
            k, cost = rng.choice(list(weights)), self.price(digits)
            rest = rng.choice([0, self.price(0)]) if len(weights) > 1 else self.price(0)
            texts += [f"{written(part)} * {self.name}[{k + 1}]" for part in (cost, rest - cost - weights[k])]
            weights[k] = rest

        def total(point):
            return sum(w * point[k] for k, w in weights.items())

        totals = list(map(total, POINTS))
        costs = rng.choice([min(totals), max(totals), rng.choice(totals)]) + rng.choice([-1, 0, 1]) * self.price(0)
        return f"({' + '.join(texts)} - {written(costs)})", lambda point: total(point) - costs

    def expression(self, depth, digits=6):
        if not depth:
            return self.margin(digits)
        form = self.random.choice(["sum", "product", "abs", "min", "max", "element", "if", "scaled", "array"])
        if form == "product":
            (x, f), (y, g) = self.margin(min(digits, 3)), self.margin(min(digits, 3))
            return f"({x} * {y})", lambda p: f(p) * g(p)
        (x, f), (y, g) = self.expression(depth - 1, digits), self.expression(depth - 1, digits)
        k, price, rate = self.random.randrange(3), self.price(digits), Fraction(self.random.randint(1, 30), 10)
        quantity, fixed = f"{self.name}[{k + 1}]", written(price)
        return {
            "sum": (f"({x} - {y})", lambda p: f(p) - g(p)),
            "abs": (f"abs({x})", lambda p: abs(f(p))),
            "min": (f"min({x}, {y})", lambda p: min(f(p), g(p))),
            "max": (f"max({x}, {y})", lambda p: max(f(p), g(p))),
            "array": (f"max([{x}, {y}, -{fixed}])", lambda p: max(f(p), g(p), -price)),
            "element": (f"[{x}, {y}, {fixed}, {x}][{quantity} + 1]", lambda p: (f(p), g(p), price, f(p))[p[k]]),
            "if": (f"(if {quantity} > 1 then {x} else {y} endif)", lambda p: f(p) if p[k] > 1 else g(p)),
            "scaled": (f"({written(rate)} * {x})", lambda p: rate * f(p)),
        }[form]

    def constrain(self):
        """The limit is a value that is reached, or just beside one."""
        rng = self.random
        text, value = self.expression(rng.randint(0, 1))
        values = sorted(set(map(value, POINTS)))
        # At an extreme, the compiler settles a tie itself, in doubles.
        if len(values) < 3:
            return
        limit = rng.choice(values[1:-1]) + rng.choice([0, 0, 0, 1, -1]) * Fraction(1, 1000)
        if not values[0] < limit < values[-1]:
            return
        symbol, extra = rng.choice(list(RELATIONS)), rng.choice([Fraction(0), self.price()])
        if abs(limit) + extra > 10**7 or limit.denominator > 10**4:
            extra = Fraction(0)
        comparison = f"{text} + {written(extra)} {symbol} {written(limit + extra)}"
        form = rng.choice(["plain", "plain", "reified", "domain"])
        if form == "domain":
            ends = f"{written(limit)}..{written(values[-1] + 1)}"
            self.items.append(f"var {ends}: {self.name}_{len(self.items)} = {text};")
            self.conditions.append(lambda p: value(p) >= limit)
        elif form == "reified" or (symbol == "!=" and not self.has_holes):
            self.items.append(f"constraint ({comparison}) <-> {self.name}[1] != {self.name}[2];")
            self.conditions.append(lambda p: RELATIONS[symbol](value(p), limit) == (p[0] != p[1]))
        else:
            self.items.append(f"constraint {comparison};")
            self.conditions.append(lambda p: RELATIONS[symbol](value(p), limit))

    def solutions(self):
        return [(p, float(self.shown[1](p))) for p in POINTS if all(holds(p) for holds in self.conditions)]

    def found(self, batch):
        answer = solve(batch.around(self.name, f"{self.name}_shown"), all_solutions=True)
        return sorted((s[self.name], s[f"{self.name}_shown"]) for s in answer.solutions)


@under_both
def test_random_prices_against_brute_force(compiler):
    for start in range(0, 60 * THOROUGH, 60):
        # In a large model, MiniZinc 2.10 can garble a float's domain that has a hole.
        cases = [Prices(seed, has_holes=compiler == INSTALLED) for seed in range(start, start + 60)]
        cases = [case for case in cases if case.solutions()]
        batch = Batch(flatten("\n".join(item for case in cases for item in case.items)))
        for case in cases:
            assert case.found(batch) == case.solutions(), "\n".join(case.items)


# Constraints on `@` in 0..3, with the values that satisfy them.
CONSTRAINTS = {
    "abs(982.80 * @ - 2946.38) <= 50.0": [3],
    "0.31 * @ + 2064.82 <= 2065.44": [0, 1, 2],
    "0.31 * @ + 2064820.82 = 2064821.44": [2],
    "0.31 * @ + 206482000.82 < 206482001.44": [0, 1],
    "0.31 * @ + 1000000.1 + 1000000.2 > 2000000.3": [1, 2, 3],
    "(2064820.82 - 2064820.81) * @ <= 0.02": [0, 1, 2],
    # Margins that the modeller meant.
    "0.31 * @ + 2064.82 <= 2065.44 - 1e-9": [0, 1],
    "max(688.48 * @ - 2064.82, 0.0) <= 0.62 - 1e-9": [0, 1, 2],
    "1032.41 * @ <= 2064.82 - 1e-9": [0, 1],
    "0.5 * @ >= 1e-9 / 3.0": [1, 2, 3],
    "0.5 * @ <= 1.0 - 0.0013 * 0.0021 * 0.00171": [0, 1],
    "pow(0.5, 30.0) * @ >= pow(0.5, 29.0)": [2, 3],
    # The compiler turns these into domains.
    "abs(0.31 * @ - 0.31) != 0.0": [0, 2, 3],
    "abs(0.31 * @ - 0.1) != 0.52": [0, 1, 3],
    "max(0.6 * @, 0.1) != 1.2": [0, 1, 3],
    "max(0.6 * @ - 0.6, -0.3) != 0.0": [0, 2, 3],
    "max(0.6 * @, 0.1) != 1.2 /\\ max(0.6 * @, 0.1) != 0.6": [0, 3],
    "let {var {0.5, 1.25, 3.0}: f} in f = 0.5 * @ \\/ f = 1.0 * @": [1, 3],
    "let {var 0.0..0.5 union 1.0..1.2: f = abs(0.4 * @)} in f >= 0.0": [0, 1, 3],
    "max(0.6 * @, 0.6) > 0.6": [2, 3],
    "abs(688.48 * @ - 2064.82) + 2064.82 > 2065.44": [0, 1, 2],
}


@under_both
def test_limits_that_the_compiler_rewrites(compiler):
    items = [f"var 0..3: x{k}; constraint {text.replace('@', f'x{k}')};" for k, text in enumerate(CONSTRAINTS)]
    batch = Batch(flatten("\n".join(items)))
    answers = [solve(batch.around(f"x{k}"), all_solutions=True) for k in range(len(items))]
    found = [sorted(solution[f"x{k}"] for solution in answer.solutions) for k, answer in enumerate(answers)]
    assert dict(zip(CONSTRAINTS, found)) == CONSTRAINTS


def test_an_optimum_at_the_bound_that_the_compiler_inferred():
    answer = solve(flatten("var 0..3: sold; solve maximize 688.48 * sold - 2064.82;"))
    assert (answer.status, answer.solutions[-1], answer.statistics["objective"]) == ("complete", {"sold": 3}, 0.62)
