"""Seeded small models, one family for each form that detection rewrites. Chance decides if one is symmetric."""

from itertools import combinations, product

from solving import literal


class Text:
    def __init__(self, rng):
        self.rng, self.variables, self.constraints = rng, [], []

    def new(self, domain, own=False):
        name = f"v{len(self.variables)}"
        self.variables.append(f"var {domain}: {name}{'' if own else ' :: var_is_introduced'};")
        return name

    def own(self, count, domain):
        return [self.new(domain, own=True) for _ in range(count)]

    def post(self, name, *arguments):
        self.constraints.append(f"constraint {name}({literal(arguments)[1:-1]});")

    def usually(self, usual, *others):
        """A near miss, now and then."""
        return usual if self.rng.random() < 0.85 else self.rng.choice(others)

    def test(self, x, value):
        self.post("int_eq_reif", x, value, boolean := self.new("bool"))
        return boolean

    def __str__(self):
        self.rng.shuffle(self.constraints)
        return "\n".join([*self.variables, *self.constraints, "solve satisfy;\n"])


def unused_definition(m):
    a, b, c = xs = m.own(3, "1..3")
    m.post("int_ne", a, b)
    result = m.new(m.usually("-9..9", "1..2", "2..9", "{1,3,4,9}", "0..1"))
    name, *arguments = m.rng.choice(
        [
            ("array_int_maximum", result, xs),
            ("int_min", a, c, result),
            ("int_times", a, c, result),
            ("int_lin_eq", [1, 2, m.usually(-1, -2)], [a, c, result], 0),
            ("symm_count", xs, 2, result),
            ("symm_count", [a, b], c, result),
            ("symm_nvalue", [a, c], result),
            ("array_int_element", a, [4, 1, 2], result),
            ("array_var_int_element", a, [b, 3, c], result),
            ("int_div", a, c, result),
            ("int_abs", a, result),
        ]
    )
    m.post(name, *arguments)
    if m.usually(False, True):
        m.post("int_lin_le", [1, 1], [result, m.new("0..1")], 3)


def distance(m):
    for a, b in combinations(m.own(3, "0..3"), 2):
        difference, size = m.new(m.usually("-3..3", "-1..3", "{-3,-2,0,1,2}")), m.new("0..2")
        m.post("int_lin_eq", [1, m.usually(-1, -2), m.usually(-1, 1)], [a, b, difference], m.usually(0, 1))
        m.post("int_abs", difference, size)


def matrix(m):
    a, b = m.own(2, "1..3")
    entries = {pair: m.rng.randint(0, 1) for pair in product(range(3), repeat=2)}
    cells = [entries[m.usually(tuple(sorted(pair)), pair)] for pair in entries]
    index = m.new(m.usually("1..9", "2..9", "{1,2,3,5,6,7,8,9}"))
    m.post("int_lin_eq", [m.usually(3, 2), 1, -1], [a, b, index], 3)
    m.post("array_int_element", index, cells, m.rng.choice([1, m.new("0..1", own=True)]))


def offset(m):
    (x,), flags = m.own(1, "0..2"), m.own(3, "0..1")
    index = m.new(m.usually("2..4", "2..3", "{2,4}"))
    m.post("int_lin_eq", [m.usually(1, -1), -1], [x, index], m.usually(-2, -1, -4))
    m.post("array_var_int_element", index, [0, *flags], 1)
    m.post("int_lin_le", [1, 1, m.usually(1, 2)], flags, 2)


def count(m):
    xs, total = m.own(3, "1..3"), m.usually(m.new("0..1"), 1)
    m.post("symm_count", xs, 1, total)
    tests = [m.test(x, m.usually(2, 3)) for x in m.usually(xs, xs[:2])]
    m.post("bool_lin_eq", [m.usually(1, 2) for _ in tests], tests, m.usually(total, 1, 0))


def domain_by_clause(m):
    a, b = m.own(1, "1..4") + m.own(1, "1..3")
    m.post("int_le_reif", a, m.usually(2, 1), low := m.new("bool"))
    literals = [low, m.test(m.usually(a, b), m.usually(3, 4))]
    m.post("bool_clause", *m.usually((literals, []), (literals[:1], literals[1:])))
    m.post("int_ne", a, b)


def cut(m):
    sides = m.own(3, "bool")
    edges = [m.new("bool") for _ in range(3)]
    for pair, edge in zip(combinations(sides, 2), edges):
        m.post(m.usually("bool_xor", "bool_eq_reif", "bool_le_reif"), *pair, edge)
    m.post("bool_lin_le", [1, 1, m.usually(1, -1)], m.usually(edges, [*edges[:2], sides[0]]), m.rng.randint(0, 2))


def automaton(m):
    """Some are closed under a swap of two symbols, some under reversal, and some have states to spare."""
    xs, states = m.own(3, "1..3"), m.rng.randint(1, 4)
    rows = [[m.rng.randint(0, states) for _ in range(3)] for _ in range(states)]
    if m.rng.random() < 0.5:
        rows = [[a, m.usually(a, b), c] for a, b, c in rows]
    elif m.rng.random() < 0.5:
        rows = m.rng.choice([[[1, 2, 3], [2, 2, 0], [3, 0, 3]], [[2, 3, 4], [0, 3, 4], [2, 0, 4], [2, 3, 0]]])
        rows = [[m.usually(state, 0, 1) for state in row] for row in rows]
    accepting = {state + 1 for state in range(len(rows)) if m.usually(True, False)}
    for word in [xs, xs[::2]][: m.rng.randint(1, 2)]:
        word = [m.usually(x, x, 2) for x in word]
        m.post("symm_regular", word, len(rows), 3, 1, [state for row in rows for state in row], 1, accepting)


def table(m):
    xs, rng = m.own(4, "1..3"), m.rng
    places, values = rng.sample(range(3), 3), [0, *rng.sample([1, 2, 3], 3)] if rng.random() < 0.5 else range(4)
    rows = {tuple(rng.choices([1, 2, 3], k=3)) for _ in range(4)}
    for _ in range(6):
        rows |= {tuple(values[row[k]] for k in places) for row in rows}
    cells = [value for row in sorted(rows)[m.usually(0, 1) :] for value in row]
    for scope in [xs[:3], xs[:0:-1]][: rng.randint(1, 2)]:
        m.post("symm_table_int", [m.usually(x, x, 1, xs[0]) for x in scope], cells)


def giant_tour(m):
    """Two customers, then the starts and the ends of three vehicles."""
    successors = [*m.own(5, "1..8"), *m.usually([4, 5, 3], [5, 3, 4])]
    labels = [*m.own(2, "1..3"), 1, 2, 3, *m.usually([1, 2, 3], [1, 2, 2], [2, 1, 3])]
    m.post("symm_circuit", successors, 1)
    for node in m.usually(range(5), range(2), range(1, 5), range(4)):
        m.post("symm_element_int", successors[node], 1, labels, labels[node])


def tour_with_predecessors(m):
    """One customer, then the starts and the ends of three vehicles."""
    successors, predecessors = [*m.own(4, "1..7"), 3, 4, 2], m.own(7, "1..7")
    labels = [*m.own(1, "1..3"), 1, 2, 3, 1, 2, 3]
    for cells in m.usually([successors, predecessors], [successors], [predecessors]):
        m.post("symm_circuit", cells, 1)
    if m.rng.random() < 0.3:
        m.post("symm_inverse", successors, predecessors, 1, 1)
    else:
        for node in m.usually(range(7), range(1, 7), range(6)):
            m.post("symm_element_int", successors[node], 1, predecessors, node + 1)
    cells, nodes = m.rng.choice([(successors, [0, 1, 2, 3]), (predecessors, [0, 4, 5, 6])])
    for node in m.usually(nodes, nodes[:1], nodes[1:]):
        m.post("symm_element_int", cells[node], 1, labels, labels[node])


def machines(m):
    axes = [(m.own(3, "0..1"), [1, 2, m.usually(2, 0)]), (m.own(3, "1..3"), [1, 1, m.usually(1, 2, 0)])]
    m.rng.shuffle(axes)
    m.post("symm_diffn", axes[0][0], axes[1][0], axes[0][1], axes[1][1], m.rng.random() < 0.5)


def grid(m):
    cells, (row, column) = m.own(4, "0..1"), m.own(2, "1..2")
    index = m.new(m.usually("1..4", "2..4", "{1,4}"))
    m.post("int_lin_eq", [m.usually(2, 1), 1, -1], [row, column, index], 2)
    m.post("array_var_int_element", index, [m.usually(cell, cell, 0, cells[0]) for cell in cells], 1)
    m.post("int_lin_le", [1, 1, 1, m.usually(1, 2)], cells, 2)


def reflection(m):
    a, b, c = xs = m.own(2, "1..4") + m.own(1, m.usually("1..4", "2..3", "{1,2,4}"))
    m.post("int_lin_ne", [1, 1, -2], xs, m.usually(0, 1))
    shifted, other = m.new("2..5"), m.new(m.usually("0..3", "0..2"))
    m.post("int_lin_eq", [1, -1], [a, shifted], -1)
    m.post("int_lin_eq", [1, -1], [a, other], 1)
    form = m.rng.randrange(7)
    if form == 0:
        m.post("symm_all_different", [shifted, b])
        m.post("symm_all_different", [m.usually(other, a), b])
    elif form == 1:
        m.post("array_int_maximum", top := m.new("1..4"), [a, b])
        m.post(m.usually("array_int_minimum", "array_int_maximum"), bottom := m.new("1..4"), [a, b])
        m.post("int_lin_le", [1, -1], [top, bottom], 2)
    elif form == 2:
        m.post("array_int_element", b, [3, 7, 7, m.usually(3, 7)], 3)
    elif form == 3:
        m.post("bool_clause", [m.test(a, 1), m.test(a, m.usually(4, 3)), m.test(b, 2), m.test(b, 3)], [])
    elif form == 4:
        m.post("symm_table_int", [a, b], [1, 2, 4, 3, 2, 2, 3, m.usually(3, 2)])
    elif form == 5:
        m.post("symm_count", xs, 1, 1)
        m.post("symm_count", xs, m.usually(4, 3), 1)
    else:
        m.post("array_var_int_element", c, [a, b, b, m.usually(a, b)], m.usually(c, 2))


def prefix_sums(m):
    xs, weights = m.own(4, m.usually("0..2", "-1..1")), [2, 1, 1, 2]
    for count in range(2, 5):
        relation = m.rng.choice(["le", "eq"]) if count == 4 else "le"
        m.post(f"int_lin_{relation}", weights[:count], xs[:count], m.usually(4, 4, 3, 1))


def prefix_sums_of_products(m):
    xs, (y,) = m.own(4, "0..2"), m.own(1, "1..2")
    products = [m.new("0..4") for _ in xs]
    m.post("int_lin_eq", [1, 1, 1, m.usually(1, 2)], xs, 3)
    for x, result in zip(xs, products):
        m.post("int_times", x, y, result)
    for count in range(1, 4):
        m.post("int_lin_le", [m.usually(-3, -3, -3, -2), *[1] * count], [y, *products[:count]], 0)


def running_sums(m):
    xs, total = m.own(4, "0..1"), 0
    for x, weight in zip(xs, [2, 3, 3, 2]):
        before, total = total, m.new(m.usually("0..6", "0..6", "0..4", "1..6", "{0,2,3,5}"))
        m.post("int_lin_eq", [1, weight, m.usually(-1, -1, -1, 1)], [before, x, total], 0)


FORMS = [unused_definition, distance, matrix, offset, count, domain_by_clause, cut, automaton, table, giant_tour]
FORMS += [tour_with_predecessors, machines, grid, reflection, prefix_sums, prefix_sums_of_products, running_sums]


def form_text(form, rng):
    form(model := Text(rng))
    return str(model)
