"""Whether some image of a solution satisfies a problem: by walking its orbit, or by a model of the permutations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from time import monotonic

from fzn_symm._audit.symmetries import BareSymmetries, Generators
from fzn_symm._deciding import decide
from fzn_symm._engine.constants import EQ
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._planning.trials import Trials
from fzn_symm._problem.kinds import Element, Inverse, Linear, Lookup
from fzn_symm._problem.problem import Problem
from fzn_symm._search.search import EXHAUSTED, SOLUTION
from fzn_symm._symmetry.actions import action_of, blocks_of, product
from fzn_symm._symmetry.mappings import SAME, Action, Mapping, image_of

# An orbit is walked this far before a model is tried.
FIRST_IMAGES = 300
MOST_VALUES = 1024

Values = tuple[int, ...]  # of the variables that tell a class


class ImageTest:
    def __init__(self, problem: Problem, variables: list[int], generators: Sequence[Generators]) -> None:
        self._problem, self.variables, self._generators = problem, variables, generators
        self._trials = Trials(problem, [])
        self._kept: set[Values] = set()  # solutions of the bare model that are known to have such an image

    def has_one(self, solution: Sequence[int], seconds: float) -> bool | None:
        start, end = tuple([solution[x] for x in self.variables]), monotonic() + seconds
        seen, is_sure = {start}, True
        for count, values in enumerate(self._orbit(start, seen)):
            found = True if values in self._kept else self.holds(values)
            if (
                found is False
                and count == FIRST_IMAGES
                and (modelled := self._by_model(start, seconds / 2)) is not None
            ):
                self._kept |= seen if modelled else set()
                return modelled
            if found:
                self._kept |= seen
                return True
            is_sure &= found is False
            if count >= FIRST_IMAGES and monotonic() > end:
                return None
        return False if is_sure else None

    def holds(self, values: Values) -> bool | None:
        outcome = self._trials.search([(x, EQ, value) for x, value in zip(self.variables, values)])
        return {SOLUTION: True, EXHAUSTED: False, None: None}[outcome]

    def image(self, mapping: Mapping, values: Values) -> Values | None:
        solution = dict(zip(self.variables, values))
        image = image_of(mapping, solution) if all(y in solution for _, y, _ in mapping.links) else None
        return tuple([image[x] for x in self.variables]) if image else None

    def _orbit(self, start: Values, seen: set[Values]) -> Iterator[Values]:
        waiting = [start]
        for values in waiting:
            yield values
            for mapping in [mapping for family in self._generators for mapping in family.mappings]:
                if (image := self.image(mapping, values)) and image not in seen:
                    seen.add(image)
                    waiting.append(image)

    def _by_model(self, start: Values, seconds: float) -> bool | None:
        """One element of each family in turn. If the families commute, that is every element of the group."""
        problem, taken = self._problem.copy(), []
        current = {x: problem.constant(value) for x, value in zip(self.variables, start)}
        for family in self._generators:
            actions = [action_of(mapping) for mapping in family.mappings]
            is_plain = not any(mapping.assignments for mapping in family.mappings)
            if is_plain and (moved := _permuted(problem, current, actions[0], actions[-1], max(family.degree, 2))):
                current |= moved
                taken.append(actions)
        for x, value in current.items():
            problem.add(Linear((x, value), (), (1, -1), "eq", 0, True))
        is_unsatisfiable = decide(problem, seconds).is_unsatisfiable
        pairs = [(a, b) for first, second in combinations(taken, 2) for a in first for b in second]
        is_whole = len(taken) == len(self._generators) and all(product([a, b]) == product([b, a]) for a, b in pairs)
        return True if is_unsatisfiable is False else False if is_unsatisfiable and is_whole else None


def _permuted(
    problem: Problem, current: dict[int, int], swap: Action, cycle: Action, degree: int
) -> dict[int, int] | None:
    """Variables for the values after some permutation of the things. None unless each owns its variables and values."""
    changed = swap.keys() | cycle.keys()
    moves = [{x: y for x, (y, _) in action.items() if x != y} for action in (swap, cycle)]
    blocks = blocks_of(moves[0], moves[1], degree)
    owned = [x for block in blocks for x in block]
    columns = [*zip(*blocks), *[(x,) for x in changed.difference(owned)]]
    relabellings = [[[action.get(x, (x, SAME))[1] for x in column] for action in (swap, cycle)] for column in columns]
    is_uniform = all(one == own[0] for pair in relabellings for own in pair for one in own)
    if not is_uniform or sorted(owned) != sorted(moves[0].keys() | moves[1].keys()) or not changed <= current.keys():
        return None
    sources, targets = [
        tuple([problem.new_variable(IntSet.between(0, degree - 1)) for _ in range(degree)]) for _ in "st"
    ]
    problem.add(Inverse(sources, targets, 0, 0, ""))
    found = {}
    for column, (swapping, shifting) in zip(columns, relabellings):
        options = tuple([current[x] for x in column])
        domain = IntSet.union(problem.domains[x] for x in options)
        for source, x in zip(sources, column):
            moved = options[0] if len(column) == 1 else problem.new_variable(domain)
            problem.constraints += [Element(source, options, moved, 0)] * (len(column) > 1)
            if (renamed := _renamed(problem, moved, swapping[0], shifting[0], targets)) is None:
                return None
            found[x] = renamed
    return found


def _renamed(
    problem: Problem, x: int, swap: dict[int, int], cycle: dict[int, int], targets: tuple[int, ...]
) -> int | None:
    domain, blocks = problem.domains[x], blocks_of(swap, cycle, len(targets))
    if not (swap or cycle):
        return x
    if sorted([value for block in blocks for value in block]) != sorted(cycle) or domain.hi - domain.lo > MOST_VALUES:
        return None
    options = {value: problem.constant(value) for value in range(domain.lo, domain.hi + 1)}
    for values in zip(*blocks):
        for target, value in zip(targets, values):
            if value in domain:
                options[value] = problem.new_variable(IntSet.of(values))
                problem.add(Lookup(target, options[value], values, 0))
    result = problem.new_variable(domain | IntSet.of(cycle))
    problem.add(Element(x, tuple(options.values()), result, domain.lo))
    return result


def symmetries_left(problem: Problem, bare: BareSymmetries, solutions: list[list[int]]) -> list[Generators]:
    """Those that take one of the problem's solutions to another."""
    images, left = ImageTest(problem, bare.variables, []), []
    for family in bare.generators:
        swaps = family.mappings[:1]
        for values in [tuple([solution[x] for x in bare.variables]) for solution in solutions]:
            shifted = [values]
            # Each swap of neighbours is the first swap, between turns of the cycle.
            for _ in range(max(family.degree, 1) - 1):
                shifted += filter(None, [images.image(family.mappings[-1], shifted[-1])])
            found = [images.image(swaps[0], one) for one in shifted]
            for turns, image in enumerate(found):
                for _ in range(-turns % max(family.degree, 1)):
                    image = image and images.image(family.mappings[-1], image)
                if family not in left and image and image != values and images.holds(image):
                    left.append(family)
    return left
