"""Seeded models of the usual kinds, with real globals and objectives, and their solutions by brute force.

Each is symmetric, or nearly: now and then one weight, edge or domain spoils it. The symmetry is declared only where it
is true.
"""

import random
from functools import cache
from itertools import combinations, pairwise, product

from solving import literal

from fzn_symm._problem.search_annotations import VALUE_CHOICES, VARIABLE_CHOICES


class Structured:
    """The cells are x0, x1 and so on. A subclass posts constraints, each with a test on the cells that it reads."""

    def __init__(self, seed):
        self.random = random.Random(f"{type(self).__name__}{seed}")
        self.is_spoilt = self.random.random() < 0.3
        self.variables, self.constraints, self.declarations, self._tests = [], [], [], {}
        self.goal = "minimize"
        self.build()
        partial = [()]
        for k, values in enumerate(self.domains):
            partial = [(*cells, v) for cells in partial for v in values]
            for test in self._tests.get(k, ()):
                partial = list(filter(test, partial))
        self.costs = {cells: self.value(cells) * (1 if self.goal == "minimize" else -1) for cells in partial}

    def cells(self, count, values):
        self.domains, self.x = [list(values)] * count, [f"x{k}" for k in range(count)]

    def new(self, kind):
        self.variables.append(f"var {kind}: t{len(self.variables)} :: var_is_introduced;")
        return f"t{len(self.variables) - 1}"

    def post(self, name, *arguments):
        self.constraints.append(f"constraint {name}({literal(arguments)[1:-1]});")

    def require(self, last, test):
        self._tests.setdefault(last, []).append(test)

    def indicator(self, name, *arguments):
        truth, number = self.new("bool"), self.new("0..1")
        self.post(name, *arguments, truth)
        self.post("bool2int", truth, number)
        return number

    def add_up(self, weights, terms):
        """The objective, as one sum or as nested ones, and perhaps bounded by them on one side only."""
        rng, pairs = self.random, list(zip(weights, terms))
        for _ in range(rng.choice([0, 0, 1, 3])):
            some, pairs = pairs[:3], pairs[3:]
            total, sign = self.new("-999..999"), rng.choice([1, -1])
            self.post("int_lin_eq", [*[w for w, _ in some], -sign], [*[t for _, t in some], total], 0)
            pairs.append((sign, total))
        sign = 1 if self.goal == "minimize" else -1
        weights, terms = [*[sign * w for w, _ in pairs], -sign], [*[t for _, t in pairs], "cost"]
        self.post(rng.choice(["int_lin_eq", "int_lin_le"]), weights, terms, 0)

    def circulant(self, density):
        """The edges of a graph that turns into itself, or of one with twins."""
        rng, n = self.random, len(self.x)
        if rng.random() < 0.5:
            steps = [step for step in range(1, n // 2 + 1) if rng.random() < density] or [1]
            edges = {tuple(sorted((i, (i + step) % n))) for i in range(n) for step in steps}
        else:
            kinds = [rng.randrange(4) for _ in range(n)]
            joined = {pair for pair in product(range(4), repeat=2) if rng.random() < density}
            edges = {(i, j) for i, j in combinations(range(n), 2) if tuple(sorted((kinds[i], kinds[j]))) in joined}
        return sorted(edges ^ {(0, 2)} if self.is_spoilt else edges) or [(0, 1)]

    def text(self, declare=True):
        rng = self.random
        lines = [f"var {literal(set(values))}: {name};" for name, values in zip(self.x, self.domains)]
        lines += ["var -999..999: cost;", *self.variables]
        size = f"[1..{len(self.x)}]"
        lines += [f"array {size} of var int: x :: output_array({size}) = {literal(self.x)};", *self.constraints]
        notes = [note for note in self.declarations if declare and rng.random() < 0.7]
        if rng.random() < 0.85:
            some = literal(rng.sample(self.x, rng.choice([len(self.x), len(self.x), 3])))
            values = rng.choice([*VALUE_CHOICES, *["indomain_split", "indomain_reverse_split"] * 2])
            notes.append(f"int_search({some},{rng.choice(VARIABLE_CHOICES)},{values},complete)")
        notes += rng.choice([[], [], [], ["restart_luby(2)"]])
        return "\n".join([*lines, f"solve {''.join(f':: {note} ' for note in notes)}{self.goal} cost;\n"])


class Colouring(Structured):
    """`minimize max(colour)`, where the colours are interchangeable but for the objective."""

    def build(self):
        rng = self.random
        self.cells(7, rng.choice([range(1, 5), range(4), [-1, 2, 3, 7]]))
        for i, j in self.circulant(0.7):
            self.post("int_ne", self.x[i], self.x[j])
            self.require(j, lambda cells, i=i, j=j: cells[i] != cells[j])
        if rng.random() < 0.2:
            self.domains[3] = self.domains[3][1:]
        self.goal, self.value = rng.choice([("minimize", max), ("minimize", max), ("maximize", min)])
        if rng.random() < 0.5:
            self.post("array_int_maximum" if self.value is max else "array_int_minimum", "cost", self.x)
        else:
            for x in self.x:
                self.post("int_le", *((x, "cost") if self.value is max else ("cost", x)))


class Cut(Structured):
    """As few edges as possible within the parts, each of which has a limited size."""

    def build(self):
        rng = self.random
        values = rng.choice([[1, 2, 3], [0, 1, 2], [-3, 1, 90]])
        self.cells(8, values)
        edges = self.circulant(0.7)
        weights = [rng.choice([1, 3])] * len(edges)
        self.add_up(weights, [self.indicator("int_eq_reif", self.x[i], self.x[j]) for i, j in edges])
        self.value = lambda cells: sum(w for w, (i, j) in zip(weights, edges) if cells[i] == cells[j])
        self.post("symm_global_cardinality", self.x, [self.new("0..3") for _ in values], values)
        self.require(7, lambda cells: max(map(cells.count, values)) <= 3)
        self.declarations.append(f"symm_flat_values({literal(self.x)},{literal(set(values))})")


class Packing(Structured):
    """Items of a few sizes go into equal bins, for the least greatest load or the least sum of squares."""

    def build(self):
        rng = self.random
        self.cells(7, [1, 2, 3])
        sizes = sorted(rng.choices(rng.sample(range(2, 12), 3), k=7))
        room = [sum(sizes) // 2 - 2 * (self.is_spoilt and k == 1) for k in range(3)]
        loads = [self.new(f"0..{most}") for most in room]
        if rng.random() < 0.5:
            self.post("symm_bin_packing_load", loads, self.x, sizes, 1)
        else:
            for k, load in enumerate(loads, 1):
                inside = [self.indicator("int_eq_reif", x, k) for x in self.x]
                self.post("int_lin_eq", [*sizes, -1], [*inside, load], 0)

        def loads_of(cells):
            return [sum(size for size, cell in zip(sizes, cells) if cell == k) for k in (1, 2, 3)]

        self.require(6, lambda cells: all(load <= most for load, most in zip(loads_of(cells), room)))
        if rng.random() < 0.5 or sum(sizes) > 44:
            self.post("array_int_maximum", "cost", loads)
            self.value = lambda cells: max(loads_of(cells))
        else:
            squares = [self.new("0..999") for _ in loads]
            for load, square in zip(loads, squares):
                self.post("int_times", load, load, square)
            self.add_up([1, 1, 1], squares)
            self.value = lambda cells: sum(load * load for load in loads_of(cells))
        if not self.is_spoilt:
            self.declarations.append(f"symm_flat_values({literal(self.x)},1..3)")
        twins = [x for x, size in zip(self.x, sizes) if size == sizes[3]]
        self.declarations.append(f"symm_flat_variables({literal(twins)})")


class Arrangement(Structured):
    """A graph's nodes go on a line, with short edges or long ones. The line's mirror is true, and not in the text."""

    def build(self):
        self.cells(6, range(1, 7))
        self.goal = self.random.choice(["minimize", "maximize"])
        self.post("symm_all_different", self.x)
        for k in range(6):
            self.require(k, lambda cells: cells[-1] not in cells[:-1])
        edges, lengths = self.circulant(0.6), []
        for i, j in edges:
            difference = self.new("-5..5")
            lengths.append(self.new("0..5"))
            self.post("int_lin_eq", [1, -1, -1], [self.x[i], self.x[j], difference], 0)
            self.post("int_abs", difference, lengths[-1])
        self.add_up([1] * len(edges), lengths)
        self.value = lambda cells: sum(abs(cells[i] - cells[j]) for i, j in edges)
        self.declarations.append(f"symm_flat_value_sequences({literal(self.x)},[1,2,3,6,5,4],3)")


class Queens(Structured):
    """As few queens as possible attack each other. A quarter turn scatters each variable's values."""

    def build(self):
        n = self.random.choice([5, 6, 6])
        self.cells(n, range(1, n + 1))
        self.goal = self.random.choice(["minimize", "maximize"])
        self.post("symm_all_different", self.x)
        for k in range(n):
            self.require(k, lambda cells: cells[-1] not in cells[:-1])
        steps = self.random.choice([[(1, 1), (2, 2)], [(1, 2), (2, 1)], [(1, 1), (1, 2), (2, 1), (3, 3)]])
        attacks = [(i, i + a, sign * b) for a, b in steps for i in range(n - a) for sign in (1, -1)]
        terms = [self.indicator("int_lin_eq_reif", [1, -1], [self.x[i], self.x[j]], gap) for i, j, gap in attacks]
        self.add_up([1] * len(terms), terms)
        self.value = lambda cells: sum(cells[i] - cells[j] == gap for i, j, gap in attacks)
        squares = list(product(range(1, n + 1), repeat=2))
        for rows in ([(i, v, v, n + 1 - i) for i, v in squares], [(i, v, i, n + 1 - v) for i, v in squares]):
            self.declarations.append(f"symm_flat_literals({literal(self.x)},1,{literal(sum(rows, ()))},4)")


class Schedule(Structured):
    """Equal jobs of two tasks share a machine and a crew. The cells are the start times."""

    def build(self):
        rng = self.random
        self.cells(6, range(7))
        lengths, heights = [rng.randint(1, 2), rng.randint(1, 3)] * 3, [1, rng.randint(1, 2)] * 3
        lengths[4] += self.is_spoilt
        self.post("symm_disjunctive", self.x[::2], lengths[::2], True)
        self.post("symm_cumulative", self.x, lengths, heights, 3)
        for k in range(6):
            self.require(k, lambda cells: self._fits(cells, lengths, heights))
        for i, j in list(pairwise(range(6)))[::2]:
            self.post("int_lin_le", [1, -1], [self.x[i], self.x[j]], -lengths[i])
            self.require(j, lambda cells, i=i, j=j: cells[i] + lengths[i] <= cells[j])
        weights = [rng.randint(-2, 3) or 1, rng.randint(1, 4)] * 3
        self.add_up(weights, self.x)
        self.value = lambda cells: sum(w * start for w, start in zip(weights, cells))
        if not self.is_spoilt:
            self.declarations.append(f"symm_flat_rows({literal(self.x)},2)")

    @staticmethod
    def _fits(starts, lengths, heights):
        for time in starts:
            running = [k for k, start in enumerate(starts) if start <= time < start + lengths[k]]
            if sum(heights[k] for k in running) > 3 or sum(k % 2 == 0 for k in running) > 1:
                return False
        return True


class Cover(Structured):
    """The heaviest set of cells of a matrix that has no rectangle."""

    def build(self):
        rows, width = self.random.choice([(3, 4), (4, 3), (2, 6)])
        self.cells(rows * width, [0, 1])
        self.goal = "maximize"
        for (a, b), (c, d) in product(combinations(range(rows), 2), combinations(range(width), 2)):
            corners = [a * width + c, a * width + d, b * width + c, b * width + d]
            self.post("int_lin_le", [1] * 4, [self.x[k] for k in corners], 3)
            self.require(corners[-1], lambda cells, corners=corners: not all(cells[k] for k in corners))
        weights = self.random.choices([2, 2, 5], k=width) * rows
        weights[-1] += self.is_spoilt
        self.add_up(weights, self.x)
        self.value = lambda cells: sum(w * cell for w, cell in zip(weights, cells))
        if not self.is_spoilt:
            kind = "matrix" if len(set(weights)) == 1 else "rows"
            self.declarations.append(f"symm_flat_{kind}({literal(self.x)},{width})")


KINDS = {kind.__name__: kind for kind in (Colouring, Cut, Packing, Arrangement, Queens, Schedule, Cover)}


@cache
def structured(kind, seed):
    return KINDS[kind](seed)
