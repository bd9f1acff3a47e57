"""Set constraints, written with one Boolean for each possible element."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.model import ItemError
from fzn_symm._problem.builder import Builder
from fzn_symm._problem.kinds import Element
from fzn_symm._problem.problem import MAX_UNIVERSE, Members

# A fixed set stays a list of ranges, since it may be huge.
SetTerm = Members | IntSet


def listed(universe: IntSet) -> list[int]:
    if universe.size > MAX_UNIVERSE:
        raise ItemError(f"a set may have {MAX_UNIVERSE:,} possible elements at most")
    return list(universe)


def _elements(*sets: SetTerm) -> list[int]:
    return sorted({element for s in sets for element in (listed(s) if isinstance(s, IntSet) else s)})


def _holds(b: Builder, s: SetTerm, element: int) -> int:
    if isinstance(s, IntSet):
        return b.true if element in s else b.false
    return s.get(element, b.false)


def _outright(b: Builder, result: int | None) -> bool:
    return result is None or b.fixed.get(result) == 1


def contains(b: Builder, x: int, s: SetTerm, result: int | None = None) -> None:
    if isinstance(s, IntSet):
        b.member(x, s, result)
        return
    if x in b.fixed:
        b.disjunction([_holds(b, s, b.fixed[x])], [], result)
        return
    witnesses = []
    for element, inside in s.items():
        if element in b.problem.domains[x]:
            chosen = b.problem.new_variable()
            b.member(x, IntSet.between(element, element), chosen)
            if _outright(b, result):
                b.clause([inside], [chosen])
            else:
                witnesses.append(b.problem.new_variable())
                b.conjunction([chosen, inside], [], witnesses[-1])
    if _outright(b, result):
        b.member(x, IntSet.of(s))
    else:
        b.disjunction(witnesses, [], result)


def subset(b: Builder, s: SetTerm, t: SetTerm, result: int | None = None) -> None:
    strays = []
    for element in _elements(s):
        strays.append(b.false if _outright(b, result) else b.problem.new_variable())
        b.conjunction([_holds(b, s, element)], [_holds(b, t, element)], strays[-1])
    b.conjunction([], strays, result)


def _differences(b: Builder, s: SetTerm, t: SetTerm, none: bool) -> list[int]:
    differences = []
    for element in _elements(s, t):
        differences.append(b.false if none else b.problem.new_variable())
        b.parity([_holds(b, s, element), _holds(b, t, element), differences[-1]], odd=False)
    return differences


def equal(b: Builder, s: SetTerm, t: SetTerm, result: int | None = None) -> None:
    b.conjunction([], _differences(b, s, t, _outright(b, result)), result)


def unequal(b: Builder, s: SetTerm, t: SetTerm, result: int | None = None) -> None:
    b.disjunction(_differences(b, s, t, False), [], result)


def ordered(b: Builder, s: SetTerm, t: SetTerm, result: int | None, strict: bool) -> None:
    """Compare the ascending lists of elements, working down from the greatest element."""
    rest_ordered = b.false if strict else b.true
    more_in_s = more_in_t = b.false
    for element in reversed(_elements(s, t)):
        in_s, in_t = _holds(b, s, element), _holds(b, t, element)
        here, any_in_s, any_in_t = (b.problem.new_variable() for _ in range(3))
        for sign_s, sign_t, decider, sign in (
            (1, 1, rest_ordered, 1),
            (0, 0, rest_ordered, 1),
            (1, 0, more_in_t, 1),
            (0, 1, more_in_s, 0),
        ):
            for truth in (0, 1):
                # In this case `here` equals the decider (sign 1) or its negation (sign 0).
                literals = [(in_s, 1 - sign_s), (in_t, 1 - sign_t), (here, truth), (decider, truth ^ sign)]
                b.clause([v for v, value in literals if value], [v for v, value in literals if not value])
        b.disjunction([in_s, more_in_s], [], any_in_s)
        b.disjunction([in_t, more_in_t], [], any_in_t)
        rest_ordered, more_in_s, more_in_t = here, any_in_s, any_in_t
    b.disjunction([rest_ordered], [], result)


def cardinality(b: Builder, s: SetTerm, size: int) -> None:
    if isinstance(s, IntSet):
        b.linear([1], [size], "eq", s.size)
    else:
        b.linear([1] * len(s) + [-1], [*s.values(), size], "eq", 0)


def _pointwise(b: Builder, sets: Sequence[SetTerm], elements: list[int], post: Callable[..., None]) -> None:
    for element in elements:
        post(*(_holds(b, s, element) for s in sets))


def union(b: Builder, s: SetTerm, t: SetTerm, u: SetTerm) -> None:
    _pointwise(b, (s, t, u), _elements(s, t, u), lambda p, q, r: b.disjunction([p, q], [], r))


def intersection(b: Builder, s: SetTerm, t: SetTerm, u: SetTerm) -> None:
    common = s & t if isinstance(s, IntSet) and isinstance(t, IntSet) else t if isinstance(s, IntSet) else s
    _pointwise(b, (s, t, u), _elements(common, u), lambda p, q, r: b.conjunction([p, q], [], r))


def difference(b: Builder, s: SetTerm, t: SetTerm, u: SetTerm) -> None:
    _pointwise(b, (s, t, u), _elements(s, u), lambda p, q, r: b.conjunction([p], [q], r))


def symmetric_difference(b: Builder, s: SetTerm, t: SetTerm, u: SetTerm) -> None:
    _pointwise(b, (s, t, u), _elements(s, t, u), lambda *booleans: b.parity(booleans, odd=False))


def element(b: Builder, index: int, sets: Sequence[SetTerm], chosen: SetTerm) -> None:
    b.member(index, IntSet.between(1, len(sets)))
    for value in _elements(*sets, chosen):
        options = tuple(_holds(b, s, value) for s in sets)
        b.problem.add(Element(index, options, _holds(b, chosen, value), 1))
