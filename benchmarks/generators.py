"""Seeded generators of MiniZinc models with interchangeable variables and values.

Each model leaves the parameter `dynamic` open: smallest domain first, or input order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, product
from random import Random

Edges = list[tuple[int, int]]


def _cells(numbers: Iterable[int]) -> str:
    return f"[{', '.join(f'x[{number}]' for number in numbers)}]"


def _model(
    variables: int,
    values: int,
    constraints: Iterable[str],
    variable_classes: Iterable[Sequence[int]] = (),
    value_classes: Iterable[Sequence[int]] | None = None,
    goal: str = "satisfy",
) -> str:
    declarations = [f"symm_variables({_cells(alike)})" for alike in variable_classes if len(alike) > 1]
    value_sets = [set(alike) for alike in value_classes or [range(1, values + 1)] if len(alike) > 1]
    declarations += [f"symm_values(x, {alike})" for alike in value_sets]
    return "\n".join(
        [
            'include "globals.mzn"; include "symm.mzn"; bool: dynamic;',
            f"array[1..{variables}] of var 1..{values}: x;",
            *(f"constraint {constraint};" for constraint in constraints),
            f"solve {''.join(f':: {declaration} ' for declaration in declarations)}",
            f":: int_search(x, if dynamic then first_fail else input_order endif, indomain_min) {goal};\n",
        ]
    )


def _alike(size: int, subsets: list[list[int]]) -> list[list[int]]:
    """The numbers 1..size, grouped by the subsets that they are in."""
    classes = defaultdict(list)
    for number in range(1, size + 1):
        classes[tuple(number in subset for subset in subsets)].append(number)
    return list(classes.values())


def piecewise_cardinality(size: int, values_each: int, biased: bool, all_different: bool, seed: int) -> str:
    """In each constraint, four fifths of the variables take each of some values exactly once.

    After Heller, Panda, Sellmann and Yip. Four constraints give about as many classes as they report.
    """
    rng, numbers = Random(seed), range(1, size + 1)

    def draw_variables() -> list[int]:
        # The largest keys are a sample without replacement, weighted by the index if biased.
        return sorted(sorted(numbers, key=lambda i: rng.random() ** (1 / i if biased else 1))[size // 5 :])

    scopes = [draw_variables() for _ in range(4)]
    covers = [sorted(rng.sample(numbers, values_each)) for _ in scopes]
    constraints = [
        f"global_cardinality({_cells(xs)}, {cover}, {[1] * values_each})" for xs, cover in zip(scopes, covers)
    ]
    constraints.append(
        "all_different(x)" if all_different else f"global_cardinality(x, {list(numbers)}, {[0] * size}, {[2] * size})"
    )
    return _model(size, size, constraints, _alike(size, scopes), _alike(size, covers))


def _different(edges: Edges) -> list[str]:
    return [f"x[{a}] != x[{b}]" for a, b in edges]


def _fewest_values(values: int) -> str:
    """Counts the values in use, since the largest value would not be symmetric."""
    return f"minimize sum(v in 1..{values})(exists(i in index_set(x))(x[i] = v))"


def class_colouring(
    size: int, largest_class: int, clique_chance: float, biased: bool, seed: int, colours: int | None = None
) -> str:
    """Vertices come in interchangeable classes; two classes are wholly joined or not at all. After Law and others.

    With no number of colours, the fewest are wanted.
    """
    rng, sizes, classes = Random(seed), range(1, largest_class + 1), list[range]()
    while (first := classes[-1].stop if classes else 1) <= size:
        [length] = rng.choices(sizes, [1 / k if biased else 1 for k in sizes])
        classes.append(range(first, min(first + length, size + 1)))
    edges = [edge for alike in classes if rng.random() < clique_chance for edge in combinations(alike, 2)]
    edges += [edge for a, b in combinations(classes, 2) if rng.random() < 0.5 for edge in product(a, b)]
    goal = "satisfy" if colours else _fewest_values(size)
    return _model(size, colours or size, _different(edges), classes, goal=goal)


def mycielski_colouring(steps: int) -> str:
    """A graph with no triangle that needs `steps` + 1 colours."""
    size, edges = 2, [(1, 2)]
    for _ in range(steps - 1):
        edges += [edge for a, b in edges for edge in ((a, size + b), (b, size + a))]
        edges += [(size + a, 2 * size + 1) for a in range(1, size + 1)]
        size = 2 * size + 1
    return _model(size, steps + 3, _different(edges), goal=_fewest_values(steps + 3))


def random_colouring(size: int, seed: int) -> str:
    rng, colours = Random(seed), size // 4 + 3
    edges = [edge for edge in combinations(range(1, size + 1), 2) if rng.random() < 0.5]
    return _model(size, colours, _different(edges), goal=_fewest_values(colours))


def schur(size: int) -> str:
    """Divide 1..size into the fewest parts, none of which holds a, b and a + b."""
    sums = f"forall(a in 1..{size}, b in a..{size} - a)(x[a] != x[a + b] \\/ x[b] != x[a + b])"
    return _model(size, 6, [sums], goal=_fewest_values(6))


def scene_allocation(scenes: int, days: int, seed: int) -> str:
    """Shoot the scenes on interchangeable days. An actor is paid for each day with one of their scenes."""
    rng, most = Random(seed), -(-scenes // days) + 1
    parts = [set(rng.sample(range(1, scenes + 1), rng.randint(2, scenes // 2))) for _ in range(10)]
    pay = [f"{rng.randint(2, 30)} * sum(d in 1..{days})(exists(s in {part})(x[s] = d))" for part in parts]
    capacity = f"global_cardinality(x, {list(range(1, days + 1))}, {[0] * days}, {[most] * days})"
    return _model(scenes, days, [capacity], goal=f"minimize {' + '.join(pay)}")
