"""Tasks with modes, timed in slots or in seconds. Some are optional, and some of those absent by the data."""

from ..global_constraints import cumulative, disjunctive
from ..model import Model
from ..terms import ABSENT, element, if_else, indicator, largest, lift, total
from .common import weighted_sum


def schedules(rng):
    model = Model()
    is_listed = rng.random() < 0.25
    size = rng.randint(2, 3) if is_listed else rng.randint(4, 7)
    unit = 1 if is_listed else rng.choice([1, 60, 3600, 86400])
    horizon = 3 if is_listed else unit * size * rng.randint(2, 5)
    starts = model.array("start", size, range(horizon + 1))
    modes = model.array("mode", size, range(1, 3))

    def by_mode(mode, low, high):
        values = [rng.randint(low, high) for _ in range(2)]
        return element(mode, values) if rng.random() < 0.5 else lift(values[0])

    durations = [by_mode(mode, rng.choice([0, unit, unit, unit]), (2 if is_listed else 5) * unit) for mode in modes]
    ends = [start + duration for start, duration in zip(starts, durations)]

    def on_resource(start, mode):
        condition = rng.choice([mode == 1, mode == 2, lift(True), lift(False)])
        return if_else(condition, start, ABSENT) if rng.random() < 0.6 else start

    for _ in range(rng.randint(1, 2)):
        users = list(map(on_resource, starts, modes)) if rng.random() < 0.5 else starts
        if rng.random() < 0.4:
            model.require(disjunctive(users, durations))
        else:
            model.require(cumulative(users, durations, [by_mode(mode, 0, 3) for mode in modes], rng.randint(3, 4)))
    for _ in range(rng.randint(0, size // 2)):
        a, b, c = (rng.randrange(size) for _ in range(3))
        model.require((ends[a] <= starts[b]) | (ends[c] <= starts[a]))
    if not is_listed:
        lateness = [largest([end - rng.randint(0, horizon // 2), 0]) for end in ends]
        fees = weighted_sum(rng, [indicator(mode == 2) for mode in modes], range(2 * unit))
        model.optimise("minimize", rng.choice([largest(ends), total(lateness), total(lateness[1:]) + starts[0]]) + fees)
    return model
