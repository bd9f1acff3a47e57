"""Global constraints as terms, each with the plainest truth function."""

from itertools import combinations, pairwise

from .terms import term


def all_different(xs):
    return term("all_different({})", lambda vs: len(set(vs)) == len(vs), xs)


def all_different_except_0(xs):
    return term("alldifferent_except_0({})", lambda vs: all(vs.count(v) == 1 for v in vs if v), xs)


def increasing(xs):
    return term("increasing({})", lambda vs: all(a <= b for a, b in pairwise(vs)), xs)


def lex_less(xs, ys):
    return term("lex_less({}, {})", lambda a, b: a < b, xs, ys)


def lex_lesseq(xs, ys):
    return term("lex_lesseq({}, {})", lambda a, b: a <= b, xs, ys)


def count(xs, value):
    return term("count({}, {})", list.count, xs, value)


def nvalue(xs):
    return term("nvalue({})", lambda vs: len(set(vs)), xs)


def has_nvalue(number, xs):
    """The form of `nvalue` that may be negated."""
    return term("nvalue({}, {})", lambda n, vs: len(set(vs)) == n, number, xs)


def cardinalities(xs, cover, lows, highs):
    def holds(vs, *_):
        return all(low <= vs.count(v) <= high for v, low, high in zip(cover, lows, highs))

    return term("global_cardinality({}, {}, {}, {})", holds, xs, cover, lows, highs)


def table(xs, rows):
    allowed, cells = set(rows), ", ".join(str(cell) for row in rows for cell in row)
    return term(f"table({{}}, array2d(1..{len(rows)}, 1..{len(xs)}, [{cells}]))", lambda vs: tuple(vs) in allowed, xs)


def bin_packing(capacity, bins, sizes):
    def holds(_, chosen, __):
        return all(sum(size for b, size in zip(chosen, sizes) if b == one) <= capacity for one in chosen)

    return term("bin_packing({}, {}, {})", holds, capacity, bins, sizes)


def disjunctive(starts, durations):
    def holds(ss, ds):
        spans = [(s, s + d) for s, d in zip(ss, ds) if s is not None and d]
        return all(a[1] <= b[0] or b[1] <= a[0] for a, b in combinations(spans, 2))

    return term("disjunctive({}, {})", holds, starts, durations)


def cumulative(starts, durations, heights, capacity):
    def holds(ss, ds, hs, most):
        tasks = [task for task in zip(ss, ds, hs) if task[0] is not None]
        return all(sum(h for s, d, h in tasks if s <= time < s + d) <= most for time, _, _ in tasks)

    return term("cumulative({}, {}, {}, {})", holds, starts, durations, heights, capacity)
