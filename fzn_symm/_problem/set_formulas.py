"""Set constraints over sets that are functions of integers, at a cost that follows their ranges, not their elements.

Such a set is a *formula* over fixed sets, narrow set variables and *singles* `{x}`. Its *background* is the same
formula with each single empty, and differs from it only at the singles' values. The background cannot change within
a *run*: a range that holds no end of any range in the formula.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

from fzn_symm._flatzinc.intset import ALL_INTEGERS, EMPTY, IntSet
from fzn_symm._problem import sets
from fzn_symm._problem.builder import Builder
from fzn_symm._problem.kinds import Element, Lookup, NValue
from fzn_symm._problem.problem import check_range


class Formula:
    operator: str

    def __init__(self, operator: str, operands: Sequence[AnySet], integer: int = -1, values: IntSet = EMPTY) -> None:
        """`integer` is the variable of a "single", with these `values`, or picks from a "choice", counting from 1."""
        if operator == "union":
            flat = (s.operands if type(s) is Formula and s.operator == "union" else [s] for s in operands)
            operands = [s for group in flat for s in group]
        self.operator, self.integer = operator, integer
        self.operands: Sequence[AnySet] = operands
        # Supersets of the set and of its background.
        self.universe: IntSet = values if operator == "single" else self._bound(list(map(_universe, operands)))
        self.background: IntSet = self._bound(list(map(_background, operands)))
        self.tests: dict[tuple[int, bool], int] = {}
        self.size: int | None = None

    def _bound(self, bounds: list[IntSet]) -> IntSet:
        if self.operator == "intersect":
            return IntSet.intersection(bounds)
        if self.operator == "diff":
            return bounds[0] - self.operands[1] if type(self.operands[1]) is IntSet else bounds[0]
        return IntSet.union(bounds)

    @cached_property
    def singles(self) -> list[int]:
        if self.operator == "single":
            return [self.integer]
        return list(dict.fromkeys(x for s in self.operands if type(s) is Formula for x in s.singles))

    @cached_property
    def cuts(self) -> set[int]:
        """The values at which a run starts."""
        return set().union(*map(_cuts, self.operands))

    def runs(self) -> list[tuple[int, int]]:
        """Those that the background can hold."""
        return [(lo, end - 1) for lo, end in pairwise(sorted(self.cuts)) if lo in self.background]

    @cached_property
    def holders(self) -> dict[IntSet, IntSet] | None:
        """For a choice of fixed sets: the values by the options that hold them."""
        options = [s for s in self.operands if type(s) is IntSet]
        if self.operator != "choice" or len(options) < len(self.operands):
            return None
        return _holders(tuple(options))


AnySet = sets.SetTerm | Formula


@lru_cache(16)
def _holders(options: tuple[IntSet, ...]) -> dict[IntSet, IntSet]:
    cuts = sorted({cut for option in options for cut in _cuts(option)})
    by_run: list[list[int]] = [[] for _ in cuts]
    for index, option in enumerate(options, 1):
        for lo, hi in option.ranges:
            for run in range(bisect_left(cuts, lo), bisect_left(cuts, hi + 1)):
                by_run[run].append(index)
    alike: dict[IntSet, list[IntSet]] = defaultdict(list, {EMPTY: [~IntSet.union(options)]})
    for (lo, end), indices in zip(pairwise(cuts), by_run):
        alike[IntSet.of(indices)].append(IntSet.between(lo, end - 1))
    return {indices: IntSet.union(runs) for indices, runs in alike.items()}


def _universe(s: AnySet) -> IntSet:
    return s.universe if isinstance(s, Formula) else s if isinstance(s, IntSet) else IntSet.of(s)


def _background(s: AnySet) -> IntSet:
    return s.background if isinstance(s, Formula) else _universe(s)


def _cuts(s: AnySet) -> Iterable[int]:
    if isinstance(s, Formula):
        return s.cuts
    ranges = s.ranges if isinstance(s, IntSet) else [(element, element) for element in s]
    return [cut for lo, hi in ranges for cut in (lo, hi + 1)]


def define(b: Builder, operator: str, operands: Sequence[AnySet], integer: int, universe: IntSet | None) -> AnySet:
    """The value of a set variable that is declared with this universe."""
    if operator == "single":
        values = b.problem.domains[integer] & (ALL_INTEGERS if universe is None else universe)
        b.member(integer, values)
        return values if integer in b.fixed else Formula(operator, (), integer, values)
    if operator == "choice":
        b.member(integer, IntSet.between(1, len(operands)))
    defined = Formula(operator, operands, integer)
    if universe is not None:
        subset(b, defined, universe)
    return defined


def members(b: Builder, s: AnySet) -> sets.SetTerm:
    """A Boolean for each possible element, for what has no better form."""
    if not isinstance(s, Formula):
        return s
    return {element: _test(b, s, b.constant(element)) for element in sets.listed(s.universe)}


def _is_in(b: Builder, x: int, values: IntSet) -> int:
    possible = b.problem.domains[x] & values
    if not possible or possible == b.problem.domains[x]:
        return b.true if possible else b.false
    result = b.problem.new_variable()
    b.member(x, values, result)
    return result


def _gate(b: Builder, positive: Sequence[int], negative: Sequence[int], every: bool) -> int:
    """Whether every literal holds, or some."""
    neutral, decisive = (b.true, b.false) if every else (b.false, b.true)
    if decisive in positive or neutral in negative:
        return decisive
    positive, negative = [p for p in positive if p != neutral], [p for p in negative if p != decisive]
    if len(positive) < 2 and not negative:
        return positive[0] if positive else neutral
    result = b.problem.new_variable()
    (b.conjunction if every else b.disjunction)(positive, negative, result)
    return result


def _are_equal(b: Builder, x: int, y: int) -> int:
    if x == y:
        return b.true
    if x in b.fixed or y in b.fixed:
        return _is_in(b, y, b.problem.domains[x]) if x in b.fixed else _is_in(b, x, b.problem.domains[y])
    result = b.problem.new_variable()
    b.linear((1, -1), (x, y), "eq", 0, result)
    return result


def _test(b: Builder, s: AnySet, x: int, in_background: bool = False) -> int:
    """The Boolean that says whether `x` is in the set."""
    if isinstance(s, IntSet):
        return _is_in(b, x, s)
    if isinstance(s, Formula):
        key = x, in_background and bool(s.singles)
        if key not in s.tests:
            s.tests[key] = _test_formula(b, s, *key)
        return s.tests[key]
    if x in b.fixed:
        return s.get(b.fixed[x], b.false)
    result = b.problem.new_variable()
    sets.contains(b, x, s, result)
    return result


def _test_formula(b: Builder, s: Formula, x: int, in_background: bool) -> int:
    if not b.problem.domains[x] & (s.background if in_background else s.universe):
        return b.false
    if s.operator == "single":
        return _are_equal(b, x, s.integer)
    if x in b.fixed and s.holders is not None:
        holding = [k for k, option in enumerate(s.operands, 1) if type(option) is IntSet and b.fixed[x] in option]
        return _is_in(b, s.integer, IntSet.of(holding))
    tests = [_test(b, operand, x, in_background) for operand in s.operands]
    if s.operator in ("union", "intersect"):
        return _gate(b, tests, (), every=s.operator == "intersect")
    if s.operator == "diff":
        return _gate(b, tests[:1], tests[1:], every=True)
    result = b.problem.new_variable()
    if s.operator == "symdiff":
        b.parity([*tests, result], odd=False)
        return result
    b.problem.add(Element(s.integer, tuple(tests), result, 1))
    # With these, `x` loses the values that no option left can hold.
    for indices, values in (s.holders or {}).items():
        if b.problem.domains[x] & values:
            b.clause([_is_in(b, s.integer, indices)], [_is_in(b, x, values), result])
    return result


def _size(b: Builder, s: AnySet) -> int:
    if isinstance(s, IntSet):
        return b.constant(check_range(s.size))
    if isinstance(s, Formula) and s.size is not None:
        return s.size
    size = b.problem.new_variable(IntSet.between(0, _universe(s).size))
    if isinstance(s, Formula):
        s.size = size
        _define_size(b, s, size)
    else:
        sets.cardinality(b, s, size)
    return size


def _define_size(b: Builder, s: Formula, size: int) -> None:
    if s.operator == "choice":
        sizes = tuple(_size(b, option) for option in s.operands)
        if all(option in b.fixed for option in sizes):
            b.problem.add(Lookup(s.integer, size, tuple(b.fixed[option] for option in sizes), 1))
        else:
            b.problem.add(Element(s.integer, sizes, size, 1))
    elif s.operator == "single":
        b.member(size, IntSet.between(1, 1))
    elif s.operator == "union" and all(map(_is_one_element, s.operands)):
        b.problem.add(NValue((*s.singles, *map(b.constant, s.background)), size, ""))
    else:
        terms = [(hi - lo + 1, _test(b, s, b.constant(lo), in_background=True)) for lo, hi in s.runs()]
        for k, x in enumerate(s.singles):
            # A value that several singles share is counted for the first of them.
            repeats = [_are_equal(b, x, y) for y in s.singles[:k]]
            inside, behind = _test(b, s, x), _test(b, s, x, in_background=True)
            terms.append((1, _gate(b, [inside], [behind, *repeats], every=True)))
            terms.append((-1, _gate(b, [behind], [inside, *repeats], every=True)))
        weights, booleans = zip(*terms, (-1, size))
        b.linear(weights, booleans, "eq", 0)


def _is_one_element(s: AnySet) -> bool:
    return s.operator == "single" if isinstance(s, Formula) else isinstance(s, IntSet) and s.size == 1


def _strays(b: Builder, s: AnySet, t: AnySet) -> list[int]:
    """Booleans that are all false just when `s` is a subset of `t`."""
    if isinstance(s, dict):
        return [_gate(b, [inside], [_test(b, t, b.constant(value))], every=True) for value, inside in s.items()]
    rest = Formula("diff", (s, t))
    if not rest.universe:
        return []
    if not rest.background:
        return [_test(b, rest, x) for x in (s.singles if isinstance(s, Formula) else ())]
    if not rest.singles:
        return [_test(b, rest, b.constant(lo)) for lo, _ in rest.runs()]
    if isinstance(s, Formula) and s.operator == "union":
        return [stray for operand in s.operands for stray in _strays(b, operand, t)]
    return [_is_in(b, _size(b, rest), ~IntSet.between(0, 0))]


def contains(b: Builder, x: int, s: AnySet, result: int | None = None) -> None:
    if result is None:
        b.member(x, _universe(s))
    b.disjunction([_test(b, s, x)], [], result)


def subset(b: Builder, s: AnySet, t: AnySet, result: int | None = None) -> None:
    b.conjunction([], _strays(b, s, t), result)


def equal(b: Builder, s: AnySet, t: AnySet, result: int | None = None) -> None:
    b.conjunction([], _strays(b, s, t) + _strays(b, t, s), result)


def unequal(b: Builder, s: AnySet, t: AnySet, result: int | None = None) -> None:
    b.disjunction(_strays(b, s, t) + _strays(b, t, s), [], result)


def ordered(b: Builder, s: AnySet, t: AnySet, result: int | None, strict: bool) -> None:
    sets.ordered(b, members(b, s), members(b, t), result, strict)


def cardinality(b: Builder, s: AnySet, size: int) -> None:
    b.linear((1, -1), (_size(b, s), size), "eq", 0)


def operation(b: Builder, operator: str, s: AnySet, t: AnySet, result: AnySet) -> None:
    equal(b, Formula(operator, (s, t)), result)


def element(b: Builder, index: int, options: Sequence[AnySet], chosen: AnySet) -> None:
    b.member(index, IntSet.between(1, len(options)))
    if options:
        equal(b, Formula("choice", options, index), chosen)
