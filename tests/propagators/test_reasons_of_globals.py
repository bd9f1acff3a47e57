"""The reasons of the globals, on cases large and tight enough for their costlier rules to prune below the root."""

import random
from itertools import permutations, product

import pytest
from reason_harness import check_reasons
from solving import THOROUGH, literal, load

from fzn_symm._encoding import encode_for_learning
from fzn_symm._propagators.posting import build_store


def names(first, count):
    return literal([f"v{k}" for k in range(first, first + count)])


def some(rng, values, least, most):
    return sorted(rng.sample(list(values), rng.randint(least, most)))


def all_different(rng, annotation, spread):
    starts = [rng.randint(0, 5) for _ in range(6)]
    domains = [range(k, k + rng.randint(2, 4)) if "bounds" in annotation else some(rng, range(7), 2, 4) for k in starts]
    domains.append([-spread, *range(2, 6), 6 + spread])
    solutions = [xs for xs in product(*domains) if len(set(xs)) == len(xs)]
    return domains, f"symm_all_different({names(0, 7)}) {annotation}", solutions


def permutation(rng, spacing):
    values = range(0, 7 * spacing, spacing)
    domains = [{*some(rng, values, 2, 3), value} for value in values]
    solutions = [xs for xs in product(*domains) if len(set(xs)) == len(xs)]
    return domains, f"symm_all_different({names(0, 7)})", solutions


def cardinality(rng, annotation):
    cover = some(rng, range(5), 3, 5)
    xs = [some(rng, range(5), 2, 3) for _ in range(7)]
    counts = [range(lo := rng.randint(0, 1), lo + rng.randint(2, 3)) for _ in cover]
    rows = [(*row, *map(row.count, cover)) for row in product(*xs)]
    solutions = [row for row in rows if all(n in count for n, count in zip(row[7:], counts))]
    return xs + counts, f"symm_global_cardinality({names(0, 7)},{names(7, len(cover))},{cover}) {annotation}", solutions


def count(rng):
    xs, value = [some(rng, range(4), 2, 3) for _ in range(7)], rng.randrange(4)
    solutions = [(*row, row.count(value)) for row in product(*xs)]
    return [*xs, range(8)], f"symm_count({names(0, 7)},{value},v7)", solutions


def nvalue(rng):
    xs = [some(rng, range(6), 2, 3) for _ in range(6)]
    return [*xs, range(7)], f"symm_nvalue({names(0, 6)},v6)", [(*row, len(set(row))) for row in product(*xs)]


def bin_packing(rng):
    weights, xs = [rng.randint(2, 9) for _ in range(7)], [some(rng, range(3), 2, 3) for _ in range(7)]
    loads = [range(sum(weights) // 3 - rng.randint(1, 6), sum(weights) // 3 + rng.randint(2, 6)) for _ in range(3)]
    rows = [(*row, *(sum(w for w, x in zip(weights, row) if x == b) for b in range(3))) for row in product(*xs)]
    solutions = [row for row in rows if all(n in load for n, load in zip(row[7:], loads))]
    return xs + loads, f"symm_bin_packing_load({names(7, 3)},{names(0, 7)},{weights},0)", solutions


def inverse(rng):
    f = [some(rng, range(6), 3, 5) for _ in range(6)]
    rows = [row for row in permutations(range(6)) if all(x in domain for x, domain in zip(row, f))]
    solutions = [(*row, *map(row.index, range(6))) for row in rows]
    return f + [range(6)] * 6, f"symm_inverse({names(0, 6)},{names(6, 6)},0,0)", solutions


def tour(rng, name):
    size = 9
    arcs = [
        {*some(rng, range(size), 1, 3), (k + 1) % size, k if rng.random() < 0.8 else (k - 1) % size}
        for k in range(size)
    ]
    solutions = [tuple(range(size))] * (name == "subcircuit" and all(k in arcs[k] for k in range(size)))
    paths = [[k] for k in range(size)]
    while paths:
        path = paths.pop()
        paths += [[*path, node] for node in arcs[path[-1]] if node > path[0] and node not in path]
        successors = dict(zip(path, [*path[1:], path[0]]))
        row = tuple(successors.get(k, k) for k in range(size))
        if len(path) >= (size if name == "circuit" else 2) and all(x in domain for x, domain in zip(row, arcs)):
            solutions.append(row)
    return arcs, f"symm_{name}({names(0, size)},0)", solutions


def table(rng, values, count):
    rows = rng.sample(list(product(values, repeat=4)), count)
    return [values] * 4, f"symm_table_int({names(0, 4)},{[cell for row in rows for cell in row]})", rows


def regular(rng, states):
    moves = [rng.randint(1, states) * (rng.random() < 0.75) for _ in range(3 * states)]
    accepting = set(some(rng, range(1, states + 1), states // 4, states // 2))

    def is_accepted(word, state=1):
        for symbol in word:
            state = state and moves[3 * (state - 1) + symbol]
        return state in accepting

    constraint = f"symm_regular({names(0, 6)},{states},3,0,{moves},1,{literal(accepting)})"
    return [range(3)] * 6, constraint, list(filter(is_accepted, product(range(3), repeat=6)))


def precede_chain(rng):
    xs = [some(rng, range(5), 3, 4) for _ in range(6)]
    solutions = [row for row in product(*xs) if all(x <= max([0, *row[:k]]) + 1 for k, x in enumerate(row))]
    return xs, f"symm_seq_precede_chain({names(0, 6)})", solutions


def value_precede(rng):
    xs = [some(rng, range(4), 2, 3) for _ in range(6)]
    solutions = [row for row in product(*xs) if 2 not in row or 1 in row[: row.index(2)]]
    return xs, f"symm_value_precede({names(0, 6)},1,2)", solutions


FAMILIES = [
    (all_different, ":: bounds", 0),
    (all_different, ":: bounds", 100),
    (all_different, ":: domain", 0),
    (all_different, ":: domain", 100),
    (permutation, 1),
    (permutation, 30),
    (cardinality, ":: value_propagation"),
    (cardinality, ":: domain"),
    (count,),
    (nvalue,),
    (bin_packing,),
    (inverse,),
    (tour, "circuit"),
    (tour, "subcircuit"),
    (table, range(4), 30),
    (table, [0, 1, 20, 40], 30),
    (table, [0, 1, 2, 3, 500], 150),
    (regular, 6),
    (regular, 70),
    (precede_chain,),
    (value_precede,),
]


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: " ".join([family[0].__name__, *map(str, family[1:])]))
def test_each_reason_implies_its_literal(family):
    make, *arguments = family
    checked = 0
    for seed in range(15 * THOROUGH):
        rng = random.Random(seed)
        domains, constraint, solutions = make(rng, *arguments)
        declared = "".join(f"var {literal(set(domain))}: v{k} :: output_var;\n" for k, domain in enumerate(domains))
        problem = load(f"{declared}constraint {constraint};\nsolve satisfy;\n")
        numbers = [shown.terms[0] for shown in problem.shown]
        checked += check_reasons(problem, numbers, solutions, rng, dives=12)
    assert checked > 300


def test_while_learning_a_value_goes_to_the_only_variable_that_is_left_with_it():
    domains = [{1, 3, 4}, {1, 2, 3, 4}, {1, 3, 4}, {1, 3, 4}]
    declared = "".join(f"var {literal(domain)}: v{k} :: output_var;\n" for k, domain in enumerate(domains))
    problem = load(f"{declared}constraint symm_all_different({names(0, 4)});\nsolve satisfy;\n")
    assert build_store(encode_for_learning(problem)).bounds(problem.shown[1].terms[0]) == (2, 2)
