# cython: language_level=3
"""Dominance detection for any group, from its generators.

Gent, Harvey, Kelsey and Linton, "Generic SBDD Using Computational Group Theory". A finished subtree
dominates the node if some element maps its decisions onto true literals. The elements are searched
coset by coset, down a stabiliser chain whose base is the decisions. Where only the last literal's
image is open, that image is pruned. The paper hands this search to GAP; here it runs in the engine.

Two cosets that leave the same nogoods alive, and whose remaining points look alike, lead to the same prunings up to
a symmetry of the node. Only the first is searched, so equal decisions are not tried in every order. Search is
repeated until it prunes nothing, and then the skipped cosets have nothing to prune either.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._breakers.points import Points, moved
from cython.cimports.fzn_symm._engine.domain import is_false, is_true
from cython.cimports.fzn_symm._engine.store import LAST, Store
from cython.cimports.fzn_symm._engine.variable import Literal, i64, u64
from cython.cimports.fzn_symm._search.path import Breaker, Path, is_decision
from cython.cimports.fzn_symm._symmetry.chain import Chain, Level
from cython.cimports.fzn_symm._symmetry.digests import DigestSet, digest_of, mixed
from cython.cimports.libcpp.vector import vector

from fzn_symm._symmetry.chain import chain_of
from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fzn_symm._symmetry.space import Space

# Comparing cosets pays only once a search has entered this many for each decision.
FREE_COSETS = cython.declare(i64, 3)


@cython.final
@cython.cclass
class Stage:
    """The subgroup that fixes the decisions above one depth, and what was refuted at that depth."""

    group: Chain
    refuted: vector[Literal]
    refuted_points: vector[cython.int]  # beside `refuted`: their whole orbits
    refuted_count: i64
    decision: Literal
    decision_point: cython.int
    cosets: Level | None  # None if the group fixes the decision
    # During the search: the element that maps the decisions above, and the next coset to try.
    element: cython.pointer[cython.int]
    composed: vector[cython.int]
    next_coset: cython.int


@cython.final
@cython.cclass
class Sbdd(Breaker):
    points: Points
    stages: list[Stage]
    stage_count: i64
    absorbed: i64
    asleep: i64
    seen: vector[cython.char]
    stays: vector[cython.char]  # by variable
    entered: i64
    colours: vector[u64]  # by point; empty until this search needs them
    pulled_back: vector[u64]
    searched: DigestSet

    def __init__(
        self,
        s: Store,
        path: Path,
        space: Space,
        declared: int,
        generators: list[dict[int, int]],
        staying: Sequence[int],
    ) -> None:
        """Those of the `staying` variables that are not in the space are fixed by the group."""
        self.path, self.points, self.searched = path, Points(s, space, declared), DigestSet()
        self.stays.resize(s.variables.size())
        for variable in staying:
            self.stays[variable] = variable not in space.carriers
        self.pulled_back.resize(declared)
        top = Stage()
        top.group = chain_of(declared, generators)  # type: ignore[assignment]
        for point in range(declared):
            top.composed.push_back(point)
        top.element = top.composed.data()
        self.stages, self.stage_count = [top], 1
        s.add(self, LAST)

    @cython.cfunc
    @cython.exceptval(-1)
    def adapt(self, decision: cython.pointer[Literal]) -> cython.bint:
        return self.points.adapt(decision)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        self._absorb(s)
        before = self.prunings
        return self._search(s) and (self.prunings == before or s.schedule(self))

    @cython.cfunc
    @cython.exceptval(-1)
    def _absorb(self, s: Store) -> cython.bint:
        """Take in the path up to its last refutation. Decisions after that dominate nothing."""
        end = self.path.size
        while end > self.absorbed and is_decision(address(self.path.steps[end - 1])):
            end -= 1
        for at in range(self.absorbed, end if not self.asleep else 0):
            step = self.path.steps[at]
            point = self.points.point_of(step.literal)
            known: cython.bint = 0 <= point < self.points.declared
            if not is_decision(address(step)):
                if known:
                    self._add_refutation(s, step.literal, point)
            elif known:
                self._descend(s, step.literal, point)
            elif not self.stays[step.literal.var.id]:
                return s.assign(address(self.asleep), True)
        return s.assign(address(self.absorbed), end)

    @cython.cfunc
    @cython.exceptval(-1)
    def _add_refutation(self, s: Store, a: Literal, point: cython.int) -> cython.bint:
        stage = cast(Stage, self.stages[self.stage_count - 1])
        group, at = stage.group, stage.refuted_count
        stage.refuted_points.resize(at)
        stage.refuted_points.push_back(point)
        self.seen.assign(group.degree, False)
        self.seen[point] = True
        while at < cast(i64, stage.refuted_points.size()):
            for k in range(group.strong_depth.size()):
                target = group.strong[k * group.degree + stage.refuted_points[at]]
                if not self.seen[target]:
                    self.seen[target] = True
                    stage.refuted_points.push_back(target)
            at += 1
        stage.refuted.resize(stage.refuted_count)
        stage.refuted.resize(at, a)
        return s.assign(address(stage.refuted_count), at)

    @cython.cfunc
    @cython.exceptval(-1)
    def _descend(self, s: Store, a: Literal, point: cython.int) -> cython.bint:
        stage = cast(Stage, self.stages[self.stage_count - 1])
        # Stages are reused, never freed: the trail holds their addresses.
        if self.stage_count == len(self.stages):
            self.stages.append(Stage())
        elif stage.decision_point == point and cast(Stage, self.stages[self.stage_count]).group is not None:
            stage.decision = a
            return s.assign(address(self.stage_count), self.stage_count + 1)
        below = cast(Stage, self.stages[self.stage_count])
        stage.decision, stage.decision_point, stage.cosets, below.group = a, point, None, stage.group
        for k in range(stage.group.strong_depth.size()):
            if stage.group.strong[k * stage.group.degree + point] != point:
                stage.cosets = stage.group.with_base(point)
                below.group = stage.group.stabiliser()
                break
        below.decision_point = -1
        return s.assign(address(self.stage_count), self.stage_count + 1)

    @cython.cfunc
    @cython.exceptval(-1)
    def _search(self, s: Store) -> cython.bint:
        depth: i64 = 0
        entering: cython.bint = True
        self.entered = 0
        self.colours.clear()
        while depth >= 0:
            stage = cast(Stage, self.stages[depth])
            element = stage.element
            if entering:
                s.effort += 1 + stage.refuted_count
                stage.next_coset = 0
                for k in range(stage.refuted_count):
                    if not self.prune(s, moved(self.points, stage.refuted[k], element[stage.refuted_points[k]])):
                        return False
            entering = depth + 1 < self.stage_count and self._enter_next_coset(s, depth)
            depth += 1 if entering else -1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _enter_next_coset(self, s: Store, depth: i64) -> cython.bint:
        stage, below = cast(Stage, self.stages[depth]), cast(Stage, self.stages[depth + 1])
        element, cosets, degree = stage.element, stage.cosets, self.points.declared
        count: cython.int = 1 if cosets is None else cosets.orbit.size()
        while stage.next_coset < count:
            k: i64 = stage.next_coset
            stage.next_coset += 1
            point = stage.decision_point if cosets is None else cosets.orbit[k]
            if not is_true(moved(self.points, stage.decision, element[point])):
                continue
            below.element = element
            if cosets is None:
                return True
            PyErr_CheckSignals()
            s.effort += self.stage_count - depth
            transversal = cosets.transversal.data() + k * degree
            alive = self._living_nogoods(depth + 1, element, transversal)
            if not alive:
                continue
            if k > 0:
                below.composed.resize(degree)
                below.element = below.composed.data()
                for p in range(degree):
                    below.element[p] = element[transversal[p]]
            self.entered += 1
            if self.entered <= FREE_COSETS * self.stage_count or self._is_new(below, alive + depth):
                return True
        return False

    @cython.cfunc
    @cython.exceptval(0, check=True)
    def _living_nogoods(
        self, depth: i64, element: cython.pointer[cython.int], transversal: cython.pointer[cython.int]
    ) -> u64:
        """A hash of the refutations from this depth on that may yet prune in the coset; 0 if there are none.

        The coset already tells the images of the points that the subgroup at this depth fixes.
        """
        group = cast(Stage, self.stages[depth]).group
        group.survey()
        last_levels = group.last_levels.data()
        alive: u64 = 0
        for at in range(depth, self.stage_count):
            stage = cast(Stage, self.stages[at])
            for k in range(stage.refuted_count):
                p = stage.refuted_points[k]
                if last_levels[p] >= 0 or not is_false(moved(self.points, stage.refuted[k], element[transversal[p]])):
                    alive += mixed((at << 32) + k)
            p = stage.decision_point
            if at + 1 < self.stage_count and last_levels[p] < 0:
                if not is_true(moved(self.points, stage.decision, element[transversal[p]])):
                    break
        return alive

    @cython.cfunc
    @cython.exceptval(-1)
    def _is_new(self, stage: Stage, task: u64) -> cython.bint:
        """Whether this search has entered no coset with the same task whose remaining points look like these."""
        if self.colours.empty():
            self.colours.resize(self.points.declared)
            self.points.colour(self.colours.data())
            self.searched.clear()
        for p in range(self.points.declared):
            self.pulled_back[p] = self.colours[stage.element[p]]
        key = stage.group.greedy_key(self.pulled_back.data(), 0)
        return self.searched.add(digest_of(key + task, task))
