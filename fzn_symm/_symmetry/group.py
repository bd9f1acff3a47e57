"""A symmetry group as permutations of points, and the sets of its elements that partial methods get."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, pairwise
from math import factorial, prod

from fzn_symm._problem.problem import Declaration, Problem, variables_of
from fzn_symm._symmetry.chain import Chain, chain_of
from fzn_symm._symmetry.mappings import Factor, Mapping, factors_of
from fzn_symm._symmetry.partition import Partition
from fzn_symm._symmetry.space import Permutation, Space
from fzn_symm._typing import Any, NamedTuple

MAX_POINTS_FOR_FORMULA = 50_000
MAX_POINTS_FOR_QUICK_CHAIN = 500


class KnownSymmetry(NamedTuple):
    """A declaration, with what is known of it."""

    declaration: Declaration
    factors: list[Factor]
    generators: list[list[Mapping]]  # for each factor
    # If it is proved: for each generator, an automorphism of the whole problem that extends it.
    extensions: list[list[Mapping]] | None = None
    # The extensions do not tell what becomes of these variables. Each is a function of the others.
    opaque: frozenset[int] = frozenset()


def symmetry_of(declaration: Declaration, problem: Problem) -> KnownSymmetry:
    factors = factors_of(declaration, problem)
    return KnownSymmetry(declaration, factors, [factor.generators() for factor in factors])


class Elements(NamedTuple):
    """Group elements, each the product of two moves, so that tables are needed only for the moves."""

    moves: list[Permutation]  # the first is the identity
    is_total: list[bool]  # by move: whether it is known on the undeclared variables too
    products: list[tuple[int, int]]  # the second move acts first

    def permutation(self, product: tuple[int, int]) -> Permutation:
        outer, inner = self.moves[product[0]], self.moves[product[1]]
        images = {p: outer.get(inner.get(p, p), inner.get(p, p)) for p in (*inner, *outer)}
        return {p: q for p, q in images.items() if p != q}


class Family:
    """A factor, as permutations."""

    def __init__(self, factor: Factor, generators: list[Permutation], is_total: bool) -> None:
        self.factor, self.degree, self.generators, self.is_total = factor, factor.degree, generators, is_total
        # Once variables are merged, the cycle may leave points that the swap moves.
        self.support = frozenset().union(*generators)

    def move_count(self, adjacent: bool) -> int:
        if self.degree == 0:
            return len(self.moves(adjacent))
        return self.degree - 1 if adjacent else self.degree * (self.degree - 1) // 2

    def moves(self, adjacent: bool, ranks: Sequence[int] = ()) -> list[Permutation]:
        """The swaps of neighbours, or those and then all others; for one generator, it and its inverse.

        Things are neighbours in the order of their points' ranks, or with no ranks in the declared order.
        """
        if self.degree == 0:
            inverse = {q: p for p, q in self.generators[0].items()}
            return self.generators if inverse == self.generators[0] else [self.generators[0], inverse]
        swaps = self.generators[:1]
        for _ in range(self.degree - 2):
            swaps.append(conjugate(swaps[-1], self.generators[1]))
        if ranks and self.degree > 2:
            swaps = self._reordered(swaps, ranks)
        if not adjacent:
            for first in range(self.degree - 2):
                swap = swaps[first]
                for last in range(first + 2, self.degree):
                    swap = conjugate(swap, swaps[last - 1])
                    swaps.append(swap)
        return swaps

    def _reordered(self, swaps: list[Permutation], ranks: Sequence[int]) -> list[Permutation]:
        with_first = [{}, swaps[0]]  # by thing: its swap with the first
        for swap in swaps[1:3]:
            with_first.append(conjugate(with_first[-1], swap))
        # A cell of an adjacency matrix belongs to two things, so it takes three swaps to single one out.
        points = list(set(swaps[0]).intersection(*with_first[2:]))
        keys = []
        for _ in range(self.degree):
            keys.append(sorted([ranks[p] for p in points]))
            points = [self.generators[1].get(p, p) for p in points]
        order = sorted(range(self.degree), key=keys.__getitem__)
        if all(abs(a - b) == 1 for a, b in pairwise(order)):
            return swaps
        for swap in swaps[3:]:
            with_first.append(conjugate(with_first[-1], swap))
        return [conjugate(with_first[max(pair)], with_first[min(pair)]) for pair in pairwise(order)]


def conjugate(permutation: Permutation, by: Permutation) -> Permutation:
    return {by.get(p, p): by.get(q, q) for p, q in permutation.items()}


def _commute(first: Permutation, second: Permutation) -> bool:
    first, second = sorted([first, second], key=len)
    return conjugate(first, second) == first


def declared_variables(declarations: Sequence[Declaration]) -> list[int]:
    found: list[Any] = []
    for cells in [part.cells for declaration in declarations for part in (declaration, *declaration.parts)]:
        found += cells if set(map(type, cells)) == {int} else variables_of(cells)
    return list(dict.fromkeys(found))


def involved_variables(symmetries: Sequence[KnownSymmetry]) -> list[int]:
    """The declared variables, and the constant that stands for an element outside a set's universe."""
    parts = [part for symmetry in symmetries for factor in symmetry.factors for part in factor.parts]
    involved = dict.fromkeys(declared_variables([symmetry.declaration for symmetry in symmetries]))
    for variables in {id(part.variables): part.variables for part in parts}.values():
        involved.update(dict.fromkeys(variables))
    return list(involved)


def independent_sets(problem: Problem, symmetries: Sequence[KnownSymmetry]) -> list[list[KnownSymmetry]]:
    """The symmetries, divided so that no two sets share an open variable. Their groups form a direct product."""
    linked: Partition[int] = Partition()
    first_users: dict[int, int] = {}
    moving = [symmetry for symmetry in symmetries if symmetry.factors]
    for number, symmetry in enumerate(moving):
        variables = [x for x in declared_variables([symmetry.declaration]) if problem.domains[x].single is None]
        linked.join_all({number, *[first_users.setdefault(x, number) for x in variables]})
    return [[moving[number] for number in numbers] for numbers in linked.classes(range(len(moving)))]


def search_ranks(problem: Problem) -> dict[int, int]:
    """The open variables that the search annotations list, each with its place among them."""
    listed = dict.fromkeys([x for phase in problem.phases for x in phase.variables])
    return {x: rank for rank, x in enumerate([x for x in listed if problem.domains[x].single is None])}


class Group:
    """`branching` are undeclared variables that search decides. Proved symmetries are extended to them."""

    def __init__(self, problem: Problem, symmetries: Sequence[KnownSymmetry], branching: Sequence[int] = ()) -> None:
        self._problem, self.symmetries, declared = problem, symmetries, involved_variables(symmetries)
        self.declared = [x for x in declared if problem.domains[x].single is None]
        self.constants = [x for x in declared if problem.domains[x].single is not None]
        # The goals stay, so decisions on them need no proof.
        known = list(dict.fromkeys([*declared, *problem.goal_variables()]))
        extra = _reachable(branching, symmetries, set(known))
        kept = {*known, *extra}
        fixed = set(self.constants)
        self._mappings = [
            (
                factor,
                _without_constants(
                    [_restricted(m, kept) for m in extensions] if extra and extensions else mappings, fixed
                ),
                bool(extensions),
            )
            for symmetry in symmetries
            for factor, mappings, extensions in zip(
                symmetry.factors, symmetry.generators, symmetry.extensions or [[]] * len(symmetry.factors)
            )
        ]
        self.space = Space(known + extra, [m for _, mappings, _ in self._mappings for m in mappings], problem.domains)
        self.declared_points = self.space.carriers[extra[0]] if extra else self.space.size

    @cached_property
    def families(self) -> list[Family]:
        families = [
            Family(factor, [self.space.permutation(mapping) for mapping in mappings], is_total)
            for factor, mappings, is_total in self._mappings
        ]
        return [family for family in families if family.support]

    @cached_property
    def support(self) -> frozenset[int]:
        """The points that some element moves."""
        return frozenset().union(*(family.support for family in self.families))

    def generators(self) -> list[Permutation]:
        """On the declared variables alone."""
        everything = [generator for family in self.families for generator in family.generators]
        return [{p: q for p, q in generator.items() if p < self.declared_points} for generator in everything]

    @cached_property
    def chain(self) -> Chain | None:
        """None if the group is too large for its stabiliser chain."""
        return chain_of(self.declared_points, self.generators())

    def order(self) -> int | None:
        """None if the group is too large for its chain."""
        return self.quick_order() or (self.chain.order() if self.chain else None)

    def order_up_to(self, limit: int) -> int | None:
        """The order, or None if it is plainly above the limit and would take time to find."""
        # Past degree 4, a symmetric group acts either faithfully or as a commutative one.
        for family in self.families:
            if family.degree > 4 and factorial(min(family.degree, 30)) > limit and not _commute(*family.generators):
                return self.quick_order()
        return self.order()

    def quick_order(self) -> int | None:
        """None where finding it would take a noticeable time."""
        if self.space.size > MAX_POINTS_FOR_FORMULA:
            return None
        families = self.families
        if len(families) <= 10 and not self.space.has_merged and all(family.degree > 2 for family in families):
            # Such symmetric groups have no centre, so if they commute they share only the identity.
            pairs = [(a, b) for f, g in combinations(families, 2) for a in f.generators for b in g.generators]
            if all(len(family.factor.parts) == 1 for family in families) and all(_commute(*pair) for pair in pairs):
                return prod(factorial(family.degree) for family in families)
        return self.chain.order() if self.declared_points <= MAX_POINTS_FOR_QUICK_CHAIN and self.chain else None

    def element_count(self, name: str) -> int:
        """The size of the set with this `--symmetry-set` name, other than `group`."""
        singles = sum(family.move_count(name.startswith("adjacent")) for family in self.families)
        crossed = self._crossing_families if name.endswith("products") else []
        return singles + sum(
            self.families[a].move_count(False) * self.families[b].move_count(False) for a, b in crossed
        )

    def table_size(self, name: str) -> int:
        """Roughly how many entries the moves of that set have."""
        return sum(family.move_count(name == "adjacent") * len(family.generators[0]) for family in self.families)

    def elements(self, name: str, follow_search: bool = True) -> Elements:
        """Neighbours are those of the search's order, or else of the declared one."""
        if name == "group":
            assert self.chain
            return _as_elements(*self.chain.halves())
        elements = Elements([{}], [True], [])
        numbers = []
        ranks = self._point_ranks() if follow_search else []
        for family in self.families:
            moves = family.moves(name == "adjacent", ranks)
            numbers.append(range(len(elements.moves), len(elements.moves) + len(moves)))
            elements.moves.extend(moves)
            elements.is_total.extend([family.is_total] * len(moves))
            elements.products.extend((k, 0) for k in numbers[-1][: family.move_count(name.startswith("adjacent"))])
        for a, b in self._crossing_families if name.endswith("products") else []:
            elements.products.extend((outer, inner) for outer in numbers[a] for inner in numbers[b])
        return elements

    def _point_ranks(self) -> list[int]:
        """Empty if the model gives no search. Points that it does not reach come last."""
        searched, space = search_ranks(self._problem), self.space
        ranks: list[int] = []
        for x, carrier in space.carriers.items() if searched else ():
            first = searched.get(x, len(searched)) * space.size + carrier
            ranks += range(first, first + 1 + len(space.values[x]))
        return ranks

    @cached_property
    def _crossing_families(self) -> list[tuple[int, int]]:
        moving: dict[int, tuple[int, ...]] = {}
        for number, family in enumerate(self.families):
            for point in family.support:
                moving[point] = (*moving.get(point, ()), number)
        return sorted({pair for numbers in set(moving.values()) for pair in combinations(numbers, 2)})


def _as_elements(outer: list[Permutation], inner: list[Permutation]) -> Elements:
    """Both lists start with the identity."""
    products = [(a, len(outer) + b) for a in range(len(outer)) for b in range(len(inner))]
    return Elements(outer + inner, [False] * (len(outer) + len(inner)), products[1:])


def _reachable(start: Sequence[int], symmetries: Sequence[KnownSymmetry], known: set[int]) -> list[int]:
    """The variables of `start` that are not known, and all their images under the proved symmetries.

    Proofs on different graphs hide different variables. An orbit that meets a hidden one is left out whole.
    """
    extensions = [m for symmetry in symmetries for mappings in symmetry.extensions or () for m in mappings]
    opaque = frozenset().union(*{id(symmetry.opaque): symmetry.opaque for symmetry in symmetries}.values())
    waiting = [x for x in dict.fromkeys(start) if x not in known and x not in opaque] if extensions else []
    images = [{x: y for x, y, _ in mapping.links} for mapping in extensions] if waiting else []
    seen, found = set(known), []
    for first in waiting:
        orbit = [first] * (first not in seen)
        seen.add(first)
        for x in orbit:
            for image in images:
                if image.get(x, x) not in seen:
                    seen.add(image[x])
                    orbit.append(image[x])
        found += orbit if opaque.isdisjoint(orbit) else []
    leading = set(waiting).intersection(found)
    return [x for x in waiting if x in leading] + [x for x in found if x not in leading]


def _restricted(mapping: Mapping, variables: set[int]) -> Mapping:
    return Mapping([link for link in mapping.links if link[0] in variables], mapping.assignments)


def _without_constants(mappings: list[Mapping], fixed: set[int]) -> list[Mapping]:
    """Constants that only meet constants say nothing, and would tie unrelated arrays together."""
    pairs = [link[:2] for m in mappings for link in m.links] + [
        (a[0], b[0]) for m in mappings for a, b in m.assignments
    ]
    if not fixed or any((x in fixed) != (y in fixed) for x, y in pairs):
        return mappings
    return [
        Mapping([link for link in m.links if link[0] not in fixed], [a for a in m.assignments if a[0][0] not in fixed])
        for m in mappings
    ]
