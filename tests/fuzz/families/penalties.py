"""More items than there is room for where they are wanted. The cores are large, and only a global rule sees them."""

from .. import global_constraints as g
from ..model import Model
from ..terms import indicator, largest, total


def penalties(rng):
    model = Model()
    size, room = rng.randint(30, 60), rng.choice([1, 1, 1, 1, 2])
    wanted = (size - rng.choice([1, 1, 2, 3])) // room  # this many slots, which are a few too few
    slots = range(1, wanted + rng.randint(4, 8))
    xs = model.array("x", size, slots)
    if room == 1 and rng.random() < 0.85:
        model.require(g.all_different(xs))
    elif rng.random() < 0.6:
        model.require(g.cardinalities(xs, list(slots), [0] * len(slots), [room] * len(slots)))
    else:
        model.require(rng.choice([g.cumulative(xs, [1] * size, [1] * size, room), g.bin_packing(room, xs, [1] * size)]))

    def margin(widest):
        return rng.choice([0, rng.randint(0, widest)])

    is_graded, lightest = rng.random() < 0.2, rng.choice([10, 50, 1000])
    front, back = rng.randint(0, wanted // 2), rng.randint(0, wanted // 4)
    costs = []
    for x in xs:
        model.require(x > margin(front))
        last = wanted - margin(back)
        miss = largest([x - last, 0]) if is_graded else indicator(x > last)
        costs.append(miss * (lightest + margin(lightest)))
    if rng.random() < 0.7:
        model.optimise("minimize", total(costs))
    else:
        model.optimise("maximize", total(costs) * -1 + lightest * size)
    return model
