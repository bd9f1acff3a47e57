"""Checks a breaker against brute-force symmetry classes, on seeded random small symmetric problems.

A problem is a set of random clauses over literals (cell, value), closed under the group. For a set
variable the literal says that the value is in it. The group is written here from the annotations'
meaning alone, and shares no code with the solver's.
"""

import random
from functools import cache
from itertools import combinations, permutations, product

from solving import THOROUGH, literal, solve

from fzn_symm._problem.search_annotations import VALUE_CHOICES, VARIABLE_CHOICES

CASES = 3 * THOROUGH


def swaps(blocks):
    """For each two neighbouring blocks, the map that exchanges them position by position."""
    return [dict(zip([*a, *b], [*b, *a])) for a, b in zip(blocks, blocks[1:])]  # noqa: RUF007


class Shape:
    """Cells 0..n-1, values 1..d, and symmetries of them."""

    def __init__(self, n, d, sets=False):
        self.n, self.d, self.sets = n, d, sets
        self.literals = list(product(range(n), range(1, d + 1)))
        self.generators = []  # maps of literals
        self.annotations = []  # functions from the cells' names to text
        self.disjoint = self.hides_disjointness = False
        self.unnamed = set(range(n))

    def add(self, annotation, cell_maps=(), value_maps=(), cells=None):
        """The maps are paired if both are given. Value maps act on `cells`, by default all."""
        self.annotations.append(annotation)
        self.unnamed -= set(cells or range(self.n))
        for at, to in zip(cell_maps or [{}] * len(value_maps), value_maps or [{}] * len(cell_maps)):
            self.generators.append(
                {(i, v): (at.get(i, i), to.get(v, v) if cells is None or i in cells else v) for i, v in self.literals}
            )
        return self

    def variables(self, cells):
        return self.add(
            lambda x: f"symm_flat_variables({literal([x[i] for i in cells])})", swaps([[i] for i in cells]), (), cells
        )

    def values(self, values, cells=None):
        def annotation(x):
            return f"symm_flat_values({literal([x[i] for i in cells or range(self.n)])},{literal(set(values))})"

        return self.add(annotation, value_maps=swaps([[v] for v in values]), cells=cells)

    def lines(self, kind, width):
        rows = [list(range(start, start + width)) for start in range(0, self.n, width)]
        maps = swaps(rows) * (kind != "columns") + swaps(list(zip(*rows))) * (kind != "rows")
        return self.add(lambda x: f"symm_flat_{kind}({literal(x)},{width})", maps)

    def square(self, w):
        turn = {i * w + j: j * w + w - 1 - i for i in range(w) for j in range(w)}
        mirror = {i * w + j: i * w + w - 1 - j for i in range(w) for j in range(w)}
        return self.add(lambda x: f"symm_flat_square({literal(x)},{w})", [turn, mirror])

    def value_rows(self, kind, rows):
        inner = [m for row in rows for m in swaps([[v] for v in row])] * (kind == "blocks")
        flat = literal([v for row in rows for v in row])
        return self.add(
            lambda x: f"symm_flat_value_{kind}({literal(x)},{flat},{len(rows[0])})", (), swaps(rows) + inner
        )

    def permutation(self, sources):
        targets = {source: i for i, source in enumerate(sources)}
        return self.add(lambda x: f"symm_flat_permutation({literal(x)},{literal([x[i] for i in sources])})", [targets])

    def literal_map(self, images):
        self.generators.append({a: images.get(a, a) for a in self.literals})
        self.unnamed.clear()
        rows = literal([k for (i, v), (j, w) in images.items() for k in (i + 1, v, j + 1, w)])
        self.annotations.append(lambda x: f"symm_flat_literals({literal(x)},1,{rows},4)")
        return self

    def adjacency(self, w):
        both = [
            {i * w + j: s.get(i, i) * w + s.get(j, j) for i in range(w) for j in range(w)}
            for s in swaps([[i] for i in range(w)])
        ]
        return self.add(
            lambda x: f"symm_flat_together([symm_flat_rows({literal(x)},{w}),symm_flat_columns({literal(x)},{w})])",
            both,
        )

    def relabelling(self):
        def annotation(x):
            return f"symm_flat_together([symm_flat_variables({literal(x)}),symm_flat_values({literal(x)},1..{self.n})])"

        return self.add(annotation, swaps([[i] for i in range(self.n)]), swaps([[v + 1] for v in range(self.n)]))

    def rows_with_a_column(self, width):
        """The compiler has merged a second array, which moves with the rows, into their first column."""

        def annotation(x):
            parts = [f"symm_flat_rows({literal(x)},{width})", f"symm_flat_variables({literal(x[::width])})"]
            return f"symm_flat_together({literal(parts)})"

        return self.add(annotation, swaps([range(start, start + width) for start in range(0, self.n, width)]))

    def indices_and_labels(self, k):
        """The first k cells are permuted as the values of the others are."""

        def annotation(x):
            parts = [f"symm_flat_variables({literal(x[:k])})", f"symm_flat_values({literal(x[k:])},1..{k})"]
            return f"symm_flat_together({literal(parts)})"

        self.unnamed.clear()
        return self.add(
            annotation, swaps([[i] for i in range(k)]), swaps([[v + 1] for v in range(k)]), range(k, self.n)
        )

    def reversal(self, cells):
        def annotation(x):
            return f"symm_flat_permutation({literal([x[i] for i in cells])},{literal([x[i] for i in cells[::-1]])})"

        return self.add(annotation, [dict(zip(cells, cells[::-1]))], (), cells)

    def with_disjoint_sets(self, hidden=False):
        """`hidden`: propagation sees a clash only once an element is in both sets."""
        self.disjoint, self.hides_disjointness = True, hidden
        return self


def some(rng, items):
    return sorted(rng.sample(list(items), rng.randint(2, len(items))))


def shuffled(rng, items):
    return rng.sample(list(items), len(items))


def twisted(rng, shape):
    """One generator that moves each cell and relabels its values in a way of its own."""
    targets = shuffled(rng, range(shape.n))
    return shape.literal_map(
        {(i, v + 1): (targets[i], w + 1) for i in range(shape.n) for v, w in enumerate(shuffled(rng, range(shape.d)))}
    )


SHAPES = {
    "variables": lambda r: Shape(5, 3).variables(range(5)),
    "piecewise variables": lambda r: Shape(6, 3).variables(some(r, range(3))).variables(some(r, range(2, 6))),
    "values": lambda r: Shape(4, 4).values(range(1, 5)),
    "piecewise values": lambda r: Shape(4, 5).values([1, 3, 5][: r.randint(2, 3)]).values([2, 4]),
    "two value scopes": lambda r: Shape(5, 3).values([1, 2, 3], [0, 2, 4]).values(some(r, [1, 2, 3]), [1, 3]),
    "piecewise": lambda r: Shape(5, 4).variables([0, 2]).variables(some(r, [1, 3, 4])).values(some(r, range(1, 5))),
    "wreath": lambda r: Shape(3, 7).value_rows("blocks", r.choice([[[1, 2, 3], [4, 5, 7]], [[1, 6], [2, 3], [4, 5]]])),
    "sequences": lambda r: Shape(3, 6).value_rows("sequences", [[1, 2], [4, 3], [5, 6]]),
    "rows": lambda r: Shape(6, 3).lines(r.choice(["rows", "columns"]), r.choice([2, 3])),
    "matrix": lambda r: r.choice([Shape(9, 2), Shape(6, 3)]).lines("matrix", 3),
    "matrix and values": lambda r: Shape(6, 3).lines("matrix", 3).values([1, 2, 3]),
    "rows of interchangeable cells": lambda r: Shape(6, 3).lines("rows", 2).variables([0, 1]),
    "crossing": lambda r: Shape(4, 3).variables([0, 1, 2]).values([1, 2], [2, 3]),
    "square": lambda r: Shape(9, 2).square(3),
    "permutations": lambda r: Shape(6, 3).permutation(shuffled(r, range(6))).permutation([5, 4, 3, 2, 1, 0]),
    "literals": lambda r: twisted(r, Shape(4, 3)),
    "adjacency": lambda r: Shape(9, 2).adjacency(3),
    "relabelling": lambda r: Shape(4, 4).relabelling(),
    "overlapping parts": lambda r: Shape(6, 3).rows_with_a_column(r.choice([2, 3])),
    "indices and labels": lambda r: Shape(5, 4).indices_and_labels(3),
    "set rows": lambda r: Shape(4, 3, sets=True).lines("rows", 2).values([1, 2]),
    "set variables": lambda r: Shape(3, 3, sets=True).variables(some(r, range(3))),
    "set values": lambda r: r.choice([Shape(3, 3, sets=True), Shape(2, 5, sets=True)]).values(some(r, range(1, 4))),
    "set wreath": lambda r: Shape(2, 4, sets=True).value_rows("blocks", [[1, 2], [3, 4]]),
    "sets": lambda r: Shape(3, 3, sets=True).variables(range(3)).values(range(1, 4)),
    "disjoint sets": lambda r: (
        Shape(3, 4, sets=True).variables(some(r, range(3))).values(some(r, range(1, 5))).with_disjoint_sets()
    ),
    "sets disjoint by probing": lambda r: (
        Shape(r.choice([2, 3]), 3, sets=True).variables([0, 1]).values(range(1, 4)).with_disjoint_sets(hidden=True)
    ),
    "piecewise set values": lambda r: Shape(2, 5, sets=True).values([1, 3, 4]).values([2, 5]),
    "product": lambda r: Shape(8, 2).variables([0, 2, 4, 5, 7]).reversal([1, 3, 6]),
    "product with a cycle": lambda r: Shape(7, 2).variables([0, 1, 2]).permutation([0, 1, 2, 4, 5, 6, 3]),
    "variables with a flip": lambda r: (
        Shape(6, 2).variables(range(6)).literal_map({(i, v): (i, 3 - v) for i in range(6) for v in (1, 2)})
    ),
    "rows with a transpose": lambda r: Shape(9, 2).lines("rows", 3).permutation([0, 3, 6, 1, 4, 7, 2, 5, 8]),
    "rows with a twist": lambda r: Shape(6, 3).lines("rows", 2).permutation([1, 0, 2, 3, 4, 5]),
    "some values": lambda r: Shape(3, 5).variables(range(3)).values(some(r, range(1, 4))),
    "set literals": lambda r: twisted(r, Shape(3, 3, sets=True)),
}


def orbit(start, generators, act):
    seen, todo = {start}, [start]
    while todo:
        item = todo.pop()
        fresh = {act(g, item) for g in generators} - seen
        seen |= fresh
        todo += fresh
    return frozenset(seen)


def image(generator, literals):
    return frozenset(map(generator.get, literals))


class Instance:
    def __init__(self, shape_name, seed):
        self.random = rng = random.Random(f"{shape_name}{seed}")
        self.shape = shape = SHAPES[shape_name](rng)
        for cell in sorted(shape.unnamed):
            shape.variables([cell])
        self.clauses = self._random_clauses()
        values = range(1, shape.d + 1)
        cell_values = (
            [c for k in range(shape.d + 1) for c in combinations(values, k)] if shape.sets else [(v,) for v in values]
        )
        assignments = (
            frozenset((i, v) for i, vs in enumerate(cells) for v in vs)
            for cells in product(cell_values, repeat=shape.n)
        )
        self.solutions = [s for s in assignments if all(yes & s or no - s for yes, no in self.clauses)]
        self.class_of = {}
        for solution in self.solutions:
            if solution not in self.class_of:
                self.class_of.update(dict.fromkeys(orbit(solution, shape.generators, image), solution))
        self.classes = set(self.class_of.values())
        # The objective counts the true pairs in one orbit of pairs of literals.
        self.pairs = sorted(map(sorted, orbit(frozenset(rng.sample(shape.literals, 2)), shape.generators, image)))

    def _random_clauses(self):
        shape, clauses = self.shape, set()
        for clause in self._first_clauses():
            clauses |= orbit(clause, shape.generators, lambda g, c: (image(g, c[0]), image(g, c[1])))
        cells, values = range(shape.n if shape.disjoint else 0), range(1, shape.d + 1)
        self.clashes = {(frozenset(), frozenset({(i, v), (j, v)})) for i, j in combinations(cells, 2) for v in values}
        clauses |= self.clashes
        return sorted(clauses, key=lambda clause: (sorted(clause[0]), sorted(clause[1])))

    def _first_clauses(self):
        """Each is the literals that it wants true, and those that it wants false."""
        rng = self.random
        for _ in range(rng.randint(0, 3)):
            chosen = rng.sample(self.shape.literals, rng.choice([1, 2, 2, 3, 3, 3, 4]))
            cut = rng.choice([0, 0, 1, len(chosen)])
            yield frozenset(chosen[:cut]), frozenset(chosen[cut:])

    def cost(self, solution):
        return sum(a in solution and b in solution for a, b in self.pairs)

    def cell_names(self, simplify):
        """As a compiler might give them: some cells that never vary as constants, some that are always equal merged."""
        names = [f"x{i}" for i in range(self.shape.n)]
        columns = [[sorted(v for j, v in s if j == i) for s in self.solutions] for i in range(self.shape.n)]
        for i, column in enumerate(columns if simplify and self.solutions else ()):
            if self.random.random() < 0.6:
                constant = frozenset(column[0]) if self.shape.sets else column[0][0]
                names[i] = constant if column.count(column[0]) == len(column) else names[columns.index(column)]
        return names

    def variable_lines(self, names, simplify):
        """A compiler may also drop values that no solution has, from some domains and not from others."""
        for name in [name for name in dict.fromkeys(names) if isinstance(name, str)]:
            values = set(range(1, self.shape.d + 1))
            if simplify and self.solutions and self.random.random() < 0.5:
                values = {v for solution in self.solutions for i, v in solution if i == names.index(name)}
            yield f"var {'set of ' * self.shape.sets}{literal(values)}: {name};"

    def domain_constraints(self, names):
        return []

    def search(self, names, order):
        """`order` is "input", "static" (another fixed order), "random" (on the declared cells) or "hidden" (on
        undeclared Booleans too)."""
        rng, kind = self.random, "set_search" if self.shape.sets else "int_search"
        if order == "input":
            return f":: {kind}({literal(names)},input_order,indomain_min,complete)"
        if order == "static":
            direction = rng.choice(["indomain_min", "outdomain_min" if self.shape.sets else "indomain_max"])
            return f":: {kind}({literal(shuffled(rng, names))},input_order,{direction},complete)"
        choices = f"{rng.choice(VARIABLE_CHOICES)},{rng.choice(VALUE_CHOICES)}"
        phases = [f"{kind}({literal(shuffled(rng, names))},{choices},complete)"]
        if not self.shape.sets and rng.random() < 0.15:
            some = shuffled(rng, names)
            halves = [f"{kind}({literal(some[k::2])},input_order,{rng.choice(VALUE_CHOICES)},complete)" for k in (0, 1)]
            phases = [f"priority_search({literal(some[:2])},{literal(halves)},{rng.choice(VARIABLE_CHOICES)},complete)"]
        if order == "hidden":
            hidden = [f"p{k}" for k in rng.sample(range(len(self.pairs)), min(2, len(self.pairs)))]
            hidden += [f"b{i}_{v}" for i, v in rng.sample(self.shape.literals, 2)]
            phases.insert(
                0, f"bool_search({literal(shuffled(rng, hidden))},input_order,{rng.choice(VALUE_CHOICES)},complete)"
            )
            phases.insert(rng.randint(0, 1), f"{kind}({literal(names[:1])},input_order,indomain_max,complete)")
        return "" if rng.random() < 0.1 and order == "hidden" else f":: seq_search([{','.join(phases)}])"

    def text(self, order="random", goal="satisfy", declare=True, more=""):
        shape, simplify = self.shape, order != "input" and declare
        names = self.cell_names(simplify)
        kind = f"set of 1..{shape.d}" if shape.sets else "int"
        lines = list(self.variable_lines(names, simplify))
        lines += [f"var bool: b{i}_{v} :: var_is_introduced;" for i, v in shape.literals]
        lines += [f"var bool: p{k} :: var_is_introduced;" for k in range(len(self.pairs))]
        lines.append(f"var 0..{len(self.pairs)}: cost :: var_is_introduced;")
        lines.append(f"array [1..{shape.n}] of var {kind}: x :: output_array([1..{shape.n}]) = {literal(names)};")
        lines += self.domain_constraints(names)
        for i, v in shape.literals:
            lines.append(
                f"constraint set_in_reif({v},{literal(names[i])},b{i}_{v});"
                if shape.sets
                else f"constraint int_eq_reif({names[i]},{v},b{i}_{v});"
            )

        def booleans(literals):
            return literal([f"b{i}_{v}" for i, v in sorted(literals)])

        for k, (yes, no) in enumerate(self.clauses):
            if shape.hides_disjointness and (yes, no) in self.clashes:
                lines.insert(0, f"var bool: either{k} :: var_is_introduced;")
                lines.append(f"constraint bool_clause([either{k}],{booleans(no)});")
                lines.append(f"constraint bool_clause([],[either{k},{booleans(no)[1:]});")
            else:
                lines.append(f"constraint bool_clause({booleans(yes)},{booleans(no)});")
        lines += [f"constraint array_bool_and({booleans(pair)},p{k});" for k, pair in enumerate(self.pairs)]
        counted = [f"p{k}" for k in range(len(self.pairs))]
        lines.append(f"constraint bool_lin_eq({[1] * len(counted)},{literal(counted)},cost);")
        annotations = "".join(f":: {annotation(names)} " for annotation in shape.annotations if declare)
        lines.append(f"solve {annotations}{self.search(names, order)} {more} {goal}{' cost' * (goal != 'satisfy')};")
        return "\n".join(lines) + "\n"

    def read(self, answer):
        cells = [solution["x"] for solution in answer.solutions]
        return [
            frozenset((i, v) for i, cell in enumerate(x) for v in (cell if self.shape.sets else [cell])) for x in cells
        ]

    def check_listing(self, order, complete, **options):
        text = self.text(order)
        answer = solve(text, all_solutions=True, **options)
        found = self.read(answer)
        assert answer.status == ("complete" if self.solutions else "unsatisfiable"), text
        assert self.class_of.keys() >= set(found), f"not a solution, under {options}\n{text}"
        assert {self.class_of[s] for s in found} == self.classes, f"a class is lost, under {options}\n{text}"
        assert len(set(found)) == len(found), f"a solution repeats, under {options}\n{text}"
        assert not complete or len(found) == len(self.classes), f"a class repeats, under {options}\n{text}"
        return found

    def check_optimum(self, order, declare=True, **options):
        goal = self.random.choice(["minimize", "maximize"])
        more = self.random.choice(
            ["", "", ":: restart_constant(1)", ":: restart_luby(1) :: relax_and_reconstruct(x,50)"]
        )
        text = self.text(order, goal, declare, more)
        answer = solve(text, **options)
        assert answer.status == ("complete" if self.solutions else "unsatisfiable"), text
        for solution in self.read(answer):
            best = (min if goal == "minimize" else max)(map(self.cost, self.solutions))
            assert solution in self.class_of and self.cost(solution) == best, (
                f"the optimum is lost, under {options}\n{text}"
            )
        return answer


class TiedInstance(Instance):
    """One orbit of cells is forced, or tied in pairs, so that its text has constants or merged variables."""

    def _first_clauses(self):
        rng, shape = self.random, self.shape
        if rng.random() < 0.5:
            return [(frozenset([rng.choice(shape.literals)]), frozenset())]
        pairs = permutations(rng.sample(range(shape.n), 2))
        return [(frozenset([(i, v)]), frozenset([(j, v)])) for i, j in pairs for v in range(1, shape.d + 1)]


class WideInstance(Instance):
    """The domains of integers are wide, and only a constraint keeps them to the few values."""

    def variable_lines(self, names, simplify):
        for name in [name for name in dict.fromkeys(names) if isinstance(name, str)]:
            yield f"var -200..200: {name}; var 1..{self.shape.d}: narrow_{name} :: var_is_introduced;"

    def domain_constraints(self, names):
        cells = [name for name in dict.fromkeys(names) if isinstance(name, str)]
        return [f"constraint int_abs(narrow_{name},{name});" for name in cells]


instance_of = cache(Instance)


def check_breaker(shapes, complete=False, cases=CASES, **options):
    """`complete`: no class repeats if search decides the declared variables first."""
    for name, seed in product(shapes, range(cases)):
        instance = instance_of(name, seed)
        instance.random.seed(f"{name}{seed}{sorted(options.items())}")
        options["seed"] = seed
        instance.check_listing("random", complete, **options)
        instance.check_listing("hidden", options.get("one_per_class", False), **options)
        instance.check_optimum(instance.random.choice(["random", "hidden"]), **options)
