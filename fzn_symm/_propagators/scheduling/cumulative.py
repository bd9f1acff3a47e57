"""At no time do the running tasks use more than the capacity. Durations and heights are not negative."""

from __future__ import annotations

from fzn_symm._engine.store import Store
from fzn_symm._propagators.scheduling.energy import EdgeFinding
from fzn_symm._propagators.scheduling.resource_profile import Profile
from fzn_symm._propagators.scheduling.sequencing import Sequencing
from fzn_symm._propagators.scheduling.timetable import Timetable


def post_cumulative(
    s: Store, starts: tuple[int, ...], durations: tuple[int, ...], heights: tuple[int, ...], capacity: int
) -> None:
    if not starts:
        return
    for number in (*durations, *heights, capacity):
        s.exclude(number, s.bounds(number)[0], -1)
    tasks = [task for task in zip(starts, durations, heights) if s.bounds(task[1])[1] and s.bounds(task[2])[1]]
    if s.failed or not tasks:
        return
    starts, durations, heights = zip(*tasks)
    profile = Profile(s, starts, durations, heights, capacity)
    Timetable(s, profile, essential=True)
    tall = [task for task in tasks if 2 * s.bounds(task[2])[1] > s.bounds(capacity)[1]]
    if len(tall) > 2:
        starts, durations, heights = zip(*tall)
        Sequencing(s, starts, durations, False, heights, capacity)
    if len(tasks) > 2 and s.bounds(capacity)[1] > 1:
        EdgeFinding(s, profile)
