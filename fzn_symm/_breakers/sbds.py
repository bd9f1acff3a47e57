# cython: language_level=3
"""What the SBDS family shares: every symmetry reads the one path through its own map.

Gent and Smith, "Symmetry Breaking in Constraint Programming". Lee and Zhu, "Boosting SBDS for Partial
Symmetry Breaking in Constraint Programming" (ReSBDS) and "An Increasing-Nogoods Global Constraint for
Symmetry Breaking During Search" (LReSBDS). A subclass decides how the nogoods are filtered.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._breakers.points import Images, Points, image, moved
from cython.cimports.fzn_symm._engine.domain import is_false, is_true, negated
from cython.cimports.fzn_symm._engine.store import COSTLY, Store
from cython.cimports.fzn_symm._engine.variable import Literal, i64
from cython.cimports.fzn_symm._search.path import PRUNED, Path, is_decision
from cython.cimports.fzn_symm._search.watches import LiteralWatcher
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fzn_symm._symmetry.group import Elements
    from fzn_symm._symmetry.space import Space


class SymmetricNogoods(LiteralWatcher):
    """A symmetry has no image for a decision on an undeclared variable, and sleeps below it."""

    def __init__(
        self, s: Store, path: Path, space: Space, declared: int, elements: Elements, appends_prunings: bool = False
    ) -> None:
        LiteralWatcher.__init__(self, s, path, COSTLY)
        self.points, self.images = Points(s, space, declared), Images(elements, space.size, declared)
        self.appends_prunings = appends_prunings
        self.live_count = len(elements.products)
        for symmetry in range(self.live_count):
            self.live.push_back(symmetry)
        for variable in space.carriers:
            self.subscribe(s, s.var(variable))

    def adapt(self, decision: cython.pointer[Literal]) -> cython.bint:
        return self.points.adapt(decision)

    def absorb(self, s: Store, at: cython.int) -> cython.bint:
        """Take in the step at this place. `absorbed` already counts it."""
        raise NotImplementedError

    def filter(self, s: Store) -> cython.bint:
        """Respond to the changes in the domains."""
        return self.fire_watches(s)

    def propagate(self, s: Store) -> cython.bint:
        if not self.filter(s):
            return False
        while self.absorbed < self.path.size:
            at = self.absorbed
            step = address(self.path.steps[at])
            self.step_points.resize(max(at + 1, cast(i64, self.step_points.size())))
            self.step_points[at] = self.points.point_of(step.literal)
            s.assign(address(self.absorbed), at + 1)
            if is_decision(step):
                self.decisions.resize(max(self.decision_count + 1, cast(i64, self.decisions.size())))
                self.decisions[self.decision_count] = at
                s.assign(address(self.decision_count), self.decision_count + 1)
            elif self.step_points[at] < 0:
                continue
            s.effort += self.live_count
            if not self.absorb(s, at):
                return False
        return True

    def refute(self, s: Store, a: Literal) -> cython.bint:
        """Prune a literal. LReSBDS also puts it on the path, where every symmetry acts on it in turn."""
        if is_false(a):
            return True
        return self.prune(s, a) and (not self.appends_prunings or self.path.append(s, a, PRUNED))

    def drop(self, s: Store, place: i64) -> cython.bint:
        """Take the symmetry at this place out of `live`. The last one moves there."""
        s.assign(address(self.live[place]), self.live[self.live_count - 1])
        return s.assign(address(self.live_count), self.live_count - 1)

    def needs_nogood(self, s: Store, place: i64, at: cython.int) -> cython.bint:
        """Whether the live symmetry's image of this refutation can still prune. If it is broken, it is dropped."""
        target = image(self.images, self.live[place], self.step_points[at])
        if target < 0 or is_false(moved(self.points, self.path.steps[at].literal, target)):
            return False
        return not (self.is_broken(self.live[place]) and self.drop(s, place))

    def is_broken(self, symmetry: cython.int) -> cython.bint:
        """Whether some decision has no image, or a false one."""
        for k in range(self.decision_count - 1, -1, -1):
            point = image(self.images, symmetry, self.step_points[self.decisions[k]])
            if point < 0 or is_false(moved(self.points, self.path.steps[self.decisions[k]].literal, point)):
                return True
        return False


@cython.final
@cython.cclass
class RememberedImages(SymmetricNogoods):
    """What ReSBDS adds to any filter: the images of steps go on the path once they are false, for any reason.

    The paper records a nogood's literals when it posts the nogood. Here a decision's images are recorded
    as soon as it is made, which can only prune more.
    """

    remembered: vector[Literal]
    earlier: vector[i64]  # beside `remembered`: the value that `latest` had before
    remembered_count: i64
    latest: vector[i64]  # by point: 1 + the place of its newest literal in `remembered`, or 0
    nogoods: SymmetricNogoods

    def follow(self, nogoods: SymmetricNogoods) -> None:
        self.nogoods = nogoods
        self.latest.resize(self.points.points.size())

    @cython.cfunc
    @cython.exceptval(-1)
    def absorb(self, s: Store, at: cython.int) -> cython.bint:
        step, own = self.path.steps[at], self.step_points[at]
        if not is_decision(address(step)):
            self._remember(s, step.literal, own)  # so that it does not come back as an image
        for place in range(self.live_count - 1, -1, -1):
            point = image(self.images, self.live[place], own)
            if point >= 0 and point != own:
                a = moved(self.points, step.literal, point)
                if not is_true(a) and self._remember(s, a, point):
                    newest: cython.int = self.remembered_count - 1
                    if is_false(a):
                        self.fired(s, newest, 0)
                    else:
                        self.wait_for(s, negated(a), newest, 0)
            if is_decision(address(step)) and self.is_broken(self.live[place]):
                self.drop(s, place)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _remember(self, s: Store, a: Literal, point: cython.int) -> cython.bint:
        """Whether the literal is new."""
        known = self.latest[point]
        while known:
            if self.remembered[known - 1].value == a.value and self.remembered[known - 1].op == a.op:
                return False
            known = self.earlier[known - 1]
        place = self.remembered_count
        self.remembered.resize(max(place + 1, cast(i64, self.remembered.size())))
        self.earlier.resize(self.remembered.size())
        self.remembered[place], self.earlier[place] = a, self.latest[point]
        return s.assign(address(self.remembered_count), place + 1) and s.assign(address(self.latest[point]), place + 1)

    @cython.cfunc
    @cython.exceptval(-1)
    def fired(self, s: Store, owner: cython.int, position: cython.int) -> cython.bint:
        return self.path.append(s, self.remembered[owner], PRUNED) and s.schedule(self.nogoods)
