"""Sums over the first k items put the items in an order, though often only their total matters."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._presolve.definitions import solved_for, sum_range
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._problem.kinds import Linear

LEAST_CHAIN = 3
# Joining a running sum takes time in the square of its steps.
MOST_STEP_TERMS, MOST_STEPS = 5, 300


def drop_implied_prefixes(form: ConstraintIndex) -> None:
    """Of inequalities that each extend the one before, those that the longest or some equations imply."""
    sums = [(number, c) for number, c in form.of_kind(Linear) if c[3] == "le" and not c[1]]
    for chain in _chains(sums) if len({len(c[0]) for _, c in sums}) > 1 else ():
        (_, longest), *shorter = chain
        if any(form.constraints[number] is None for number, _ in chain):
            continue
        if all(_follows_from(c, longest, form) for _, c in shorter):
            implied = shorter
        elif len(chain) >= LEAST_CHAIN:
            from fzn_symm._detection.implied_sums import implied_by_equations

            implied = implied_by_equations(form, chain)
        else:
            implied = []
        for number, _ in implied:
            form.remove(number)


def _chains(sums: list[tuple[int, Linear]]) -> Iterator[list[tuple[int, Linear]]]:
    """The longest first. A sum that has a like beside it is left, since a symmetry may exchange the two."""
    everywhere = Counter([len(c[0]) for _, c in sums])
    for end in (min, max):
        groups = defaultdict(list)
        for number, c in sums:
            groups[end(c[0])].append((number, c))
        for group in [group for group in groups.values() if len(group) > 1]:
            lengths, chain = Counter([len(c[0]) for _, c in group]), list[tuple[int, Linear]]()
            for number, c in sorted(
                [pair for pair in group if lengths[len(pair[1][0])] == 1], key=lambda p: -len(p[1][0])
            ):
                if not chain or set(zip(c.xs, c.weights)) < set(zip(chain[-1][1].xs, chain[-1][1].weights)):
                    chain.append((number, c))
            if len(chain) >= LEAST_CHAIN or (len(chain) == 2 and everywhere[len(chain[1][1][0])] == 1):
                yield chain


def _follows_from(prefix: Linear, longest: Linear, form: ConstraintIndex) -> bool:
    own = set(prefix.xs)
    xs, weights = zip(*[(x, -weight) for x, weight in zip(longest.xs, longest.weights) if x not in own])
    reach = sum_range(xs, weights, longest.total, form.problem.domains)
    return reach is not None and reach.hi <= prefix.total


def inline_running_sums(form: ConstraintIndex) -> None:
    """`total[k] = total[k - 1] + ...` becomes one sum, if nothing else has the totals and their bounds add nothing."""
    domains, steps = form.problem.domains, defaultdict(list)
    for number, c in form.of_kind(Linear):
        if c[3] == "eq" and not c[1] and len(c[0]) <= MOST_STEP_TERMS:
            for x in [x for x in c[0] if form.uses(x) == 2 and x not in form.kept]:
                steps[x].append(number)
    links = {x: pair for x, pair in steps.items() if len(pair) == 2 and all(_is_total(x, form, k) for k in pair)}
    by_step = defaultdict(list)
    for x, pair in links.items():
        for number in pair:
            by_step[number].append(x)
    for first in [number for number, own in by_step.items() if len(own) == 1]:
        if form.constraints[first] is None:
            continue
        numbers, totals, x = [first], list[int](), by_step[first][0]
        while x is not None and len(totals) < MOST_STEPS:
            totals.append(x)
            numbers.append(sum(links[x]) - numbers[-1])
            x = next((other for other in by_step[numbers[-1]] if other != x), None)
        whole: Linear | None = form.constraints[first] if x is None else None
        for total, number in zip(totals, numbers[1:]):
            whole = whole and _joined(whole, form.constraints[number], total, domains)
        if whole and len(totals) > 1:
            for number in numbers:
                form.remove(number)
            form.add(whole)
            form.opaque.update(totals)


def _is_total(x: int, form: ConstraintIndex, number: int) -> bool:
    """Whether it is one of the two widest variables of that equation, and has a weight of 1 or -1."""
    c, domains = form.constraints[number], form.problem.domains
    span = domains[x].hi - domains[x].lo
    return abs(c.weights[c.xs.index(x)]) == 1 and sum([domains[y].hi - domains[y].lo >= span for y in c.xs]) <= 2


def _joined(before: Linear, after: Linear, x: int, domains: list[IntSet]) -> Linear | None:
    """Without x, unless its domain rules out a value that both allow."""
    first, second = solved_for(x, before), solved_for(x, after)
    if not (first and second and set(first[0]).isdisjoint(second[0])):
        return None
    reaches = sum_range(*first, domains), sum_range(*second, domains)
    if reaches[0] is None or reaches[1] is None or (reaches[0] & reaches[1]) - domains[x]:
        return None
    weights = first[1] + tuple([-weight for weight in second[1]])
    return Linear(first[0] + second[0], (), weights, "eq", second[2] - first[2], False)
