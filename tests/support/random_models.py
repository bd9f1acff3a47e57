"""Seeded small models over every kind of constraint, which are symmetric or nearly so.

A few random constraints are closed under a random permutation of variables and values. Constraints that
do arithmetic on the values spoil it, and so does a perturbation, so the graph must tell which is which.
"""

import random
from math import inf
from typing import NamedTuple

from solving import literal, load

from fzn_symm._search.plan import Plan, Settings
from fzn_symm._search.search import SOLUTION
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.tasks import UNLIMITED

ARRAYS = {"x": ["x0", "x1", "x2", "x3"], "n": ["n0", "n1", "n2"], "b": ["b0", "b1", "b2"]}
VALUES = [1, 2, 3]


class Value(NamedTuple):
    """A constant that a permutation of the values changes."""

    number: int


class ByValue(tuple):
    """An array whose indices are the values."""


# x, n, b: a variable of that array, or now and then a constant. v: a value. k: a small number. p: a positive one.
# V: a set of values. t: true or false. A digit after a letter makes an array; `*` makes one that values index.
TEMPLATES = """
    int_ne x x; int_eq_reif x x b; int_ne_reif x x b; int_eq_reif x v b; int_ne x v; set_in_reif x V b; set_in x V;
    int_le x x; int_lt_reif n n b; int_le_reif x v b; int_lin_eq k2 x2 k; int_lin_eq k3 n3 k; int_lin_le k3 n3 k;
    int_lin_ne k2 x2 k; int_lin_eq_reif k2 n2 k b; int_lin_le_reif k2 n2 k b; int_times n n n; int_max n n n;
    int_min x x x; array_int_maximum n x3; int_abs n n; int_div x x n; int_mod x x n; int_pow n n n;
    array_int_element x v* x; array_int_element x k* n; array_var_int_element x x* x; array_var_int_element x n* n;
    array_var_bool_element x b* b; symm_element_int n 0 x3 x; bool_clause b2 b1; bool_clause_reif b1 b1 b; bool_not b b;
    array_bool_and b2 b; array_bool_or b2 b; bool_xor b b b; bool_eq_reif b b b; bool_lin_eq k2 b2 n;
    symm_all_different x3; symm_all_different_except x3 V; symm_table_int x2 v8; symm_table_bool b2 t6;
    symm_regular x2 3 3 1 v9 1 V; symm_inverse x* x* 1 1; symm_inverse x3 n3 0 1; symm_circuit x* 1;
    symm_subcircuit x* 1; symm_subcircuit n3 0; symm_cumulative x2 n2 p2 n; symm_disjunctive x2 n2 t;
    symm_diffn x2 n2 p2 p2 t; symm_bin_packing_load n* x2 p2 1; symm_global_cardinality x3 n2 v2; symm_count x3 x n;
    symm_count x3 v n; symm_nvalue x3 n; symm_increasing_int x2 t; symm_lex_int x2 x2 t; symm_lex_bool b2 b2 t;
    symm_value_precede x3 v v; symm_seq_precede_chain x3
"""
SIGNATURES = [template.split() for template in TEMPLATES.split(";")]


def random_argument(rng, word):
    if word.isdigit():
        return int(word)
    if len(word) == 2:
        length = len(VALUES) if word[1] == "*" else int(word[1])
        distinct = word[0] in ARRAYS and rng.random() < 0.7
        items = (
            rng.sample(ARRAYS[word[0]], length) if distinct else [random_argument(rng, word[0]) for _ in range(length)]
        )
        return ByValue(items) if word[1] == "*" else tuple(items)
    if word in ARRAYS:
        constant = {"x": "v", "n": "p", "b": "t"}[word]
        return rng.choice(ARRAYS[word]) if rng.random() < 0.85 else random_argument(rng, constant)
    if word == "V":
        return frozenset(map(Value, rng.sample([*VALUES, 4], 2)))
    return rng.choice({"v": list(map(Value, VALUES)), "k": [-1, -1, 0, 1, 1, 2], "p": [1, 2], "t": [False, True]}[word])


def renamed(argument, images):
    if isinstance(argument, Value | str):
        return images.get(argument, argument)
    if isinstance(argument, ByValue):
        by_image = {images.get(Value(v), Value(v)): item for v, item in zip(VALUES, argument)}
        return ByValue(renamed(by_image[Value(v)], images) for v in VALUES)
    if isinstance(argument, tuple | frozenset):
        return type(argument)(renamed(item, images) for item in argument)
    return argument


def plain(argument):
    if isinstance(argument, Value):
        return argument.number
    return type(argument)(map(plain, argument)) if isinstance(argument, tuple | frozenset) else argument


class RandomModel:
    def __init__(self, seed, perturbed=False):
        self.random = rng = random.Random(seed)
        self.images = {}
        for things in [*ARRAYS.values(), list(map(Value, VALUES))]:
            self.images |= dict(zip(things, rng.sample(things, len(things)))) if rng.random() < 0.6 else {}
        self.constraints = []
        for name, *words in [SIGNATURES[seed % len(SIGNATURES)], *rng.sample(SIGNATURES, rng.randint(0, 2))]:
            first = arguments = tuple(random_argument(rng, word) for word in words)
            while True:
                self.constraints.append((name, words, arguments))
                arguments = renamed(arguments, self.images)
                if arguments == first:
                    break
        if perturbed:
            self._perturb(rng.randrange(len(self.constraints)))

    def _perturb(self, at):
        """Change one argument of one constraint, or just its order."""
        rng, (name, words, arguments) = self.random, self.constraints[at]
        k = rng.randrange(len(words))
        reorder = len(words[k]) == 2 and rng.random() < 0.5
        changed = tuple(rng.sample(arguments[k], len(arguments[k]))) if reorder else random_argument(rng, words[k])
        self.constraints[at] = (name, words, (*arguments[:k], changed, *arguments[k + 1 :]))

    def text(self, solve="satisfy", shown="xnb"):
        kinds = {"x": "1..3", "n": "0..2", "b": "bool"}
        lines = [f"var {kinds[array]}: {name};" for array, names in ARRAYS.items() for name in names]
        for array in shown:
            size = f"[1..{len(ARRAYS[array])}]"
            lines.append(
                f"array {size} of var {kinds[array]}: {array} :: output_array({size}) = {literal(ARRAYS[array])};"
            )
        lines += [f"constraint {name}({literal(plain(arguments))[1:-1]});" for name, _, arguments in self.constraints]
        return "\n".join([*lines, f"solve {solve};\n"])

    def planted_annotation(self):
        """The permutation, as a declaration on all the variables. It need not be true."""
        x, *others = ARRAYS.values()
        rows = [
            k
            for i, name in enumerate(x)
            for v in VALUES
            for k in (i + 1, v, x.index(renamed(name, self.images)) + 1, renamed(Value(v), self.images).number)
        ]
        sources = {image: name for name, image in self.images.items()}
        parts = [f"symm_flat_literals({literal(x)},1,{literal(rows)},4)"]
        parts += [f"symm_flat_permutation({literal(a)},{literal([sources.get(y, y) for y in a])})" for a in others]
        return f":: symm_flat_together({literal(parts)})"

    def planted_image(self, solution):
        """A solution starts with the values of x, n and b, in that order."""
        names = [name for array in ARRAYS.values() for name in array]
        image = {
            renamed(name, self.images): renamed(Value(value), self.images).number if name[0] == "x" else value
            for name, value in zip(names, solution)
        }
        return tuple(image[name] for name in names)


def all_solutions(text):
    return solutions_of(load(text))


def solutions_of(problem):
    """The values of all the problem's variables in each solution, from a search that knows no symmetry."""
    settings = Settings(listing=True, printing=False, may_restart=False)
    worker = PlainWorker(Plan(problem, settings._replace(distinguishing=tuple(range(len(problem.domains))))))
    worker.start([])
    found = set()
    while worker.search.run(inf, UNLIMITED) == SOLUTION:
        found.add(tuple(worker.store.values()[: len(problem.domains)]))
    return found
