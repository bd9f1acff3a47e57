"""Set variables: algebra on them, or packings in which both the sets and their elements are interchangeable."""

from itertools import combinations, pairwise

from ..groups import element_swap, position_swap
from ..model import Model
from ..terms import COMPARISONS, Term, card, indicator, lift, total
from .common import GOALS, mostly_true, plant, weighted_sum

OPERATIONS = [Term.union, Term.intersect, Term.diff, Term.symdiff]


def sets(rng):
    model = Model()
    is_listed = rng.random() < 0.5
    first = rng.choice([1, 1, 0, -2])
    elements = range(first, first + (rng.randint(3, 4) if is_listed else rng.randint(5, 7)))
    xs = model.array("x", rng.randint(2, 3) if is_listed else rng.randint(3, 5), elements, "set")
    objective = rng.choice([_algebra, _packing])(rng, model, xs, elements)
    if not is_listed:
        model.optimise(rng.choice(GOALS), objective)
    return model


def _algebra(rng, model, xs, elements):
    (member,) = model.array("member", 1, elements)
    planted = plant(rng, model)

    def expression():
        one, another = rng.sample(xs, 2)
        other = rng.choice([another, another, lift(frozenset(rng.sample(elements, 2)))])
        return rng.choice(OPERATIONS)(one, other) if rng.random() < 0.7 else one

    def condition():
        a, b = expression(), expression()
        return rng.choice([a.subset(b), a == b, member.is_in(a), rng.choice(COMPARISONS)(card(a), card(b))])

    for _ in range(2 * len(xs)):
        model.require(mostly_true(rng, condition() if rng.random() < 0.6 else condition() ^ condition(), planted))
    held = [indicator(lift(e).is_in(expression())) for e in elements]
    return weighted_sum(rng, [member, *held, *[card(expression()) for _ in xs]])


def _packing(rng, model, xs, elements):
    size, operation = rng.randint(1, len(elements) - 1), rng.choice(OPERATIONS)
    compare, overlap = rng.choice(COMPARISONS), rng.randint(1, size)
    model.require(*[card(x).is_in(range(size - 1, size + 1)) for x in xs])
    model.require(*[compare(card(a.intersect(b)), overlap) for a, b in combinations(xs, 2)])
    if rng.random() < 0.7:
        model.declare("symm_variables(x)", [position_swap([i], [i + 1]) for i in range(len(xs) - 1)])
    if rng.random() < 0.7:
        model.declare(f"symm_values(x, {lift(elements).text})", [element_swap(*pair) for pair in pairwise(elements)])
    return total(card(operation(a, b)) + card(operation(b, a)) for a, b in combinations(xs, 2))
