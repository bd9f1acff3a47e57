# cython: language_level=3
"""Stabiliser chains, by the randomised Schreier-Sims algorithm with a fixed seed.

A chain only ever holds true elements of the group. If one were incomplete, which has a chance of
about 2^-50, a method would break less symmetry but lose nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.variable import i64, u64
from cython.cimports.fzn_symm._symmetry.digests import Digest, DigestSet, add_to, digest_of, mixed
from cython.cimports.libc.math import log
from cython.cimports.libcpp.vector import vector

MAX_ENTRIES = 20_000_000
CONVINCING_SIFTS = 50


class _TooLarge(Exception):
    pass


class Level:
    """One point of the base, its orbit, and the elements that reach each point of that."""


class Chain:
    def __init__(self, degree: cython.int) -> None:
        self.degree, self.levels = degree, []

    def order(self) -> int:
        order: object = 1
        for level in self.levels:
            order *= cast(Level, level).orbit.size()  # type: ignore[operator]
        return order  # type: ignore[return-value]

    def contains(self, permutation: dict[int, int]) -> bool:
        element = _dense(permutation, self.degree)
        return self._strip(element.data()) == len(self.levels) and _first_moved(element.data(), self.degree) < 0

    def halves(self) -> tuple[list[dict[int, int]], list[dict[int, int]]]:
        """Two short lists, each starting with the identity. Every element is one product of the first by the second."""
        halves: tuple[list[dict[int, int]], list[dict[int, int]]] = ([{}], [{}])
        for entry in self.levels:
            level = cast(Level, entry)
            half = halves[len(halves[0]) ** 2 >= self.order()]
            products = []
            for outer in half:
                for k in range(level.orbit.size()):
                    inner = level.transversal.data() + k * self.degree
                    images = {p: outer.get(inner[p], inner[p]) for p in range(self.degree)}
                    products.append({p: q for p, q in images.items() if p != q})
            half[:] = products
        return halves

    def stabiliser(self) -> Chain:
        """The subgroup that fixes the first base point."""
        rest = Chain(self.degree)
        rest.levels = self.levels[1:]
        for k in range(self.strong_depth.size()):
            if self.strong_depth[k] > 0:
                rest.strong_depth.push_back(self.strong_depth[k] - 1)
                for p in range(self.degree):
                    rest.strong.push_back(self.strong[k * self.degree + p])
        return rest

    def with_base(self, point: cython.int) -> Level:
        """Rebuild the chain to start at `point`, and return that level. The order is known, so this is exact."""
        if self.levels and cast(Level, self.levels[0]).base == point:
            return self.levels[0]
        old_levels, wanted = self.levels, self._log_order()
        self.levels, self.entries = [], -MAX_ENTRIES
        self.last_levels.clear()
        self.strong.clear()
        self.strong_depth.clear()
        self._add_level(point)
        element = cython.declare(vector[cython.int])
        element.resize(self.degree)
        while self._log_order() < wanted - 1e-7:
            for p in range(self.degree):
                element[p] = p
            for entry in reversed(old_levels):
                level = cast(Level, entry)
                factor = level.transversal.data() + self._random_below(level.orbit.size()) * self.degree
                for p in range(self.degree):
                    element[p] = factor[element[p]]
            self._sift(element.data())
        return self.levels[0]

    def survey(self) -> cython.bint:
        if self.last_levels.empty():
            self.last_levels.assign(self.degree, -1)
            for k in range(self.strong_depth.size()):
                for p in range(self.degree):
                    if self.strong[k * self.degree + p] != p:
                        self.last_levels[p] = max(self.last_levels[p], self.strong_depth[k])
            self.settling.clear()
            self.settling.resize(len(self.levels))
            for p in range(self.degree):
                if self.last_levels[p] >= 0:
                    self.settling[self.last_levels[p]].push_back(p)
            self.scratch.resize(2 * self.degree)
        return True

    def greedy_key(self, colours: cython.pointer[u64], depth: cython.int) -> u64:
        """A hash of one image of a colouring, on the points that the subgroup at this depth moves.

        Each level takes its best coset, and breaks ties blindly. So equal keys mean symmetric colourings, and
        symmetric colourings often have equal keys. For interchangeable rows they always do.
        """
        self.survey()
        key: u64 = 0
        spare: cython.pointer[u64] = self.scratch.data()
        for at in range(depth, len(self.levels)):
            best, least = cast(i64, 0), self._score(colours, at, 0)
            for coset in range(1, cast(i64, cast(Level, self.levels[at]).orbit.size())):
                score = self._score(colours, at, coset)
                if score < least:
                    best, least = coset, score
            if best:
                self._pull_back(colours, at, best, spare)
                colours = spare
                spare = self.scratch.data() + (self.degree if spare == self.scratch.data() else 0)
            key += least
        return key

    def least_image(self, colours: cython.pointer[u64]) -> Digest:
        """A digest that is equal just for symmetric colourings. Each level keeps all its best cosets.

        Linton, "Finding the Smallest Image of a Set". Candidates with equal greedy keys count as one.
        """
        self.survey()
        degree: i64 = self.degree
        candidates = cython.declare(vector[u64])
        for p in range(degree):
            candidates.push_back(colours[p])
        following, seen = candidates, DigestSet()
        for depth in range(len(self.levels)):
            cosets: i64 = cast(Level, self.levels[depth]).orbit.size()
            choices: i64 = candidates.size() // degree * cosets
            least = self._score(candidates.data(), depth, 0)
            for k in range(choices):
                least = min(least, self._score(candidates.data() + k // cosets * degree, depth, k % cosets))
            kept: i64 = 0
            for k in range(choices):
                source = candidates.data() + k // cosets * degree
                if self._score(source, depth, k % cosets) == least:
                    PyErr_CheckSignals()
                    following.resize((kept + 1) * degree)
                    self._pull_back(source, depth, k % cosets, following.data() + kept * degree)
                    kept += seen.add(digest_of(self.greedy_key(following.data() + kept * degree, depth + 1), depth))
            following.resize(kept * degree)
            candidates.swap(following)
        total = Digest(0, 0)
        for p in range(degree):
            add_to(cython.address(total), digest_of(mixed(p) + candidates[p], mixed(~p) + candidates[p]))
        return total

    def _score(self, colours: cython.pointer[u64], depth: cython.int, coset: i64) -> u64:
        """A hash of the colours that this coset brings to the points that no deeper level moves."""
        transversal = cast(Level, self.levels[depth]).transversal.data() + coset * self.degree
        points = self.settling[depth].data()
        score: u64 = 0
        for k in range(self.settling[depth].size()):
            score += mixed(colours[transversal[points[k]]] + (cast(u64, points[k]) << 32))
        return score

    def _pull_back(
        self, colours: cython.pointer[u64], depth: cython.int, coset: i64, result: cython.pointer[u64]
    ) -> None:
        transversal = cast(Level, self.levels[depth]).transversal.data() + coset * self.degree
        for p in range(self.degree):
            result[p] = colours[transversal[p]]

    def _fill(self, generators: Sequence[dict[int, int]]) -> cython.bint:
        """Sift the generators, then random elements from product replacement."""
        slots = cython.declare(vector[vector[cython.int]])
        for k in range(max(10, len(generators))):
            slots.push_back(_dense(generators[k % len(generators)], self.degree))
            element = slots[k]
            self._sift(element.data())
        running = _dense({}, self.degree)
        count: i64 = slots.size()
        warm_up, passed = 20 * count, 0
        while passed < CONVINCING_SIFTS:
            first = self._random_below(count)
            target, source = slots[first].data(), slots[(first + 1 + self._random_below(count - 1)) % count].data()
            for p in range(self.degree):
                target[p] = source[target[p]]
            for p in range(self.degree):
                running[p] = target[running[p]]
            warm_up -= 1
            if warm_up < 0:
                element = running
                passed = 0 if self._sift(element.data()) else passed + 1
        return True

    def _strip(self, element: cython.pointer[cython.int]) -> cython.int:
        """Divide out transversals as far as they go, and return that depth."""
        for depth in range(len(self.levels)):
            level = cast(Level, self.levels[depth])
            place = level.place[element[level.base]]
            if place < 0:
                return depth
            inverse = level.inverses.data() + cast(i64, place) * self.degree
            for p in range(self.degree if place else 0):
                element[p] = inverse[element[p]]
        return len(self.levels)

    def _sift(self, element: cython.pointer[cython.int]) -> cython.bint:
        """Whether the element was new. It is overwritten."""
        PyErr_CheckSignals()
        depth = self._strip(element)
        if depth == len(self.levels):
            if _first_moved(element, self.degree) < 0:
                return False
            self._add_level(_first_moved(element, self.degree))
        for p in range(self.degree):
            self.strong.push_back(element[p])
        self.strong_depth.push_back(depth)
        for above in range(depth + 1):
            self._grow_orbit(above)
        return True

    def _add_level(self, base: cython.int) -> cython.bint:
        level = Level()
        level.base = base
        level.orbit.push_back(base)
        level.place.assign(self.degree, -1)
        level.place[base] = 0
        level.transversal = level.inverses = _dense({}, self.degree)
        self.levels.append(level)
        return True

    def _grow_orbit(self, depth: cython.int) -> cython.bint:
        """Close the orbit, which was closed before the newest generator came."""
        level = cast(Level, self.levels[depth])
        degree: i64 = self.degree
        newest: i64 = self.strong_depth.size() - 1
        old_size: i64 = level.orbit.size()
        at: i64 = 0
        while at < cast(i64, level.orbit.size()):
            for k in range(newest if at < old_size else 0, newest + 1):
                generator = self.strong.data() + k * degree
                image = generator[level.orbit[at]]
                if self.strong_depth[k] < depth or level.place[image] >= 0:
                    continue
                self.entries += degree
                if self.entries > MAX_ENTRIES:
                    raise _TooLarge
                row: i64 = level.orbit.size()
                level.place[image] = row
                level.orbit.push_back(image)
                level.transversal.resize((row + 1) * degree)
                level.inverses.resize((row + 1) * degree)
                for p in range(degree):
                    q = generator[level.transversal[at * degree + p]]
                    level.transversal[row * degree + p] = q
                    level.inverses[row * degree + q] = p
            at += 1
        return True

    def _log_order(self) -> cython.double:
        total: cython.double = 0
        for level in self.levels:
            total += log(cast(Level, level).orbit.size())
        return total

    def _random_below(self, limit: u64) -> u64:
        return draw_below(cython.address(self.random_state), limit)


def chain_of(degree: int, generators: list[dict[int, int]]) -> Chain | None:
    """None if the chain would be too large."""
    chain = Chain(degree)
    try:
        if (len(generators) + 10) * degree > MAX_ENTRIES or (generators and not chain._fill(generators)):
            return None
    except _TooLarge:
        return None
    return chain


@cython.cfunc
def _dense(permutation: dict[int, int], degree: cython.int) -> vector[cython.int]:
    images = cython.declare(vector[cython.int])
    images.resize(degree)
    for p in range(degree):
        images[p] = p
    for source, image in permutation.items():
        images[source] = image
    return images


@cython.cfunc
@cython.exceptval(check=False)
def _first_moved(element: cython.pointer[cython.int], degree: cython.int) -> cython.int:
    for p in range(degree):
        if element[p] != p:
            return p
    return -1
