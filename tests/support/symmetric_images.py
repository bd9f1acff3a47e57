"""Applies what detection finds to whole solutions."""

from fzn_symm._detection.reading import Reader


def automorphisms(analysis):
    families, reader = analysis.families(), Reader(analysis)
    actions = [reader.action(generator) for family in families for generator in family[:2]]
    return list(filter(reader.keeps_objective, actions + analysis.reflections))


def image(action, solution):
    """A solution may be cut short, after variables that the action keeps among themselves."""
    values = list(solution)
    for x, (y, relabelling) in action.items():
        if x < len(solution):
            values[y] = relabelling.get(solution[x], solution[x])
    return tuple(values)


def hiding(variables, solution):
    return tuple(None if x in variables else value for x, value in enumerate(solution))
