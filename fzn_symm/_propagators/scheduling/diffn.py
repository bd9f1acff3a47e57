# cython: language_level=3
"""No two boxes overlap. Unless it is strict, a box with a side of 0 may lie anywhere."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import has
from cython.cimports.fzn_symm._engine.store import CHEAP, Store
from cython.cimports.fzn_symm._engine.variable import GE, LE, NE, ON_BOUNDS, ON_DOMAIN, ON_MIN, Literal, VarPtr, i64
from cython.cimports.fzn_symm._propagators.algorithms.worklist import Worklist
from cython.cimports.fzn_symm._propagators.scheduling.denial import cite_overrun, denial_of
from cython.cimports.fzn_symm._propagators.scheduling.intervals import can_end_by, end_by
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.constraint import IMPLIED
from fzn_symm._propagators.scheduling.energy import EdgeFinding
from fzn_symm._propagators.scheduling.resource_profile import Profile
from fzn_symm._propagators.scheduling.timetable import Timetable
from fzn_symm._typing import Any

Box: Any = cython.struct(x=VarPtr, y=VarPtr, dx=VarPtr, dy=VarPtr)


@cython.final
@cython.cclass
class BoxPairs(Worklist):
    """Separates two boxes once only one way is left. This alone decides the constraint. A hint names the two."""

    boxes: vector[Box]
    exempts_flat: cython.bint

    def __init__(self, s: Store, boxes: list[tuple[int, int, int, int]], strict: bool) -> None:
        Worklist.__init__(self, s, len(boxes), CHEAP)
        for k, (x, y, dx, dy) in enumerate(boxes):
            box = Box(s.var(x), s.var(y), s.var(dx), s.var(dy))
            self.boxes.push_back(box)
            may_be_exempt = not strict and _may_be_flat(address(box))
            self.exempts_flat |= may_be_exempt
            s.advise(box.x, ON_BOUNDS, self, k)
            s.advise(box.y, ON_BOUNDS, self, k)
            s.advise(box.dx, ON_DOMAIN if may_be_exempt else ON_MIN, self, k)
            s.advise(box.dy, ON_DOMAIN if may_be_exempt else ON_MIN, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def revise(self, s: Store, part: cython.int) -> cython.bint:
        a = address(self.boxes[part])
        if self.exempts_flat and _may_be_flat(a):
            return True
        for k in range(cython.cast(cython.int, self.boxes.size())):
            b = address(self.boxes[k])
            left, right = can_end_by(a.x, a.dx, b.x), can_end_by(b.x, b.dx, a.x)
            if left and right:
                continue
            below, above = can_end_by(a.y, a.dy, b.y), can_end_by(b.y, b.dy, a.y)
            if left + right + below + above > 1 or k == part or (self.exempts_flat and _may_be_flat(b)):
                continue
            s.hint(cython.cast(i64, part) << 32 | k)
            if left or right:
                consistent = end_by(s, a.x, a.dx, b.x) if left else end_by(s, b.x, b.dx, a.x)
            else:
                consistent = end_by(s, a.y, a.dy, b.y) if below else above and end_by(s, b.y, b.dy, a.y)
            if not consistent:
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        denial = denial_of(a)
        one, other = address(self.boxes[hint >> 32]), address(self.boxes[hint & 0x7FFFFFFF])
        for _ in range(2):
            cite_overrun(s, one.x, one.dx, other.x, denial)
            cite_overrun(s, one.y, one.dy, other.y, denial)
            if self.exempts_flat:
                _cite_not_zero(s, one.dx)
                _cite_not_zero(s, one.dy)
            one, other = other, one
        return True


@cython.cfunc
@cython.exceptval(-1)
def _cite_not_zero(s: Store, x: VarPtr) -> cython.bint:
    if s.min_then(x) > 0:
        return s.cite(x, GE, 1)
    return s.cite(x, LE, -1) if s.max_then(x) < 0 else s.cite(x, NE, 0)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _may_be_flat(box: cython.pointer[Box]) -> cython.bint:
    return has(box.dx, 0) or has(box.dy, 0)


def post_diffn(
    s: Store,
    x: tuple[int, ...],
    y: tuple[int, ...],
    dx: tuple[int, ...],
    dy: tuple[int, ...],
    strict: bool,
    strength: str,
) -> None:
    boxes = list(zip(x, y, dx, dy))
    if strength != IMPLIED:
        BoxPairs(s, boxes, strict)
    solid = [box for box in boxes if s.var(box[2]).lo >= 0 and s.var(box[3]).lo >= 0]
    if len(solid) > 2:
        x, y, dx, dy = zip(*solid)
        # Seen along either axis, the boxes are tasks that share the extent of the other.
        for profile in Profile(s, x, dx, dy, offsets=y), Profile(s, y, dy, dx, offsets=x):
            Timetable(s, profile, essential=False)
            EdgeFinding(s, profile)
