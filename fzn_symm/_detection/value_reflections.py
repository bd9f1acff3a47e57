"""Finds symmetries that turn values `v` into `lo + hi - v`. The graph keeps values in arithmetic where they are.

One is guessed for the modeller's variables, followed through the definitions, and kept if each constraint has an image.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Hashable, Iterator, Mapping

from fzn_symm._detection.forms import Distance
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.kinds import Absolute, Linear, Maximum, Minimum, Table
from fzn_symm._typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fzn_symm._symmetry.mappings import Action, Relabelling

# Where values move, some breakers branch value by value, so the modeller's variables must be narrow.
MOST_VALUES, MOST_DERIVED_VALUES = 128, 4096
MOST_CONSTRAINTS, MOST_GUESSES = 20_000, 3
# Each guess may read so many arguments, and the second for each constraint.
BASE_WORK, WORK_PER_CONSTRAINT = 20_000, 80

# The variable that takes the value v, as `sign * v + offset`: itself, the sign and the offset.
_View = tuple[int, int, int]


class _NoImage(Exception):
    pass


def value_reflections(
    form: ConstraintIndex, labels: Container[int], marks: Mapping[int, Hashable], staying: Container[int]
) -> list[Action]:
    """`labels` are the variables whose values the graph can move. A variable's image has the same mark."""
    domains, groups = form.problem.domains, defaultdict(list)
    for x in form.problem.modelled if len(form.constraints) <= MOST_CONSTRAINTS else ():
        lo, hi = domains[x].lo, domains[x].hi
        if 0 < hi - lo < MOST_VALUES and not (x in labels or x in staying or x in form.opaque):
            groups[lo + hi].append(x)
    guesses = [xs for xs in sorted(groups.values(), key=len, reverse=True)[:MOST_GUESSES] if len(xs) > 1]
    checker, found = _Checker(form, marks, staying) if guesses else None, list["Action"]()
    for seeds in [*guesses, *[[x for xs in groups.values() for x in xs]] * (len(groups) > 1)]:
        if checker and not any(seeds[0] in action for action in found):
            found += filter(None, [checker.reflecting(seeds)])
    return found


class _Checker:
    def __init__(self, form: ConstraintIndex, marks: Mapping[int, Hashable], staying: Container[int]) -> None:
        self._problem, self._domains, self._marks, self._staying = form.problem, form.problem.domains, marks, staying
        self._constraints = [c for c in form.constraints if c is not None]
        self._users: defaultdict[int, list[int]] = defaultdict(list)
        for number, c in enumerate(self._constraints):
            for x in scope_of(c):
                self._users[x].append(number)
        self._keys: dict[tuple[int, type], set[Hashable]] = {}  # of the constraints of one kind on one variable
        self._views: dict[int, _View] = {}
        self._taken: set[int] = set()
        self._work_left = 0

    def reflecting(self, seeds: list[int]) -> Action | None:
        self._views, self._taken, self._work_left = {}, set(), BASE_WORK + WORK_PER_CONSTRAINT * len(self._constraints)
        try:
            self._spread([(x, (x, -1, self._domains[x].lo + self._domains[x].hi)) for x in seeds])
            for rest in (self._problem.modelled, list(self._users)):
                self._spread([(x, (x, 1, 0)) for x in rest if x not in self._views and self._is_open(x)])
        except _NoImage:
            return None
        from fzn_symm._symmetry.mappings import SAME, as_permutation

        known: dict[tuple[IntSet, int, int], Relabelling] = {}
        for x, (_, sign, offset) in self._views.items():
            if (sign, offset) != (1, 0) and (key := (self._domains[x], sign, offset)) not in known:
                known[key] = as_permutation({value: sign * value + offset for value in self._domains[x]})
        changed = {x: view for x, view in self._views.items() if view != (x, 1, 0)}
        return {x: (y, known.get((self._domains[x], sign, offset), SAME)) for x, (y, sign, offset) in changed.items()}

    def _read(self, c: Any) -> list[int]:
        scope = list(scope_of(c))
        self._work_left -= len(scope)
        if self._work_left < 0:
            raise _NoImage
        return scope

    def _is_open(self, x: int) -> bool:
        return self._domains[x].single is None

    def _spread(self, given: list[tuple[int, _View]]) -> None:
        """Checks each constraint once all its variables have views, and finds one for a variable that it defines."""
        if not all(self._fits(x, view) for x, view in given):
            raise _NoImage
        self._views.update(given)
        self._taken.update([view[0] for _, view in given])
        waiting, done = [x for x, _ in given], set()
        for number in (number for x in waiting for number in self._users.get(x, ()) if number not in done):
            c = self._constraints[number]
            missing = {x for x in self._read(c) if x not in self._views and self._is_open(x)}
            if len(missing) == 1 and _may_define(c, *missing):
                self._infer(c, *missing)
                waiting += missing
            elif missing:
                continue
            elif not self._has_image(c):
                raise _NoImage
            done.add(number)

    def _infer(self, c: Any, x: int) -> None:
        lo = self._domains[x].lo
        for y in self._candidates(c, x):
            for view in (y, 1, self._domains[y].lo - lo), (y, -1, self._domains[y].hi + lo):
                self._views[x] = view
                if self._fits(x, view) and self._has_image(c):
                    self._taken.add(y)
                    return
        raise _NoImage

    def _candidates(self, c: Any, x: int) -> Iterator[int]:
        yield x
        anchor = min(
            [self._views[y][0] for y in scope_of(c) if y != x and y in self._views], key=lambda y: len(self._users[y])
        )
        for other in [self._constraints[number] for number in self._users[anchor]]:
            if type(other) in (type(c), _OPPOSITES.get(type(c))):
                yield from [y for y in self._read(other) if y != x and y not in self._taken and self._is_open(y)]

    def _fits(self, x: int, view: _View) -> bool:
        (y, sign, offset), domain = view, self._domains[x]
        if y in self._taken or self._marks.get(x) != self._marks.get(y):
            return False
        if (sign, offset) != (1, 0) and (x in self._staying or domain.hi - domain.lo > MOST_DERIVED_VALUES):
            return False
        return _image(domain, sign, offset) == self._domains[y]

    def _has_image(self, c: Any) -> bool:
        key = self._key(c, self._views)
        anchor = next((self._views[x][0] for x in scope_of(c) if x in self._views), None)
        if key is None or anchor is None:
            return False
        if (anchor, key[0]) not in self._keys:
            others = [self._constraints[number] for number in self._users[anchor]]
            self._keys[anchor, key[0]] = {self._key(other, {}) for other in others if type(other) is key[0]}
        return key in self._keys[anchor, key[0]]

    def _key(self, c: Any, views: dict[int, _View]) -> tuple[Any, ...] | None:
        """Of the constraint's image. Equal keys mean the same."""
        kind, own = type(c), [views.get(x, (x, 1, 0)) for x in self._read(c)]
        if kind is Linear or kind is Distance:
            return _key_of_sum(c, own)
        if kind is Table:
            rows = zip(
                *[[sign * v + offset for v in c.cells[k :: len(own)]] for k, (_, sign, offset) in enumerate(own)]
            )
            return kind, tuple([y for y, _, _ in own]), frozenset(rows)
        if kind is Absolute and own[0][2] == 0 and own[1][1:] == (1, 0):
            return kind, own[0][0], own[1][0]
        if kind in _OPPOSITES:
            is_turned = any(sign < 0 for _, sign, _ in own)  # a fixed result has no view
            return self._described(c, views, [("xs", "result")], _OPPOSITES[kind] if is_turned else kind)
        return self._described(c, views, kind.labels, kind)

    def _described(self, c: Any, views: dict[int, _View], groups: Any, kind: type) -> tuple[Any, ...] | None:
        """The values of a group change alike, and all others stay."""
        types, changes = type(c).types, {}
        for names in [*groups, *[(name,) for name in types if not any(name in group for group in groups)]]:
            found = {views.get(x, (x, 1, 0))[1:] for x in c.variables(*names) if self._is_open(x)} or {(1, 0)}
            if len(found) > 1 or (names not in groups and found != {(1, 0)}):
                return None
            changes.update(dict.fromkeys(names, *found))

        def cell(name: str, item: Any) -> Any:
            sign, offset = changes[name]
            if not types[name].startswith("Var"):
                return (
                    _image(item, sign, offset)
                    if type(item) is IntSet
                    else sign * item + offset
                    if (sign, offset) != (1, 0)
                    else item
                )
            return (
                (0, views.get(item, (item,))[0]) if self._is_open(item) else (1, sign * self._domains[item].lo + offset)
            )

        parts: dict[str, Any] = {
            name: tuple([cell(name, item) for item in value]) if type(value) is tuple else cell(name, value)
            for name, value in zip(types, c)
            if types[name] != "Strength"
        }
        for array, by, first in c.indexed:
            sign, offset = changes[by]
            parts[first] = min([sign * (getattr(c, first) + k) + offset for k in (0, len(parts[array]) - 1)])
            parts[array] = parts[array][::sign]
        for names in c.unordered:
            parts |= dict.fromkeys(names, tuple(sorted(zip(*[parts[name] for name in names]))))
        return kind, *parts.values()


_OPPOSITES: dict[type, type] = {Maximum: Minimum, Minimum: Maximum}


def _may_define(c: Any, x: int) -> bool:
    if type(c) is Linear and c.relation == "eq" and not c.results:
        return True
    return bool(c.defines) and c.variables(c.defines) == [x] and sum([y == x for y in scope_of(c)]) == 1


def _image(values: IntSet, sign: int, offset: int) -> IntSet:
    if (sign, offset) == (1, 0):
        return values
    return IntSet(
        tuple([(sign * run[::sign][0] + offset, sign * run[::sign][1] + offset) for run in values.ranges[::sign]])
    )


def _key_of_sum(c: Any, views: list[_View]) -> tuple[Any, ...] | None:
    results, relation = views[len(c.xs) :], c.relation if type(c) is Linear else "distance"
    if any(view[1:] != (1, 0) for view in results):
        return None
    terms = sorted([(y, weight * sign) for weight, (y, sign, _) in zip(c.weights, views)])
    total = c.total + sum([weight * sign * offset for weight, (_, sign, offset) in zip(c.weights, views)])
    flip = -1 if relation != "le" and terms[0][1] < 0 else 1
    return type(c), relation, tuple([(y, flip * w) for y, w in terms]), flip * total, tuple([y for y, _, _ in results])
