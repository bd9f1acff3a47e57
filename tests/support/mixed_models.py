"""Random models with integers and real variables, as FlatZinc and, written independently, as a MIP for HiGHS."""

import random
from math import inf

import highspy
from solving import literal

MARGIN = 1e-6


class Mip:
    """A row under a Boolean is a big M. Once HiGHS has chosen the Booleans, it is solved again with the plain rows."""

    def __init__(self):
        self.bounds, self.whole, self.rows = {}, set(), []

    def add(self, terms, total, condition=None, when=1):
        self.rows.append((terms, total, condition, when))

    def greatest(self, terms):
        return sum(w * self.bounds[x][w > 0] for x, w in terms.items() if w)

    def optimum(self, cost):
        """None if there is no solution, and -inf if there is no best. With these weights each setting misses a few."""
        found = []
        for self._presolve, self._tolerance in [("off", 1e-9), ("on", 1e-7), ("off", 1e-7)]:
            found.append(self._optimum(cost))
        return min([best for best in found if best is not None], default=None)

    def _optimum(self, cost):
        values, excluded = None, []
        while values is None:
            status, values, _ = self._solve(cost, None, excluded)
            if status == highspy.HighsModelStatus.kInfeasible:
                return None
            if status == highspy.HighsModelStatus.kUnbounded:
                return -inf
            if status != highspy.HighsModelStatus.kOptimal:
                return None if not any(cost.values()) or self._optimum({}) is None else -inf
            fixed = {x: round(values[x]) for x in self.whole}
            status, _, best = self._solve(cost, fixed, [])
            if status == highspy.HighsModelStatus.kOptimal:
                return best
            # The big M hid a violation within the tolerance for integers.
            values = None
            excluded.append({x: v for x, v in fixed.items() if self.bounds[x] == (0, 1)})

    def _solve(self, cost, fixed, excluded):
        highs, places = highspy.Highs(), {x: k for k, x in enumerate(self.bounds)}
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9, "mip_abs_gap": 1e-10}
        options |= {"presolve": self._presolve, "mip_feasibility_tolerance": self._tolerance}
        options |= {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-10}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        for x, (lo, hi) in self.bounds.items():
            lo, hi = (fixed[x], fixed[x]) if fixed and x in fixed else (lo, hi)
            highs.addCol(cost.get(x, 0), lo, hi, 0, [], [])
            if x in self.whole and fixed is None:
                highs.changeColIntegrality(places[x], highspy.HighsVarType.kInteger)
        cuts = [({x: 2 * v - 1 for x, v in one.items()}, sum(one.values()) - 1, None, 1) for one in excluded]
        for terms, total, condition, when in self.rows + cuts:
            if condition and fixed is None:
                excess = max(self.greatest(terms) - total, 0)
                terms = terms | {condition: terms.get(condition, 0) + (excess if when else -excess)}
                total += excess * when
            if not (condition and fixed and fixed[condition] != when):
                highs.addRow(-inf, total, len(terms), [places[x] for x in terms], list(terms.values()))
        highs.run()
        return highs.getModelStatus(), dict(zip(places, highs.getSolution().col_value)), highs.getObjectiveValue()


def negated(terms):
    return {x: -weight for x, weight in terms.items()}


class MixedModel:
    """Most constraints hold at a planted point, with some room, so that most models have solutions."""

    def __init__(self, seed):
        self.random, self.mip = random.Random(seed), Mip()
        rng, self.declarations, self.constraints, self.planted, self.truths = self.random, [], [], {}, []
        # A big M cannot stand for a condition on an unbounded variable, so those models have none.
        self.is_bounded = rng.random() < 0.7
        self.integers = [
            self._integer(*rng.choice([(0, 1), (0, 1), (0, 4), (-3, 6)])) for _ in range(rng.randint(0, 6))
        ]
        self.discrete = set()
        self.floats = [self._as_float(x) for x in self.integers] + [self._free() for _ in range(rng.randint(1, 6))]
        for _ in range(rng.randint(0, 3) if self.is_bounded else 0):
            self.floats.append(rng.choice([self._extremum, self._absolute, self._element, self._product])())
        for _ in range(rng.randint(1, 7)):
            rng.choice([self._row, self._row, self._disjunction] if self.is_bounded else [self._row])()
        self.cost, self.maximize = self._terms(), rng.random() < 0.5
        self.declarations.append("var float: z :: output_var;")
        self._linear("eq", self.cost | {"z": -1.0}, 0.0)

    def flatzinc(self):
        items = [*self.declarations, *[f"constraint {c};" for c in self.constraints]]
        return "\n".join([*items, f"solve {'maximize' if self.maximize else 'minimize'} z;"])

    def optimum(self):
        best = self.mip.optimum(negated(self.cost) if self.maximize else self.cost)
        return -best if best and self.maximize else best

    def violation(self, solution):
        """The worst, as a multiple of the tolerance."""
        return max(truth(solution) for truth in self.truths)

    def _weight(self):
        return self.random.choice([1, -1]) * float(f"{10 ** self.random.uniform(-3, 6):.3g}")

    def _terms(self):
        chosen = self.random.sample(self.floats, self.random.randint(1, min(4, len(self.floats))))
        return {x: self._weight() for x in chosen}

    def _declare(self, domain, lo, hi, value):
        name = f"v{len(self.mip.bounds)}"
        self.mip.bounds[name], self.planted[name] = (lo, hi), value
        if domain:
            self.declarations.append(f"var {domain}: {name} :: output_var;")
        return name

    def _integer(self, lo, hi, domain=None):
        name = self._declare(f"{lo}..{hi}" if domain is None else domain, lo, hi, self.random.randint(lo, hi))
        self.mip.whole.add(name)
        return name

    def _defined(self, call, lo, hi, function):
        name = self._declare("float", lo, hi, function(self.planted))
        self.constraints.append(call.replace("@", name))
        self.truths.append(lambda v: abs(v[name] - function(v)) / (1e-7 + 1e-9 * abs(v[name])))
        return name

    def _as_float(self, x):
        name = self._defined(f"int2float({x},@)", *self.mip.bounds[x], lambda v: v[x])
        self._equal(name, {x: 1})
        self.discrete.add(name)
        return name

    def _equal(self, x, terms, condition=None):
        for difference in (terms | {x: -1}, negated(terms) | {x: 1}):
            self.mip.add(difference, 0, condition)

    def _free(self):
        size = self.random.choice([1.0, 10.0, 100.0])
        lo, value = self.random.choice([0.0, -size]), round(self.random.uniform(0, size), 2)
        if self.is_bounded or self.random.random() < 0.3:
            return self._declare(f"{lo}..{size}", lo, size, value)
        name = self._declare("float", lo or -inf, inf, value)
        if lo:
            self.constraints.append(f"float_le({lo},{name})")
        return name

    def _one_of(self, count):
        """Booleans that only the MIP has."""
        booleans = [self._integer(0, 1, "") for _ in range(count)]
        self.mip.add(dict.fromkeys(booleans, 1), 1)
        self.mip.add(dict.fromkeys(booleans, -1), -1)
        return booleans

    def _extremum(self):
        xs, sign = self.random.choices(self.floats, k=3), self.random.choice([1, -1])
        pick, word = (max, "maximum") if sign > 0 else (min, "minimum")
        ends = [pick(self.mip.bounds[x][k] for x in xs) for k in (0, 1)]
        name = self._defined(f"array_float_{word}(@,{literal(xs)})", *ends, lambda v: pick(v[x] for x in xs))
        for x, boolean in zip(xs, self._one_of(3)):
            self.mip.add({x: sign, name: -sign}, 0)
            self.mip.add({x: -sign, name: sign}, 0, boolean)
        return name

    def _absolute(self):
        x = self.random.choice(self.floats)
        name = self._defined(f"float_abs({x},@)", 0, max(map(abs, self.mip.bounds[x])), lambda v: abs(v[x]))
        for sign, boolean in zip((1, -1), self._one_of(2)):
            self._equal(name, {x: sign}, boolean)
        return name

    def _cases(self, lo, hi):
        index, booleans = self._integer(lo, hi), self._one_of(hi - lo + 1)
        self._equal(index, dict(zip(booleans, range(lo, hi + 1))))
        return index, booleans

    def _element(self):
        xs, (index, booleans) = self.random.choices(self.floats, k=3), self._cases(1, 3)
        ends = min(self.mip.bounds[x][0] for x in xs), max(self.mip.bounds[x][1] for x in xs)
        name = self._defined(f"array_var_float_element({index},{literal(xs)},@)", *ends, lambda v: v[xs[v[index] - 1]])
        for x, boolean in zip(xs, booleans):
            self._equal(name, {x: 1}, boolean)
        return name

    def _product(self):
        lo, hi = self.random.choice([(0, 1), (-1, 2), (1, 19)])
        x, (count, booleans) = self.random.choice(self.floats), self._cases(lo, hi)
        corners, factor = [a * b for a in (lo, hi) for b in self.mip.bounds[x]], self._as_float(count)
        name = self._defined(f"float_times({x},{factor},@)", min(corners), max(corners), lambda v: v[x] * v[count])
        for value, boolean in enumerate(booleans, lo):
            self._equal(name, {x: value}, boolean)
        return name

    def _linear(self, relation, terms, total, result=None):
        arguments = f"{literal(list(terms.values()))},{literal(list(terms))},{total!r}"
        self.constraints.append(
            f"float_lin_{relation}{'_reif' * bool(result)}({arguments}{f',{result}' * bool(result)})"
        )

        def truth(v):
            excess = sum(weight * v[x] for x, weight in terms.items()) - total
            excess = abs(excess) if relation == "eq" else -excess if result and not v[result] else excess
            return excess / (1e-7 + 1e-9 * (abs(total) + sum(abs(weight * v[x]) for x, weight in terms.items())))

        self.truths.append(truth)

    def _limit(self, terms, room):
        size = sum(abs(weight) for weight in terms.values())
        return float(f"{sum(w * self.planted[x] for x, w in terms.items()) + room * size:.12g}")

    def _margin(self, terms):
        """As the manual has it. A comparison of integers is exact, and these models have no ties there."""
        weights = [abs(weight) for x, weight in terms.items() if x not in self.discrete] or [1e-3]
        return MARGIN * max(min(1, max(weights)), min(weights), max(weights) / 100)

    def _row(self):
        terms, relation = self._terms(), self.random.choice(["le", "le", "le", "eq"])
        total = self._limit(terms, 0 if relation == "eq" else self.random.uniform(-0.2, 1))
        self._linear(relation, terms, total)
        self.mip.add(terms, total)
        if relation == "eq":
            self.mip.add(negated(terms), -total)

    def _disjunction(self):
        booleans = [self._integer(0, 1, "bool") for _ in range(2)]
        for boolean in booleans:
            terms = self._terms()
            total = self._limit(terms, self.random.uniform(-1, 1))
            self._linear("le", terms, total, boolean)
            self.mip.add(terms, total, boolean)
            self.mip.add(negated(terms), -total - self._margin(terms), boolean, 0)
        negative = self.random.randint(0, 1)
        self.constraints.append(f"bool_clause({literal(booleans[negative:])},{literal(booleans[:negative])})")
        self.mip.add({boolean: 1 if k < negative else -1 for k, boolean in enumerate(booleans)}, negative - 1)
