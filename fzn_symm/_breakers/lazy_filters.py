# cython: language_level=3
"""The filters with one watch, which prune only once a nogood's whole left side is true.

Lee and Zhu, "Filtering Nogoods Lazily in Dynamic Symmetry Breaking During Search".
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._breakers.points import image, moved
from cython.cimports.fzn_symm._breakers.sbds import SymmetricNogoods
from cython.cimports.fzn_symm._engine.domain import is_false, is_true
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import i64
from cython.cimports.fzn_symm._search.path import is_decision
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

# The image of the first `length` decisions, and of the refutation at `step`.
Nogood: Any = cython.struct(symmetry=cython.int, length=cython.int, step=cython.int)


@cython.final
@cython.cclass
class Gwic(SymmetricNogoods):
    """One watch for each symmetry, which holds its place in the path.

    A symmetry is in `live` when it has read the whole path, on a watch when it met a decision whose
    image is open, and nowhere once an image is false.
    """

    @cython.cfunc
    @cython.exceptval(-1)
    def absorb(self, s: Store, at: cython.int) -> cython.bint:
        step, point = self.path.steps[at], self.step_points[at]
        live, count = self.live.data(), self.live_count
        if not is_decision(address(step)):
            for place in range(count):
                target = image(self.images, live[place], point)
                if target != point and target >= 0 and not self.refute(s, moved(self.points, step.literal, target)):
                    return False
            return True
        for place in range(count - 1, -1, -1):
            target = image(self.images, live[place], point)
            if target >= 0:
                if target == point:
                    continue
                a = moved(self.points, step.literal, target)
                if is_true(a):
                    continue
                if not is_false(a):
                    self.wait_for(s, a, live[place], at + 1)
            count -= 1
            if place != count:
                s.assign(live + place, live[count])
        return count == self.live_count or s.assign(address(self.live_count), count)

    @cython.cfunc
    @cython.exceptval(-1)
    def fired(self, s: Store, owner: cython.int, position: cython.int) -> cython.bint:
        for at in range(position, self.absorbed):
            point = self.step_points[at]
            target = image(self.images, owner, point)
            step = address(self.path.steps[at])
            if target < 0:
                if is_decision(step):
                    return True
            elif target != point:
                a = moved(self.points, step.literal, target)
                if not is_decision(step):
                    if not self.refute(s, a):
                        return False
                elif not is_true(a):
                    return is_false(a) or self.wait_for(s, a, owner, at + 1)
        s.assign(address(self.live[self.live_count]), owner)
        return s.assign(address(self.live_count), self.live_count + 1)


@cython.final
@cython.cclass
class Wnc(SymmetricNogoods):
    """One watch for each nogood. Its literals are made from the path as the watch moves."""

    nogoods: vector[Nogood]
    nogood_count: i64

    @cython.cfunc
    @cython.exceptval(-1)
    def absorb(self, s: Store, at: cython.int) -> cython.bint:
        if is_decision(address(self.path.steps[at])):
            return True
        s.assign(address(self.nogood_count), self.nogood_count)
        for place in range(self.live_count - 1, -1, -1):
            if not self.needs_nogood(s, place, at):
                continue
            self.nogoods.resize(max(self.nogood_count + 1, cast(i64, self.nogoods.size())))
            self.nogoods[self.nogood_count] = Nogood(self.live[place], self.decision_count, at)
            self.nogood_count += 1
            if not self.fired(s, self.nogood_count - 1, 0):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def fired(self, s: Store, owner: cython.int, position: cython.int) -> cython.bint:
        nogood = self.nogoods[owner]
        for k in range(position, nogood.length):
            at = self.decisions[k]
            a = moved(
                self.points, self.path.steps[at].literal, image(self.images, nogood.symmetry, self.step_points[at])
            )
            if not is_true(a):
                return is_false(a) or self.wait_for(s, a, owner, k + 1)
        target = image(self.images, nogood.symmetry, self.step_points[nogood.step])
        return self.refute(s, moved(self.points, self.path.steps[nogood.step].literal, target))
