"""Static breaking for any set of proved symmetries, on top of which search and clause learning run as usual.

Every constraint here follows from one rule: a solution must not come after any of its images, in one order of the
variables and one direction for each (Crawford, Ginsberg, Luks and Roy, "Symmetry-Breaking Predicates for Search
Problems"). So they all hold together, in the first solution of each class. The order is the search's own.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise, takewhile

from fzn_symm._breakers.ordering import direction_of
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.kinds import Lex, Lookup, SeqPrecedeChain, ValuePrecede
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.actions import action_of, changed_by, closed_under, in_order, neighbour_swaps, product
from fzn_symm._symmetry.group import KnownSymmetry, declared_variables
from fzn_symm._symmetry.mappings import Action, Relabelling
from fzn_symm._symmetry.partition import overlapping_sets
from fzn_symm._typing import NamedTuple

# Single generators that overlap are closed under products, if that gives at most this many elements.
MAX_LISTED_ORDER = 48
MAX_LISTED_ENTRIES = 50_000  # for all those elements together
# A comparison stops before a renamed variable that spans more values than this.
MAX_RENAMED_SPAN = 4096
# No more constraints are added once they have this many arguments, and this many more for each variable.
BASE_ROOM = 500_000
ROOM_PER_VARIABLE = 20


class StaticBreaking(NamedTuple):
    problem: Problem
    method: str  # "precedence", "lexleader", both with a plus between, or "none"
    elements: int  # how many group elements it breaks by name


def break_statically(
    problem: Problem, symmetries: Sequence[KnownSymmetry], dominances: Sequence[KnownSymmetry] = ()
) -> StaticBreaking:
    """Symmetries that are not proved are left out. `dominances` are values of which the lesser had best come first."""
    proved = [symmetry for symmetry in symmetries if symmetry.extensions is not None]
    leader = _Leader(problem, proved, dominances)
    compared, singles = compared_variables(problem, [*dominances, *proved]), []
    for number, symmetry in enumerate([*dominances, *proved]):
        declared = set(declared_variables([symmetry.declaration]))
        for factor, extensions in zip(symmetry.factors, symmetry.extensions or ()):
            swap, cycle = action_of(extensions[0], compared), action_of(extensions[-1], compared)
            if leader.add_precedence(swap, cycle, factor.degree, declared) or number < len(dominances):
                continue
            if factor.degree <= 2:
                singles.append(swap)
                continue
            things = leader.affordable(factor.degree, len(swap))
            for one in leader.in_search_order(neighbour_swaps(swap, cycle, things)):
                leader.add_comparison(one)
    for element in _with_products(singles):
        leader.add_comparison(element)
    used = [name for name, count in leader.counts.items() if count]
    return StaticBreaking(leader.problem, "+".join(used) or "none", sum(leader.counts.values()))


def compared_variables(problem: Problem, symmetries: Sequence[KnownSymmetry]) -> set[int]:
    """All that static breaking can constrain."""
    return closed_under(symmetries, _variable_order(problem, symmetries))


def _variable_order(problem: Problem, symmetries: Sequence[KnownSymmetry]) -> list[int]:
    searched = [x for phase in problem.phases for x in phase.variables] or problem.modelled
    return [*searched, *declared_variables([symmetry.declaration for symmetry in symmetries]), *problem.modelled]


class _Leader:
    def __init__(
        self, problem: Problem, symmetries: Sequence[KnownSymmetry], dominances: Sequence[KnownSymmetry]
    ) -> None:
        self.problem = problem.copy()
        self.counts = {"lexleader": 0, "precedence": 0}
        self._lookups: dict[Hashable, int] = {}
        self._room = BASE_ROOM + ROOM_PER_VARIABLE * len(problem.domains)
        everything = [*dominances, *symmetries]
        order = _variable_order(problem, everything)
        # A dominance only holds in one direction, and only if nothing else that it changes is compared first.
        labels = set(declared_variables([symmetry.declaration for symmetry in dominances]))
        order.sort(key=lambda x: x not in labels)
        unknown = frozenset(problem.goal_variables()).union(*{id(s.opaque): s.opaque for s in everything}.values())
        self.ranks = {x: rank for rank, x in enumerate(dict.fromkeys(order)) if x not in unknown}
        directions = {x: direction_of(phase) for phase in reversed(problem.phases) for x in phase.variables}
        self.descending = {x for x, direction in directions.items() if direction == "down"} - labels

    def affordable(self, things: int, cost: int) -> int:
        """How many of the things can be ordered, at this cost for each."""
        return min(things, max(3, self._room // max(cost, 1)))

    def _in_order(self, variables: Iterable[int]) -> list[int]:
        return sorted(self.ranks.keys() & variables, key=self.ranks.__getitem__)

    def add_precedence(self, swap: Action, cycle: Action, degree: int, declared: set[int]) -> bool:
        """For interchangeable values, if the variables that hold them come before all else that moves with them."""
        changed = self._in_order(changed_by(swap, cycle))
        if not changed or changed[0] not in swap or changed[0] not in cycle:
            return False
        swapping, shifting = swap[changed[0]][1], cycle[changed[0]][1]
        if len(shifting) != max(degree, 2) or not _generate_every_order(swapping, shifting):
            return False
        descends = changed[0] in self.descending

        def is_alike(x: int) -> bool:
            same_direction = (x in self.descending) == descends
            return same_direction and swap.get(x) == (x, swapping) and cycle.get(x) == (x, shifting)

        xs = tuple(takewhile(is_alike, changed))
        if not xs or not declared.isdisjoint(changed[len(xs) :]):
            return False
        values = sorted(shifting, reverse=descends)
        if values == list(range(1, len(values) + 1)) and all(self.problem.domains[x].hi <= values[-1] for x in xs):
            self.problem.add(SeqPrecedeChain(xs))
        else:
            del values[self.affordable(len(values), len(xs)) :]
            self._room -= len(values) * len(xs)
            for pair in pairwise(values):
                self.problem.add(ValuePrecede(xs, *pair))
        self.counts["precedence"] += len(values) - 1
        return True

    def in_search_order(self, swaps: list[Action]) -> list[Action]:
        """The swaps of things that search meets one after the other."""
        moved = [{x for x, (y, _) in swap.items() if x != y} & self.ranks.keys() for swap in swaps]
        blocks = [moved[0] - moved[1], *[a & b for a, b in pairwise(moved)], moved[-1] - moved[-2]]
        if not all(blocks) or sum(map(len, blocks)) > len(set().union(*blocks)):
            return swaps
        things = sorted(range(len(blocks)), key=lambda k: min(map(self.ranks.__getitem__, blocks[k])))
        return swaps if all(abs(a - b) == 1 for a, b in pairwise(things)) else in_order(swaps, things)

    def add_comparison(self, action: Action) -> None:
        """The solution comes no later than its image."""
        sources = {y: x for x, (y, _) in action.items()}
        lesser, greater = [], []
        for y in self._in_order(action):
            if y not in sources:  # where constants or repeats make the action no permutation
                break
            x = sources[y]
            relabelling = action[x][1]
            # A swap's second half is equal wherever its first is.
            if action[y][0] == x and self.ranks.get(x, len(self.ranks)) < self.ranks[y] and x in self.ranks:
                if action[y][1] == {w: v for v, w in relabelling.items()}:
                    continue
            domain = self.problem.domains[x]
            if self._room <= 0 or (relabelling and domain.hi - domain.lo > MAX_RENAMED_SPAN):
                break
            self._room -= 1 + (domain.hi - domain.lo if relabelling else 0)
            if x == y:
                pair = self._renamed(x, relabelling, as_sign=True), self.problem.constant(0)
            else:
                pair = y, self._renamed(x, relabelling) if relabelling else x
            lesser.append(pair[y in self.descending])
            greater.append(pair[y not in self.descending])
        if lesser:
            self.problem.add(Lex(tuple(lesser), tuple(greater), False))
            self.counts["lexleader"] += 1

    def _renamed(self, x: int, relabelling: Relabelling, as_sign: bool = False) -> int:
        """A variable for the new name of x's value; or for the sign of the old less the new, which prunes more."""
        domain = self.problem.domains[x]
        values = range(domain.lo, domain.hi + 1)
        options = tuple([relabelling.get(value, value) for value in values])
        if as_sign:
            options = tuple([(old > new) - (old < new) for old, new in zip(values, options)])
        if (x, options) not in self._lookups:
            result = self._lookups[x, options] = self.problem.new_variable(IntSet.of(options))
            self.problem.add(Lookup(x, result, options, domain.lo))
        return self._lookups[x, options]


def _generate_every_order(swapping: Relabelling, shifting: Relabelling) -> bool:
    """Whether they are one cycle and the swap of two neighbours in it. A proof may do anything to undeclared values."""
    if len(swapping) != 2 or swapping.items().isdisjoint(shifting.items()):
        return False
    ring = [min(shifting)]
    while shifting[ring[-1]] != ring[0]:
        ring.append(shifting[ring[-1]])
    return len(ring) == len(shifting)


def _with_products(generators: list[Action]) -> list[Action]:
    """A few generators break little of a group such as a board's. Where it is small, this lists all of it."""
    elements = []
    for numbers in overlapping_sets(generators):
        own = [generators[k] for k in numbers]
        # Each generator that is needed at least doubles the order.
        elements += (2 ** len(own) <= 2 * MAX_LISTED_ORDER and _closure(own)) or own
    return elements


def _closure(generators: list[Action]) -> list[Action]:
    """All the elements but the identity; none if they are too many."""
    elements: list[Action] = [{}]
    for element in elements:
        for generator in generators:
            if (new := product([element, generator])) not in elements:
                elements.append(new)
        if len(elements) > MAX_LISTED_ORDER or sum(map(len, elements)) > MAX_LISTED_ENTRIES:
            return []
    return elements[1:]
