"""Seeded random models whose groups act in odd ways, with all their solutions by brute force.

The group is a product of symmetric groups. Each block of variables is indexed by some sets that the group acts on, and
takes its values in another. Nothing here shares code with the solver.
"""

import random
from itertools import combinations, product
from math import prod
from typing import NamedTuple

from class_harness import orbit, shuffled
from solving import literal

MAX_ASSIGNMENTS = 800
DIRECTIONS = {"indomain_min": 1, "indomain_split": 1, "indomain_max": -1, "indomain_reverse_split": -1}


class Acted(NamedTuple):
    """A set that the group acts on. A generator is a factor's number, and the first of two neighbours to swap."""

    kind: str
    factors: tuple
    members: list

    def image(self, generator, member):
        factor, k = generator

        def swapped(thing):
            return (
                frozenset(map(swapped, thing)) if type(thing) is frozenset else {k: k + 1, k + 1: k}.get(thing, thing)
            )

        return member if factor not in self.factors else 1 - member if self.kind == "sign" else swapped(member)


def random_set(rng, degrees, kinds):
    kind, factor = rng.choice(kinds), rng.randrange(len(degrees))
    things = range(degrees[factor])
    pairs = list(map(frozenset, combinations(things, 2)))
    if kind == "plain":
        return Acted(kind, (), [0, 1])
    if kind == "sign":
        return Acted(kind, tuple(f for f in range(len(degrees)) if f == factor or rng.random() < 0.6), [0, 1])
    if kind == "pairs" and len(things) > 2:
        return Acted(kind, (factor,), pairs)
    if kind == "pairings" and len(things) == 4:
        return Acted(kind, (factor,), [frozenset([pair, frozenset(things) - pair]) for pair in pairs[:3]])
    return Acted("things", (factor,), list(things))


class Block(NamedTuple):
    axes: list
    values: Acted
    numbers: list  # the integer for each value

    @property
    def indices(self):
        return list(product(*(axis.members for axis in self.axes)))


def random_block(rng, degrees, is_plain):
    odd = [] if is_plain else ["sign", "sign", "sign", "pairings"]
    axes = [
        random_set(rng, degrees, ["things"] * 3 + ["plain", "pairs", *odd]) for _ in range(rng.choice([0, 1, 1, 2]))
    ]
    values = random_set(rng, degrees, ["things"] * 3 + ["plain", *odd, *["pairs"] * bool(odd)])
    size = len(values.members)
    return Block(
        axes, values, list(range(1, size + 1)) if rng.random() < 0.6 else sorted(rng.sample(range(1, 9), size))
    )


def labels_and_sign(rng, degrees):
    """Interchangeable values, which get a constraint of their own, beside something that follows their parity."""
    lines = [Acted("things", (factor,), list(range(degree))) for factor, degree in enumerate(degrees)]
    # The cycle of an odd number of values keeps the parity.
    labels, *others = sorted(lines, key=lambda line: len(line.members) % 2 == 0)
    plain, sign = Acted("plain", (), [0, 1]), Acted("sign", tuple(range(len(degrees))), [0, 1])
    follower = rng.choice([Block([], sign, [0, 1]), Block([plain], sign, [0, 1]), Block([sign], plain, [0, 1])])
    return [Block([rng.choice([plain, *others])], labels, [v + 1 for v in labels.members]), follower]


def matrix(rng, degrees):
    """What `doublelex` takes."""
    lines = [Acted("things", (factor,), list(range(degree))) for factor, degree in enumerate(degrees)]
    plain = Acted("plain", (), [0, 1])
    return [Block(shuffled(rng, [*lines, plain][:2]), plain, [0, 1])]


class OddModel:
    """A solution gives each cell the position of its value."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.degrees = [rng.choice([2, 3, 3, 3, 4]) for _ in range(rng.choice([1, 2, 2, 3]))]
        self.blocks, self.cells, self.sizes, limit = [], [], [], rng.choice([2, 2, 3, 4])
        blocks = [random_block(rng, self.degrees, is_plain=k == 0 and rng.random() < 0.8) for k in range(12)]
        first = rng.choice([labels_and_sign, labels_and_sign, matrix, None, None, None])
        for block in first(rng, self.degrees) + blocks if first else blocks:
            sizes = [len(block.numbers)] * len(block.indices)
            if prod(self.sizes + sizes) <= MAX_ASSIGNMENTS and len(self.blocks) < limit:
                self.cells += [(len(self.blocks), index) for index in block.indices]
                self.blocks.append(block)
                self.sizes += sizes
        self.literals = [(cell, v) for cell, size in enumerate(self.sizes) for v in range(size)]
        self.moves = {(f, k): self._move((f, k)) for f, degree in enumerate(self.degrees) for k in range(degree - 1)}
        self.nogoods, self.solutions = set(), list(product(*map(range, self.sizes)))
        # A symmetry need not move a block that no constraint ties to the others.
        followers = self.cells_of([1])[:1] if first is labels_and_sign and len(self.cells_of([0])) > 1 else []
        ties = [self._orbit([(0, 0), (1, 1), (cell, 0)]) for cell in followers]
        for nogoods in ties + [self._random_orbit() for _ in range(rng.randint(0 if ties else 2, 7))]:
            left = [s for s in self.solutions if not any(holds(nogood, s) for nogood in nogoods)]
            if len(left) >= 4:
                self.nogoods, self.solutions = self.nogoods | nogoods, left
        weights = [1, rng.choice([-3, -1, 2, 5])]
        self.charges = [(weight, term) for weight in weights for term in sorted(self._random_orbit(), key=sorted)]
        self.declared = [b for b in range(len(self.blocks)) if b == 0 or rng.random() < 0.3]
        self.phases = self._random_phases()
        self.has_tables = rng.random() < 0.5

    def _move(self, generator):
        images = {}
        for cell, v in self.literals:
            number, index = self.cells[cell]
            axes, values, _ = self.blocks[number]
            target = self.cells.index((number, tuple(axis.image(generator, i) for axis, i in zip(axes, index))))
            images[cell, v] = target, values.members.index(values.image(generator, values.members[v]))
        return images

    def _random_orbit(self):
        cells = self.random.sample(
            range(len(self.cells)), min(len(self.cells), self.random.choice([1, 2, 2, 2, 3, 3, 4]))
        )
        return self._orbit([(cell, self.random.randrange(self.sizes[cell])) for cell in cells])

    def _orbit(self, first):
        return orbit(frozenset(first), self.moves.values(), lambda move, literals: frozenset(map(move.get, literals)))

    def _random_phases(self):
        """Each is some cells and a value selector."""
        rng, common = self.random, self.random.choice(list(DIRECTIONS))
        blocks = [self.cells_of([b]) for b in shuffled(rng, range(len(self.blocks)))]
        if rng.random() < 0.5:
            blocks.sort(key=lambda cells: self.cells[cells[0]][0] in self.declared)
        elif rng.random() < 0.6:
            cells, cut = shuffled(rng, range(len(self.cells))), rng.randint(1, len(self.cells))
            blocks = [cells[:cut], cells[cut:]]
        blocks = blocks[: rng.choice([1, 2, 4, 4])]
        return [(cells, common if rng.random() < 0.7 else rng.choice(list(DIRECTIONS))) for cells in blocks if cells]

    def cells_of(self, blocks):
        return [cell for cell, (number, _) in enumerate(self.cells) if number in blocks]

    def number(self, cell, v):
        return self.blocks[self.cells[cell][0]].numbers[v]

    def printed(self, solution):
        return tuple(self.number(cell, v) for cell, v in enumerate(solution))

    def class_of(self, solution):
        return orbit(
            solution, self.moves.values(), lambda move, s: tuple(v for _, v in sorted(map(move.get, enumerate(s))))
        )

    def search_key(self, printed, among=None):
        """Search meets solutions in the order of this key."""
        return [DIRECTIONS[way] * printed[c] for cells, way in self.phases for c in cells if not among or c in among]

    def objective(self, solution, goal):
        if goal == "greatest":
            return max(self.number(cell, solution[cell]) for cell in self.cells_of([0]))
        return sum(weight for weight, term in self.charges if holds(term, solution))

    def _parts(self, number, factor):
        """What declares the factor's action on a block; None if only literals can."""
        block, parts = self.blocks[number], []
        names = {index: f"x{self.cells.index((number, index))}" for index in block.indices}
        moved = [axis for axis in block.axes if factor in axis.factors]
        if (factor in block.values.factors and block.values.kind != "things") or len(moved) > 1:
            return None
        cells = list(names.values())
        if moved and moved[0].kind == "pairs" and len(block.axes) == 1:
            things = range(self.degrees[factor])
            cells = [names.get((frozenset([a, b]),), 0) for a in things for b in things]
            parts += [f"symm_flat_{kind}({literal(cells)},{len(things)})" for kind in ("rows", "columns")]
        elif moved and moved[0].kind != "things":
            return None
        elif moved and len(block.axes) == 1:
            parts.append(f"symm_flat_variables({literal(cells)})")
        elif moved:
            kind = "rows" if moved[0] is block.axes[0] else "columns"
            parts.append(f"symm_flat_{kind}({literal(cells)},{len(block.axes[1].members)})")
        if factor in block.values.factors:
            parts.append(f"symm_flat_values({literal(cells)},{literal(set(block.numbers))})")
        return parts

    def _declarations(self):
        cells = self.cells_of(self.declared)
        for factor, degree in enumerate(self.degrees):
            by_block = [self._parts(number, factor) for number in self.declared]
            if None not in by_block:
                parts = [part for own in by_block for part in own]
                yield from parts if len(parts) < 2 else [f"symm_flat_together({literal(parts)})"]
                continue
            for k in range(degree - 1):
                pairs = [pair for pair in self.moves[factor, k].items() if pair[0][0] in cells and pair[0] != pair[1]]
                rows = [n for pair in pairs for c, v in pair for n in (cells.index(c) + 1, self.number(c, v))]
                yield f"symm_flat_literals({literal([f'x{c}' for c in cells])},1,{literal(rows)},4)"
        yield from [f"symm_flat_variables([x{cell}])" for cell in cells if self._is_still(cell)]

    def _is_still(self, cell):
        return all(move[cell, v] == (cell, v) for move in self.moves.values() for v in range(self.sizes[cell]))

    def _constraints(self):
        if not self.has_tables:
            yield from [f"bool_clause([],{booleans(nogood)})" for nogood in sorted(self.nogoods, key=sorted)]
        for scope in sorted({tuple(sorted(dict(nogood))) for nogood in self.nogoods if self.has_tables}):
            rows = [tuple(zip(scope, row)) for row in product(*(range(self.sizes[cell]) for cell in scope))]
            allowed = [self.number(*pair) for row in rows if frozenset(row) not in self.nogoods for pair in row]
            yield f"symm_table_int({literal([f'x{cell}' for cell in scope])},{literal(allowed)})"

    def text(self, goal="satisfy", declare=True, variable_choice="input_order"):
        """`goal` may be "greatest", which minimises the greatest value in the first block."""
        names = [f"x{cell}" for cell in range(len(self.cells))]
        lines = [f"var {literal(set(self.blocks[b].numbers))}: {x};" for x, (b, _) in zip(names, self.cells)]
        constraints = list(self._constraints())
        is_charged = goal in ("minimize", "maximize")
        for cell, v in self.literals if is_charged or not self.has_tables else ():
            lines.append(f"var bool: b{cell}_{v} :: var_is_introduced;")
            constraints.append(f"int_eq_reif(x{cell},{self.number(cell, v)},b{cell}_{v})")
        if is_charged:
            terms = [f"p{k}" for k in range(len(self.charges))]
            lines += [f"var bool: {p} :: var_is_introduced;" for p in terms]
            constraints += [f"array_bool_and({booleans(term)},{p})" for p, (_, term) in zip(terms, self.charges)]
            constraints.append(f"bool_lin_eq({[weight for weight, _ in self.charges]},{literal(terms)},cost)")
        elif goal == "greatest":
            constraints.append(f"array_int_maximum(cost,{literal([names[cell] for cell in self.cells_of([0])])})")
        lines += ["var -9999..9999: cost :: var_is_introduced;"] * (goal != "satisfy")
        lines.append(f"array [1..{len(names)}] of var int: x :: output_array([1..{len(names)}]) = {literal(names)};")
        searches = [
            f"int_search({literal([names[cell] for cell in cells])},{variable_choice},{way},complete)"
            for cells, way in self.phases
        ]
        annotations = [*(self._declarations() if declare else ()), f"seq_search({literal(searches)})"]
        aim = {"satisfy": goal, "greatest": "minimize cost"}.get(goal, f"{goal} cost")
        lines += [f"constraint {constraint};" for constraint in constraints]
        return "\n".join([*lines, f"solve :: {' :: '.join(annotations)} {aim};\n"])


def holds(literals, solution):
    return all(solution[cell] == v for cell, v in literals)


def booleans(literals):
    return literal([f"b{cell}_{v}" for cell, v in sorted(literals)])
