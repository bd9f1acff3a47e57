"""Symmetric problems that are small enough for brute force, and tight enough for search to fail and learn."""

from functools import cache
from itertools import combinations, permutations, product

from class_harness import Instance, image, orbit

FEW = 150  # solutions; clauses are added until no more than these are left


class TightInstance(Instance):
    """Its clauses are long, so that they prune late. If `ties`, its text has constants or merged variables."""

    def __init__(self, shape_name, seed, ties=False):
        self._ties = ties
        super().__init__(shape_name, seed)

    def _first_clauses(self):
        rng, shape = self.random, self.shape
        values = range(1, shape.d + 1)
        cells = [c for k in range(shape.d + 1) for c in combinations(values, k)] if shape.sets else zip(values)
        every = list(product(cells, repeat=shape.n))
        # A bit for each assignment.
        holding = {(i, v): int("".join("01"[v in a[i]] for a in every), 2) for i, v in shape.literals}
        left = (1 << len(every)) - 1
        may_empty = rng.random() < 0.15
        for tried in range(60):
            chosen = rng.sample(shape.literals, rng.choice([3, 3, 4, 4, 5]))
            cut = rng.choice([0, 0, 1, 2, len(chosen)])
            clauses = self._tie() if self._ties and not tried else [(frozenset(chosen[:cut]), frozenset(chosen[cut:]))]
            after = left
            for clause in clauses:
                for yes, no in orbit(clause, shape.generators, lambda g, c: (image(g, c[0]), image(g, c[1]))):
                    allowed = 0
                    for bits in [*map(holding.get, yes), *[~holding[a] for a in no]]:
                        allowed |= bits
                    after &= allowed
            if after != left and (after or may_empty):
                left = after
                yield from clauses
            if left.bit_count() <= (0 if may_empty else FEW):
                return

    def _tie(self):
        rng, shape = self.random, self.shape
        if rng.random() < 0.5:
            return [(frozenset([rng.choice(shape.literals)]), frozenset())]
        pairs = permutations(rng.sample(range(shape.n), 2))
        return [(frozenset([(i, v)]), frozenset([(j, v)])) for i, j in pairs for v in range(1, shape.d + 1)]

    def costs(self, goal):
        """By solution, as its cells are printed."""
        sign = {"satisfy": 0, "minimize": 1, "maximize": -1}[goal]
        return {self._cells(solution): sign * self.cost(solution) for solution in self.solutions}

    def _cells(self, solution):
        cells = [frozenset(v for j, v in solution if j == i) for i in range(self.shape.n)]
        return tuple(cells if self.shape.sets else map(min, cells))

    def case(self, goal, declare=True):
        """A text under some search, and its solutions."""
        rng = self.random
        more = rng.choice(["", "", "", ":: restart_constant(1)", ":: restart_luby(1) :: relax_and_reconstruct(x,50)"])
        return self.text(rng.choice(["static", "random", "random", "hidden"]), goal, declare, more), self.costs(goal)


tight_instance = cache(TightInstance)
