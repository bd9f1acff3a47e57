"""What several families draw."""

from ..terms import total

GOALS = ["minimize", "maximize"]


def weighted_sum(rng, terms, weights=range(-9, 10)):
    return total(one * rng.choice(weights) for one in terms)


def plant(rng, model):
    """A random assignment to all arrays, for constraints to be built around."""
    solution = {}
    for name, (kind, values, cells) in model.arrays.items():
        if kind == "set":
            solution[name] = tuple(frozenset(v for v in values if rng.random() < 0.5) for _ in cells)
        else:
            solution[name] = tuple(rng.choice(values if kind == "int" else [False, True]) for _ in cells)
    model.planted.append(solution)
    return solution


def mostly_true(rng, condition, planted):
    """The condition or its negation, so that few models have no solution."""
    return condition if condition.value(planted) or rng.random() < 0.05 else ~condition
