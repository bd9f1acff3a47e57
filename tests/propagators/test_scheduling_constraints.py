"""cumulative, disjunctive, diffn and bin packing against their meanings."""

from itertools import combinations

import pytest
from global_checks import THOROUGH, Model, check_against_reference, check_against_standard_library
from planted_models import are_apart, fits_capacity, is_disjunctive
from propagator_harness import check_constraint

CASES = 80 * THOROUGH
HUGE = 10**18


def is_packing(loads, bins, weights, first):
    return all(0 <= b - first < len(loads) for b in bins) and all(
        load == sum(w for b, w in zip(bins, weights) if b == first + k) for k, load in enumerate(loads)
    )


def sizes(c, count, lo, hi):
    return [c.int(lo, hi) if c.between(0, 2) == 0 else c.between(max(lo, 0), hi) for _ in range(count)]


def test_cumulative():
    def arguments(c):
        count, capacity = c.between(0, 4), c.int(c.between(-1, 2), 4)
        durations, heights = sizes(c, count, -1, 3), sizes(c, count, -1, 3)
        return [c.ints(count, -1, 3), durations, heights, capacity]

    check_constraint("symm_cumulative", arguments, fits_capacity, cases=2 * CASES)


@pytest.mark.parametrize("strict", [False, True])
def test_disjunctive(strict):
    def arguments(c):
        durations = sizes(c, c.between(0, 5), -1, 3)
        return [c.ints(len(durations), -2, 5), durations, strict]

    check_constraint("symm_disjunctive", arguments, is_disjunctive, cases=CASES)


@pytest.mark.parametrize("strict", [False, True])
def test_diffn(strict):
    def arguments(c):
        count, least = c.between(0, 4), c.between(-2, 1)
        widths, heights = sizes(c, count, least, 3), sizes(c, count, least, 3)
        return [c.ints(count, 0, 2), c.ints(count, -1, 1), widths, heights, strict]

    check_constraint("symm_diffn", arguments, are_apart, cases=CASES)


def test_bin_packing():
    def arguments(c):
        count, first, weights = c.between(0, 3), c.between(-1, 1), c.constants(c.between(0, 4), 0, 3)
        loads = [c.variable("int", list(range(c.between(-1, 1), c.between(2, 6)))) for _ in range(count)]
        return [loads, c.ints(len(weights), first, first + max(0, count - c.between(0, 1))), weights, first]

    check_constraint("symm_bin_packing_load", arguments, is_packing, cases=2 * CASES)


def test_values_near_the_limits():
    def extremes(c, count, signed):
        values = [0, 1, 2**30, HUGE, 2 * HUGE, 4 * HUGE - 1, 4 * HUGE]
        values += [-value for value in values if value and signed]
        return [c.variable("int", sorted(c.random.sample(values, c.between(1, 3)))) for _ in range(count)]

    def tasks(c):
        return [extremes(c, 3, True), extremes(c, 3, False)]

    def boxes(c):
        return [extremes(c, 3, signed) for signed in (True, True, False, c.between(0, 1))]

    check_constraint("symm_disjunctive", lambda c: [*tasks(c), c.between(0, 1) == 1], is_disjunctive, cases=CASES // 4)
    check_constraint("symm_diffn", lambda c: [*boxes(c), c.between(0, 1) == 1], are_apart, cases=CASES // 4)
    check_constraint(
        "symm_cumulative", lambda c: [*tasks(c), extremes(c, 3, False), 4 * HUGE], fits_capacity, cases=CASES // 4
    )


def some_size(model, lo, hi, share_variable=0.2):
    size = model.random.randint(lo, hi)
    return model.int(max(0, size - 1), size + 1) if model.random.random() < share_variable else size


def some_starts(model, count, horizon, slack):
    releases = [model.random.randint(-5, horizon - 5) for _ in range(count)]
    return [model.int(max(-5, r - model.random.randint(0, slack)), min(horizon - 5, r + slack)) for r in releases]


def thinned(model, xs):
    """A constraint that leaves few solutions, but windows that stay wide."""
    quotient = model.hidden("-9999..9999")
    return ("int_lin_eq", [*(model.random.randint(1, 100) for _ in xs), 101], [*xs, quotient], 0)


def one_of(model, orders, flat_sizes=()):
    """One `(start, length, limit)` has `start + length <= limit`, or else one of the sizes is 0."""
    tests = [model.at_most([1, 1, -1], list(order), 0) for order in orders]
    tests += [model.at_most([1], [size], 0) for size in flat_sizes]
    return [*(definition for _, definition in tests), ("bool_clause", [holds for holds, _ in tests], [])]


@pytest.mark.parametrize("strict", [False, True])
def test_disjunctive_against_pairs(strict):
    def build(model):
        durations = [some_size(model, 0, 5, 0.15) for _ in range(7)]
        starts = some_starts(model, 7, 20, 3)
        pairs = []
        for (s, d), (t, e) in combinations(zip(starts, durations), 2):
            pairs += one_of(model, [(s, d, t), (t, e, s)], () if strict else (d, e))
        thinning = thinned(model, starts)
        return [("symm_disjunctive", starts, durations, strict), thinning], [*pairs, thinning]

    check_against_reference(build, 25)


@pytest.mark.parametrize("most", [1, 4])
def test_cumulative_against_time_points(most):
    def build(model):
        durations = [some_size(model, 1, 5, 0.07) for _ in range(7)]
        heights = [model.among({0, most}), model.among({most // 2, most})]
        heights += [model.random.randint(1, most) for _ in range(5)]
        starts, capacity = some_starts(model, 7, 14 if most == 1 else 10, 2), some_size(model, most, most)
        sums = []
        for time in range(-5, 16):
            uses = [model.hidden(f"0..{most}") for _ in starts]
            for s, d, h, use in zip(starts, durations, heights, uses):
                started, ended = model.at_most([1], [s], time), model.at_most([1, 1], [s, d], time)
                runs, share = model.hidden("bool"), model.hidden("0..1")
                sums += [started[1], ended[1], ("bool_lt_reif", ended[0], started[0], runs)]
                sums += [("bool2int", runs, share), ("int_times", share, h, use)]
            sums.append(("int_lin_le", [1] * 7 + [-1], [*uses, capacity], 0))
        thinning = thinned(model, starts)
        return [("symm_cumulative", starts, durations, heights, capacity), thinning], [*sums, thinning]

    check_against_reference(build, 6)


@pytest.mark.parametrize("strict", [False, True])
def test_diffn_against_pairs(strict):
    def build(model):
        sides = [(some_size(model, 1, 3, 0.08), some_size(model, 1, 3, 0.08)) for _ in range(5)]
        corners = [
            [model.int(0, (4, 5)[axis] - (side if isinstance(side, int) else 2)) for axis, side in enumerate(box)]
            for box in sides
        ]
        boxes = [(*corner, *box) for corner, box in zip(corners, sides)]
        pairs = []
        for a, b in combinations(boxes, 2):
            orders = [(p[axis], p[axis + 2], q[axis]) for axis in (0, 1) for p, q in ((a, b), (b, a))]
            pairs += one_of(model, orders, () if strict else a[2:] + b[2:])
        places = [place for corner in corners for place in corner]
        thinning = thinned(model, places)
        return [("symm_diffn", *zip(*boxes), strict), thinning], [*pairs, thinning]

    check_against_reference(build, 8)


@pytest.mark.parametrize(("bin_count", "item_count", "cases"), [(4, 9, 60), (70, 75, 2)])
def test_bin_packing_against_sums(bin_count, item_count, cases):
    def build(model):
        weights = [model.random.randint(1, 25) for _ in range(item_count)]
        planted = [model.random.randrange(bin_count) for _ in weights]
        busy = range(bin_count - 9, bin_count) if bin_count > 9 else range(bin_count)
        choices = [{b, *model.random.sample(busy, 3)} for b in planted]
        bins = [model.among(b + 1 for b in allowed) for allowed in choices]
        loads, sums = [], []
        for b in range(bin_count):
            load = sum(w for w, home in zip(weights, planted) if home == b)
            loads.append(
                model.int(load - model.random.choice([0, 1, 9 * (bin_count < 9)]), load + model.random.randint(0, 2))
            )
            shares = {k: model.hidden("bool") for k in range(item_count) if b in choices[k]}
            sums += [("int_eq_reif", bins[k], b + 1, share) for k, share in shares.items()]
            sums.append(("bool_lin_eq", [weights[k] for k in shares], list(shares.values()), loads[b]))
        pins = [("int_eq", bins[k], planted[k] + 1) for k in range(item_count - 9)]
        return [("symm_bin_packing_load", loads, bins, weights, 1), *pins], sums + pins

    check_against_reference(build, cases)


def one_at_a_time(starts, durations):
    ones = [1] * len(starts)
    return [
        ("symm_disjunctive", starts, durations, True),
        ("symm_cumulative", starts, durations, ones, 1),
        ("symm_cumulative", starts, durations, [3 * HUGE] * len(starts), 4 * HUGE),
        ("symm_diffn", starts, [0] * len(starts), durations, ones, True),
    ]


@pytest.mark.parametrize("kind", range(4))
@pytest.mark.parametrize("unit", [1, 10**8, HUGE // 2])
def test_start_times_without_a_bound(kind, unit):
    model = Model()
    starts = [model.int() for _ in range(3)]
    constraint = one_at_a_time(starts, [unit, 2 * unit, 3 * unit])[kind]
    forwards = model.solve([constraint, *(("int_le", 0, s) for s in starts)])
    assert list(forwards.solutions[0].values()) == [0, unit, 3 * unit]
    backwards = model.solve([constraint, *(("int_le", s, 0) for s in starts)], choice="input_order,indomain_max")
    assert list(backwards.solutions[0].values()) == [0, -2 * unit, -5 * unit]
    assert is_disjunctive(model.solve([constraint]).solutions[0].values(), [unit, 2 * unit, 3 * unit], True)


@pytest.mark.parametrize("kind", range(4))
def test_a_schedule_beyond_the_integers_is_not_called_unsatisfiable(kind):
    model = Model()
    starts = [0, 3 * HUGE, model.int()]
    answer = model.solve([one_at_a_time(starts, [3 * HUGE] * 3)[kind], ("int_le", 0, starts[2])])
    assert not answer.solutions
    assert answer.status != "unsatisfiable"


def test_sizes_without_a_bound():
    model = Model()
    duration, height, capacity = model.int(), model.int(), model.int()
    tasks = ("symm_cumulative", [0, 5, 1], [duration, 2, 1], [2, 3, height], capacity)
    assert list(model.solve([tasks]).solutions[0].values()) == [0, 0, 3]
    assert len(model.solutions([tasks, ("int_le", capacity, 3)])) == 2 * 4 + 4 * 2


def test_huge_weights():
    model = Model()
    loads, bins = [model.int() for _ in range(5)], [model.int() for _ in range(3)]
    assert len(model.solutions([("symm_bin_packing_load", loads, bins, [HUGE, HUGE + 1, HUGE + 5], -2)])) == 125


@pytest.mark.parametrize("kind", ["disjunctive", "cumulative", "diffn", "bins"])
def test_too_much_work_fails_without_search(kind):
    model = Model()
    xs, ys, twos = [model.int(0, 20) for _ in range(70)], [model.int(0, 10) for _ in range(70)], [2] * 70
    constraint = {
        "disjunctive": ("symm_disjunctive", xs[:12], twos[:12], True),
        "cumulative": ("symm_cumulative", xs, twos, twos, 12),
        "diffn": ("symm_diffn", xs, ys, twos, twos, True),
        "bins": ("symm_bin_packing_load", xs[:11], ys[:12], list(range(11, 17)) * 2, 0),
    }[kind]
    answer = model.solve([constraint])
    assert (answer.status, answer.statistics["nodes"] <= 1) == ("unsatisfiable", True)


@pytest.mark.parametrize(
    "text",
    [
        "array[0..2] of var 0..2: s; var 0..2: d; var 0..2: h; var 1..3: c;"
        "constraint cumulative(s, array1d(0..2, [d, 2, 1]), array1d(0..2, [1, h, 2]), c);",
        "array[1..3] of var 0..3: s; array[1..2] of var 0..2: d;"
        "constraint disjunctive(s, d ++ [2]) /\\ disjunctive_strict(s[1..2], d);",
        "array[1..3] of var 0..1: x; array[1..3] of var 0..1: y; var 0..2: a; var 0..2: b;"
        "constraint diffn_nonstrict(x, y, [a, 1, 2], [1, b, 1]) /\\ diffn(x[1..2], y[1..2], [a, 2], [2, b]);",
        "array[1..4] of var -1..4: b; array[0..2] of var 0..5: l; constraint bin_packing_load(l, b, [3, 2, 2, 0]);",
        "array[1..4] of var 1..6: b;"
        "constraint bin_packing_capa(array1d(3..5, [4, 2, 5]), b, [3, 2, 2, 1]) /\\ bin_packing(3, b, [1, 1, 2, 2]);",
    ],
)
def test_through_minizinc(text, tmp_path):
    check_against_standard_library(text, tmp_path)
