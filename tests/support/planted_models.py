"""Seeded optimisation models that mix the globals, each with its meaning in Python.

Nearly all of a model's constraints hold for one hidden assignment, so that most models are tight but have solutions.
"""

import random
from itertools import combinations, pairwise

from propagator_harness import evaluate
from solving import literal

from fzn_symm._problem.search_annotations import VALUE_CHOICES, VARIABLE_CHOICES


def dot(weights, values):
    return sum(w * v for w, v in zip(weights, values))


def are_apart(xs, ys, widths, heights, strict):
    boxes = [box for box in zip(xs, ys, widths, heights) if strict or (box[2] and box[3])]
    return all(
        any(a[axis] + a[axis + 2] <= b[axis] or b[axis] + b[axis + 2] <= a[axis] for axis in (0, 1))
        for a, b in combinations(boxes, 2)
    )


def fits_capacity(starts, durations, heights, capacity):
    tasks = list(zip(starts, durations, heights))
    return not tasks or (
        min(*durations, *heights, capacity) >= 0
        and all(sum(h for s, d, h in tasks if s <= time < s + d) <= capacity for time in starts)
    )


def is_disjunctive(starts, durations, strict):
    tasks = [(s, d) for s, d in zip(starts, durations) if d or strict]
    return min(durations, default=0) >= 0 and all(s + d <= t or t + e <= s for (s, d), (t, e) in combinations(tasks, 2))


def is_tour(successors, first, may_skip):
    nodes = list(range(len(successors)))
    following = [node - first for node in successors]
    if sorted(following) != nodes:
        return False
    visited = [node for node in nodes if following[node] != node or not may_skip]
    tour = visited[:1]
    while tour and following[tour[-1]] != tour[0]:
        tour.append(following[tour[-1]])
    return len(tour) == len(visited)


def is_accepted(word, _states, symbols, first, moves, state, accepting):
    for symbol in word:
        state = state and 0 <= symbol - first < symbols and moves[(state - 1) * symbols + symbol - first]
    return state in accepting


def precedes(xs, early, late):
    return early == late or late not in xs or early in xs[: xs.index(late)]


# x: a small integer. n: one of 0..2. b: a Boolean. w: a wide integer. s: a set. These are constants: v: a value of x.
# k: a weight. p: 1..3. c: a total. t: true or false. V: a set of values. W: a wide length. A number makes an array.
MEANINGS = {
    "int_ne x x": lambda x, y: x != y,
    "int_le w w": lambda x, y: x <= y,
    "int_eq_reif x x b": lambda x, y, b: (x == y) == b,
    "int_ne_reif x v b": lambda x, y, b: (x != y) == b,
    "int_le_reif x x b": lambda x, y, b: (x <= y) == b,
    "int_lt_reif w w b": lambda x, y, b: (x < y) == b,
    "int_lin_eq k4 x4 c": lambda ks, xs, c: dot(ks, xs) == c,
    "int_lin_le k5 x5 c": lambda ks, xs, c: dot(ks, xs) <= c,
    "int_lin_le k2 w2 c": lambda ks, xs, c: dot(ks, xs) <= c,
    "int_lin_ne k3 x3 c": lambda ks, xs, c: dot(ks, xs) != c,
    "int_lin_le_reif k3 x3 c b": lambda ks, xs, c, b: (dot(ks, xs) <= c) == b,
    "int_lin_eq_reif k2 x2 c b": lambda ks, xs, c, b: (dot(ks, xs) == c) == b,
    "int_times n x x": lambda x, y, z: x * y == z,
    "int_div x x n": lambda x, y, z: y != 0 and int(x / y) == z,
    "int_mod x x n": lambda x, y, z: y != 0 and x - y * int(x / y) == z,
    "int_abs x x": lambda x, y: abs(x) == y,
    "int_min x x x": lambda x, y, z: min(x, y) == z,
    "int_max w w w": lambda x, y, z: max(x, y) == z,
    "array_int_maximum x x3": lambda m, xs: max(xs) == m,
    "array_int_element x v5 x": lambda i, xs, y: 1 <= i <= 5 and xs[i - 1] == y,
    "array_var_int_element x x4 x": lambda i, xs, y: 1 <= i <= 4 and xs[i - 1] == y,
    "symm_element_int n 0 w3 w": lambda i, _, xs, y: xs[i] == y,
    "bool_clause b2 b1": lambda positive, negative: any(positive) or not all(negative),
    "array_bool_and b2 b": lambda bs, b: all(bs) == b,
    "array_bool_xor b4": lambda bs: sum(bs) % 2 == 1,
    "bool_lin_eq p3 b3 x": lambda ks, bs, x: dot(ks, bs) == x,
    "set_in_reif x V b": lambda x, values, b: (x in values) == b,
    "set_in_reif x s b": lambda x, values, b: (x in values) == b,
    "set_card s n": lambda values, n: len(values) == n,
    "set_subset_reif s s b": lambda one, other, b: (one <= other) == b,
    "symm_all_different x4": lambda xs: len(set(xs)) == 4,
    "symm_all_different_except x5 V": lambda xs, free: all(x != y or x in free for x, y in combinations(xs, 2)),
    "symm_table_int x3 v90": lambda xs, cells: any(xs == cells[k : k + 3] for k in range(0, 90, 3)),
    "symm_regular x4 3 5 0 p15 1 P": is_accepted,
    "symm_inverse n2 x2 0 0": lambda f, g, *_: all(0 <= y < 2 and g[y] == x for x, y in enumerate(f)),
    "symm_circuit x4 0": lambda xs, first: is_tour(xs, first, False),
    "symm_subcircuit x4 1": lambda xs, first: is_tour(xs, first, True),
    "symm_cumulative x5 p5 p5 x": fits_capacity,
    "symm_cumulative x4 n4 n4 p": fits_capacity,
    "symm_cumulative w3 W3 n3 p": fits_capacity,
    "symm_disjunctive x3 p3 t": is_disjunctive,
    "symm_disjunctive x4 n4 t": is_disjunctive,
    "symm_disjunctive w3 W3 t": is_disjunctive,
    "symm_diffn x3 x3 p3 p3 t": are_apart,
    "symm_diffn x3 n3 n3 p3 t": are_apart,
    "symm_bin_packing_load x3 n3 p3 0": lambda loads, bins, ks, _: (
        loads == [dot(ks, [b == k for b in bins]) for k in range(3)]
    ),
    "symm_global_cardinality x5 n2 v2": lambda xs, totals, cover: totals == [xs.count(v) for v in cover],
    "symm_count x5 x n": lambda xs, value, total: xs.count(value) == total,
    "symm_count x5 v n": lambda xs, value, total: xs.count(value) == total,
    "symm_nvalue x4 x": lambda xs, total: len(set(xs)) == total,
    "symm_increasing_int x3 t": lambda xs, strict: all(x + strict <= y for x, y in pairwise(xs)),
    "symm_lex_int x3 x3 t": lambda xs, ys, strict: xs < ys if strict else xs <= ys,
    "symm_value_precede x4 1 2": precedes,
}
RESTARTS = ["none", "constant(2)", "linear(1)", "luby(1)", "geometric(1.5,2)"]


def names_in(argument):
    if isinstance(argument, list):
        return {name for item in argument for name in names_in(item)}
    return {argument} if isinstance(argument, str) else set()


class PlantedModel:
    """It has `size` small integers, and other variables in proportion."""

    def __init__(self, seed, size):
        self.random = rng = random.Random(seed)
        self.types, self.hidden, self.constraints = {}, {}, []
        self.domains = {}  # by name: the values to try, given those of the variables before it
        self.scale = rng.choice([30, 5000, 10**6, 10**15])
        subsets = [frozenset(c) for k in range(4) for c in combinations((1, 2, 3), k)]
        for _ in range(size):
            far = rng.choice([[]] * 8 + [[-2], [70], [10**5]])
            self._declare("x", sorted(rng.sample(range(5), rng.choice([3, 4, 5, 5] if size > 5 else [2, 3, 4])) + far))
        for _ in range(size // 3):
            self._declare("n", [0, 1, 2])
            self._declare("b", [False, True], "bool")
        for _ in range(rng.randint(0, size // 4)):
            self._declare("s", subsets, "set of 1..3")
        for _ in range(rng.choice([0, 3, 4])):
            self._define("w", [self.scale, 1], [self._argument("n"), self._argument("x")])
        templates = [t for t in MEANINGS if all(word[0] not in "ws" or self._named(word[0]) for word in t.split()[1:])]
        for template in rng.choices(templates, k=rng.randint(2 * size // 3, size)):
            self._add(template)
        self._add_objective()
        self.annotations = self._annotations()

    def _named(self, letter):
        return [name for name in self.types if name[0] == letter]

    def _declare(self, letter, values, kind=None):
        name = f"{letter}{len(self.types)}"
        self.types[name], self.domains[name] = kind or literal(set(values)), lambda _: values
        self.hidden[name] = self.random.choice([v for v in values if kind or v < 9])
        return name

    def _define(self, letter, weights, terms):
        name = f"{letter}{len(self.types)}"
        self.types[name] = self.random.choice(["int", f"{-(10**17)}..{10**17}"])
        self.domains[name] = lambda known: [dot(weights, evaluate(terms, known))]
        self.hidden[name] = self.domains[name](self.hidden)[0]
        self.constraints.append(("int_lin_eq", [[*weights, -1], [*terms, name], 0], MEANINGS["int_lin_eq k4 x4 c"]))
        return name

    def _argument(self, word):
        rng, letter = self.random, word[0]
        if word.isdigit():
            return int(word)
        if word[1:]:
            names, count = self._named(letter), int(word[1:])
            is_distinct = len(names) >= count and rng.random() < 0.9
            return rng.sample(names, count) if is_distinct else [self._argument(letter) for _ in range(count)]
        if letter in "xnbws":
            return rng.choice(self._named(letter))
        if letter in "VP":
            return frozenset(rng.sample(range(5) if letter == "V" else range(1, 4), 2))
        lengths = [1, self.scale // 2, self.scale]
        constants = {"v": range(5), "k": [-3, -2, -1, 1, 2, 3], "p": [1, 2, 3], "c": range(-6, 7), "W": lengths}
        return rng.choice(constants.get(letter, [False, True]))

    def _add(self, template):
        (name, *words), holds = template.split(), MEANINGS[template]
        must_hold = self.random.random() < 0.98
        for _ in range(60):
            arguments = [self._argument(word) for word in words]
            if not must_hold or holds(*evaluate(arguments, self.hidden)):
                self.constraints.append((name, arguments, holds))
                return

    def _add_objective(self):
        rng = self.random
        terms = self._named("x") + self._named("n") + self._named("w")[:1]
        weights = [rng.choice([-1, 1]) * rng.randint(1, 9) for _ in terms]
        self.sign = rng.choice([1, -1])  # of the objective, when minimising
        if rng.random() < 0.3:
            # Nothing but the objective bounds this one from above.
            covered = self._argument("x3")
            self.types["u"], self.domains["u"] = "int", lambda known: [max(evaluate(covered, known))]
            self.hidden["u"] = self.domains["u"](self.hidden)[0]
            self.constraints += [("int_le", [x, "u"], MEANINGS["int_le w w"]) for x in covered]
            terms, weights = [*terms, "u"], [*weights, self.sign]
        self.objective = self._define("o", weights, terms)
        if "u" in self.types:
            self.types[self.objective] = "int"

    def _annotations(self):
        rng, xs, annotations = self.random, self._named("x"), []
        for kind, names in [("int", xs + self._named("n")), ("bool", self._named("b")), ("set", self._named("s"))]:
            values = ["indomain_min", "indomain_max"] if kind == "set" else VALUE_CHOICES
            if names and rng.random() < 0.7:
                some = literal(rng.sample(names, rng.randint(len(names) // 2, len(names))))
                annotations.append(
                    f"{kind}_search({some},{rng.choice(VARIABLE_CHOICES)},{rng.choice(values)},complete)"
                )
        rng.shuffle(annotations)
        extras = [
            f"restart_{rng.choice(RESTARTS)}",
            f"relax_and_reconstruct({literal(xs)},{rng.choice([30, 70, 100])})",
            f"warm_start({literal(xs)},{literal(rng.choices(range(6), k=len(xs)))})",
        ]
        return annotations + [extra for extra, chance in zip(extras, (0.5, 0.3, 0.3)) if rng.random() < chance]

    @property
    def text(self):
        lines = [f"var {kind}: {name} :: output_var;" for name, kind in self.types.items()]
        lines += [f"constraint {name}({literal(arguments)[1:-1]});" for name, arguments, _ in self.constraints]
        goal = f"{'minimize' if self.sign > 0 else 'maximize'} {self.objective}"
        return "\n".join([*lines, f"solve {''.join(f':: {a} ' for a in self.annotations)}{goal};\n"])

    def cost(self, solution):
        return self.sign * solution[self.objective]

    def allows(self, solution):
        in_domains = all(name == "u" or solution[name] in values(solution) for name, values in self.domains.items())
        return in_domains and all(holds(*evaluate(arguments, solution)) for _, arguments, holds in self.constraints)

    def brute_force(self):
        """All solutions, but with `u` at its least. A constraint is tested once its variables have values."""
        partial, waiting, named = [{}], self.constraints, set()
        for name, values in self.domains.items():
            named.add(name)
            partial = [known | {name: value} for known in partial for value in values(known)]
            for _, arguments, holds in (c for c in waiting if names_in(c[1]) <= named):
                partial = [known for known in partial if holds(*evaluate(arguments, known))]
            waiting = [c for c in waiting if not names_in(c[1]) <= named]
        return partial
