# cython: language_level=3
"""The base of the propagators that read a resource's profile. It gives their reasons."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.log import AT_ROOT
from cython.cimports.fzn_symm._engine.store import Propagator, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, Literal, VarPtr, i64, i128, saturated
from cython.cimports.fzn_symm._propagators.algorithms.citing import root_max, root_min
from cython.cimports.fzn_symm._propagators.algorithms.pacing import Paced
from cython.cimports.fzn_symm._propagators.scheduling.denial import (
    cite_least,
    cite_most,
    denial_of,
    least,
    most,
    no_denial,
    place_of_least,
    place_of_most,
)
from cython.cimports.fzn_symm._propagators.scheduling.intervals import Keyed, sort_by_key
from cython.cimports.fzn_symm._propagators.scheduling.resource_profile import ResourceTask

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._propagators.scheduling.profile_rule import Share


class ProfileRule(Paced):
    """A hint is a time at which the resource would be overused."""

    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        return self.cite_overload(s, a, hint, hint + 1)

    def cite_overload(self, s: Store, a: Literal, begin: i64, end: i64) -> cython.bint:
        """But for `a`, the tasks would do more work from `begin` until `end` than there is room for."""
        denial, capacity, span = denial_of(a), self.profile.capacity, end - begin
        work = self._collect_shares(s, denial, begin, end)
        limit: i64 = most(s, capacity, denial) if capacity else self._measure_strip(s, denial, work, span)
        slack: i128 = work - cast(i128, limit) * span - 1
        if slack < 0 or limit == INFINITE:
            # A variable in two roles has widened the strip since the profile was built.
            return Propagator.explain(self, s, a, 0)
        slack = self._drop_shares(s, denial, begin, end, slack)
        if capacity:
            spare: i64 = min(saturated(slack // span), root_max(s, capacity) - limit) if slack >= span else 0
            slack -= cast(i128, spare) * span
            cite_most(s, capacity, limit + spare, denial)
        for share in self.shares:
            inside: i64 = share.inside
            if inside > 1 and slack >= share.use:
                cut: i64 = min(saturated(slack // share.use), inside - 1)
                inside -= cut
                slack -= cast(i128, cut) * share.use
            if inside:
                cite_least(s, share.task.start, begin + inside - share.length, denial)
                cite_most(s, share.task.start, end - inside, denial)
                cite_least(s, share.task.duration, share.length, denial)
                cite_least(s, share.task.height, share.use, denial)
                if not capacity:
                    self._cite_in_strip(s, share.task, share.use, denial)
        return True

    def _collect_shares(self, s: Store, denial: Literal, begin: i64, end: i64) -> i128:
        """Returns their work."""
        self.shares.clear()
        work: i128 = 0
        for k in range(self.profile.tasks.size()):
            task = address(self.profile.tasks[k])
            start = task.start
            # What is not sure now was not sure then.
            if start.hi >= end or start.lo + task.duration.lo <= begin:
                if denial.var != start and denial.var != task.duration:
                    continue
            length, use = least(s, task.duration, denial), least(s, task.height, denial)
            inside = _least_inside(least(s, start, denial), most(s, start, denial), length, begin, end)
            if inside and use:
                self.shares.push_back(Share(task, inside, length, use))
                work += cast(i128, inside) * use
        return work

    def _measure_strip(self, s: Store, denial: Literal, work: i128, span: i64) -> i64:
        """Its height. If the strip of the root is too low for the work, no offset need be cited."""
        height: i64 = INFINITE
        for at_root in range(1, -1, -1):
            self.bottom, self.top = INFINITE, -INFINITE
            is_bounded: cython.bint = not self.shares.empty()
            for share in self.shares:
                offset: VarPtr = self.profile.offsets[share.task - self.profile.tasks.data()]
                lo: i64 = root_min(s, offset) if at_root else least(s, offset, denial)
                hi: i64 = root_max(s, offset) if at_root else most(s, offset, denial)
                is_bounded &= lo != -INFINITE and hi != INFINITE
                self.bottom, self.top = min(self.bottom, lo), max(self.top, hi + share.use)
            height = saturated(cast(i128, self.top) - self.bottom) if is_bounded else INFINITE
            if height != INFINITE and work > cast(i128, height) * span:
                break
        return height

    def _drop_shares(self, s: Store, denial: Literal, begin: i64, end: i64, slack: i128) -> i128:
        """Cut the newest shares to what they are at the root, while the slack lasts. Returns what is left of it."""
        self.newest_first.clear()
        for k in range(cast(cython.int, self.shares.size())):
            share = address(self.shares[k])
            if share.use <= slack:
                task = share.task
                place: cython.int = max(
                    place_of_least(s, task.start, begin + share.inside - share.length, denial),
                    place_of_most(s, task.start, end - share.inside, denial),
                    place_of_least(s, task.duration, share.length, denial),
                    place_of_least(s, task.height, share.use, denial),
                )
                if place != AT_ROOT:
                    self.newest_first.push_back(Keyed(-place, k))
        sort_by_key(self.newest_first.data(), self.newest_first.size())
        for entry in self.newest_first:
            share = address(self.shares[entry.index])
            task = share.task
            kept: i64 = 0
            if root_min(s, task.duration) == share.length and root_min(s, task.height) == share.use:
                kept = _least_inside(root_min(s, task.start), root_max(s, task.start), share.length, begin, end)
            lost: i128 = cast(i128, share.inside - kept) * share.use
            if lost <= slack:
                share.inside = kept
                slack -= lost
        return slack

    def cite_blockers(
        self, s: Store, task: cython.pointer[ResourceTask], use: i64, first: i64, last: i64
    ) -> cython.bint:
        """As the profile stands, `task` lasts its length, and has no room for `use` at any time in `first..last`."""
        cite_least(s, task.duration, task.length, no_denial())
        self.cite_height(s, task)
        room = self.profile.limit - use
        for k in range(self.profile.tasks.size()):
            other = address(self.profile.tasks[k])
            if other.has_part and other.latest <= first and last < other.earliest + other.length and other != task:
                if room < 0:
                    break
                room -= other.use
                cite_least(s, other.start, last + 1 - other.length, no_denial())
                cite_most(s, other.start, first, no_denial())
                cite_least(s, other.duration, other.length, no_denial())
                self.cite_height(s, other)
        return True

    def cite_height(self, s: Store, task: cython.pointer[ResourceTask]) -> cython.bint:
        """The task takes its `use` of a resource that holds no more than the profile's limit."""
        cite_least(s, task.height, task.use, no_denial())
        if self.profile.capacity:
            return cite_most(s, self.profile.capacity, self.profile.limit, no_denial())
        self.bottom, self.top = self.profile.bottom, self.profile.top
        return self._cite_in_strip(s, task, task.use, no_denial())

    def _cite_in_strip(self, s: Store, task: cython.pointer[ResourceTask], use: i64, denial: Literal) -> cython.bint:
        offset: VarPtr = self.profile.offsets[task - self.profile.tasks.data()]
        return cite_least(s, offset, self.bottom, denial) and cite_most(s, offset, self.top - use, denial)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _least_inside(earliest: i64, latest: i64, length: i64, begin: i64, end: i64) -> i64:
    if latest >= end or earliest + length <= begin or earliest == -INFINITE or latest == INFINITE:
        return 0
    return min(end - max(latest, begin), min(earliest + length, end) - begin, length)
