# cython: language_level=3
"""Cuts short the propagation of a cycle such as x < y < x, which would cross a wide domain in small steps.

A *vertex* is a variable or its negation. Constraints are read as *rules* on their upper bounds: a target is at most the
greatest of some sources, plus a length. A few rounds of Bellman and Ford give each falling vertex the rule that lowered
it last. Every cycle of those rules is negative, so a vertex is bounded by the longest path to it from one that does not
fall, and has no value if there is no such path. That is done once at the root, and then only at a node that has had
suspiciously many events.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import pairwise

import cython
from cython import NULL, address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import has, is_fixed
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, MAX_INT, ON_BOUNDS, VarPtr, absolute, i64, i128
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem import kinds
from fzn_symm._problem.constraint import Constraint
from fzn_symm._typing import Any

# Vertex 2k is the k-th variable, and 2k + 1 its negation.
Term: Any = cython.struct(vertex=cython.int, weight=i64, wide=cython.bint)
# The terms from `start` to `end` sum to at most `total`, if `guard` is absent or has the value `guard_value`.
Row: Any = cython.struct(start=i64, end=i64, total=i64, guard=VarPtr, guard_value=i64)
# `target` is at most one of the options from `start` to `end`. If there is a `selector`, it equals option
# `selector + shift`.
Choice: Any = cython.struct(target=cython.int, start=i64, end=i64, selector=VarPtr, shift=i64)
# It comes from the terms `first` and `second` of `row`, or else from a choice, perhaps with a `selector`.
Origin: Any = cython.struct(row=cython.pointer[Row], first=i64, second=i64, selector=VarPtr)
Rule: Any = cython.struct(target=cython.int, start=i64, end=i64, length=i128, origin=Origin)

ROOT_ROUNDS = 16
MAX_WIDE_TERMS = 4
MAX_WEIGHT = 1 << 62  # of a whole row
# Past the length of any path.
ENDLESS = cython.declare(i128, cast(i128, 1) << 120)

# Variables, weights, total, the guard if there is one, and its value.
Inequality = tuple[Sequence[int], Sequence[int], int, Sequence[int], int]


@cython.final
@cython.cclass
class DifferenceCycles(Propagator):
    wide: Any
    numbers: dict[int, int]  # by variable: its place in `xs`
    xs: vector[VarPtr]
    terms: vector[Term]
    rows: vector[Row]
    options: vector[cython.int]
    choices: vector[Choice]
    # The rules that hold at this node, and the one that lowered each vertex last.
    sources: vector[cython.int]
    rules: vector[Rule]
    parents: vector[cython.int]
    epoch: i64
    events: i64
    rounds: i64
    jumped: cython.bint

    def __init__(self, wide: Set[int]) -> None:
        self.wide, self.numbers, self.epoch = wide, {}, -1

    def add_row(
        self, s: Store, numbers: Sequence[int], weights: Sequence[int], total: i64, guards: Any, guard_value: i64
    ) -> None:
        start: i64 = self.terms.size()
        for number, weight in zip(numbers, weights):
            self.terms.push_back(Term(self.vertex(s, number, weight), abs(weight), number in self.wide))
        guard: VarPtr = self.xs[self.vertex(s, guards[0], 1) >> 1] if guards else NULL
        self.rows.push_back(Row(start, self.terms.size(), total, guard, guard_value))

    def add_choice(self, s: Store, target: int, options: list[int], selectors: Sequence[int], first: i64) -> None:
        start: i64 = self.options.size()
        for option in options:
            self.options.push_back(option)
        selector: VarPtr = self.xs[self.vertex(s, selectors[0], 1) >> 1] if selectors else NULL
        self.choices.push_back(Choice(target, start, self.options.size(), selector, start - first))

    def vertex(self, s: Store, number: int, sign: int) -> int:
        if number not in self.numbers:
            self.numbers[number] = self.xs.size()
            self.xs.push_back(s.var(number))
        return 2 * self.numbers[number] + (sign < 0)

    def subscribe(self, s: Store) -> None:
        s.add(self, CHEAP)
        for x in self.xs:
            if x.id in self.wide:
                weight = x.weight
                s.advise(x, ON_BOUNDS, self, 0)
                x.weight = weight  # this is no constraint, and must not steer the search
        self.scope = self.xs
        self.wide, self.numbers = None, {}

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        return self._jump(s, ROOT_ROUNDS)

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        if self.epoch != s.epoch:
            self.epoch, self.events, self.rounds = s.epoch, 0, 4
        self.events += 1
        # Looking may cost no more than the events since the last look did.
        if self.events < self.rounds * (cast(i64, self.terms.size() + self.options.size()) + 16):
            return True
        consistent = self._jump(s, self.rounds)
        self.events = 0
        self.rounds += 1 if self.jumped else self.rounds
        return consistent

    @cython.cfunc
    @cython.exceptval(-1)
    def _jump(self, s: Store, rounds: i64) -> cython.bint:
        """It may miss a cycle that takes more rounds to show."""
        self._collect_rules()
        self.jumped = False
        fallen = cython.declare(vector[i128])
        longest = cython.declare(vector[i128])
        ends = cython.declare(vector[cython.int])
        count: cython.int = 2 * self.xs.size()
        for vertex in range(count):
            fallen.push_back(self._high(vertex))
        self._fall(fallen.data(), rounds)
        for vertex in range(count):
            high = self._high(vertex)
            longest.push_back(-ENDLESS if self.parents[vertex] >= 0 else ENDLESS if high == INFINITE else high)
        if not self._rise(longest.data(), 2 * rounds + 2):
            return True
        for vertex in range(count):
            if longest[vertex] == -ENDLESS:
                if s.logs:
                    ends.push_back(vertex)
                    self._cite_paths(s, ends)
                return False
        if s.logs:
            for vertex in range(count):
                if longest[vertex] < fallen[vertex]:
                    ends.push_back(vertex)
            self._cite_paths(s, ends)
        for vertex in range(count):
            if longest[vertex] < fallen[vertex]:
                self.jumped = True
                x = self.xs[vertex >> 1]
                bound: i64 = cast(i64, longest[vertex]) if longest[vertex] > -MAX_INT else -MAX_INT
                if not (s.set_min(x, -bound) if vertex & 1 else s.set_max(x, bound)):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_paths(self, s: Store, pending: vector[cython.int]) -> cython.bint:
        """The parents' rules that lead to these vertices, and the bounds that they start from."""
        seen = cython.declare(vector[cython.char])
        seen.resize(self.parents.size())
        s.because()
        while not pending.empty():
            vertex: cython.int = pending.back()
            pending.pop_back()
            if seen[vertex]:
                continue
            seen[vertex] = True
            if self.parents[vertex] < 0:
                self._cite_high(s, vertex)
                continue
            rule = address(self.rules[self.parents[vertex]])
            self._cite_origin(s, rule.origin)
            for k in range(rule.start, rule.end):
                pending.push_back(self.sources[k])
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_origin(self, s: Store, origin: Origin) -> cython.bint:
        if not origin.row:
            return not origin.selector or s.cite_domain(origin.selector)
        for k in range(origin.row.start, origin.row.end):
            if k != origin.first and k != origin.second:
                self._cite_high(s, self.terms[k].vertex ^ 1)
        return not origin.row.guard or s.cite_value(origin.row.guard)

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_high(self, s: Store, vertex: cython.int) -> cython.bint:
        return s.cite_min(self.xs[vertex >> 1]) if vertex & 1 else s.cite_max(self.xs[vertex >> 1])

    @cython.cfunc
    @cython.exceptval(-1)
    def _fall(self, bounds: cython.pointer[i128], rounds: i64) -> cython.bint:
        self.parents.assign(2 * self.xs.size(), -1)
        for _ in range(rounds):
            PyErr_CheckSignals()
            changed: cython.bint = False
            for k in range(cast(cython.int, self.rules.size())):
                target, bound = self.rules[k].target, self._apply(k, bounds)
                if bound < bounds[target]:
                    bounds[target], self.parents[target], changed = bound, k, True
            if not changed:
                break
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _rise(self, longest: cython.pointer[i128], rounds: i64) -> cython.bint:
        """Find the longest paths along the parents' rules. False if the rounds did not suffice."""
        for _ in range(rounds):
            PyErr_CheckSignals()
            changed: cython.bint = False
            for k in range(cast(cython.int, self.rules.size())):
                target = self.rules[k].target
                if self.parents[target] == k:
                    length = self._apply(k, longest)
                    if length > longest[target]:
                        longest[target], changed = length, True
            if not changed:
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def _apply(self, rule: cython.int, bounds: cython.pointer[i128]) -> i128:
        greatest: i128 = -ENDLESS
        for k in range(self.rules[rule].start, self.rules[rule].end):
            if bounds[self.sources[k]] > greatest:
                greatest = bounds[self.sources[k]]
        return greatest if greatest == ENDLESS or greatest == -ENDLESS else greatest + self.rules[rule].length

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _high(self, vertex: cython.int) -> i64:
        return -self.xs[vertex >> 1].lo if vertex & 1 else self.xs[vertex >> 1].hi

    @cython.cfunc
    @cython.exceptval(-1)
    def _collect_rules(self) -> cython.bint:
        self.rules.clear()
        self.sources.clear()
        for number in range(self.rows.size()):
            row = address(self.rows[number])
            if not row.guard or row.guard.lo == row.guard.hi == row.guard_value:
                for first in range(row.start, row.end):
                    if self.terms[first].wide:
                        self._collect_differences(row, first)
        for choice in self.choices:
            start: i64 = self.sources.size()
            for k in range(choice.start, choice.end):
                if not choice.selector or has(choice.selector, k - choice.shift):
                    self.sources.push_back(self.options[k])
            origin = Origin(NULL, 0, 0, choice.selector)
            self.rules.push_back(Rule(choice.target, start, self.sources.size(), 0, origin))
            if choice.selector and is_fixed(choice.selector):
                self._add_rule(self.sources[start], choice.target, 0, origin)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _collect_differences(self, row: cython.pointer[Row], first: i64) -> cython.bint:
        """The rules for one term: it is bounded by each other of its weight, with the rest at their least."""
        terms = self.terms.data()
        weight: i64 = terms[first].weight
        for second in range(row.start, row.end):
            if second == first or not terms[second].wide or terms[second].weight != weight:
                continue
            room: i128 = row.total
            for k in range(row.start, row.end):
                if k != first and k != second:
                    least: i64 = -self._high(terms[k].vertex ^ 1)
                    if absolute(least) == INFINITE:
                        break
                    room -= cast(i128, terms[k].weight) * least
            else:
                length: i128 = (room if room >= 0 else room - weight + 1) // weight
                # Raising a length is safe, and so is dropping a rule. Then no sum of lengths overflows.
                if length < 2 * cast(i128, INFINITE):
                    length = length if length > -INFINITE else -INFINITE
                    origin = Origin(row, first, second, NULL)
                    self._add_rule(terms[first].vertex, terms[second].vertex ^ 1, length, origin)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _add_rule(self, target: cython.int, source: cython.int, length: i128, origin: Origin) -> cython.bint:
        self.sources.push_back(source)
        self.rules.push_back(Rule(target, self.sources.size() - 1, self.sources.size(), length, origin))
        return True


def _inequalities(c: Constraint) -> Iterator[Inequality]:
    """Linear consequences of a constraint that is not itself linear."""
    pairs: Iterable[tuple[int, int]] = ()
    strict = False
    if type(c) is kinds.Increasing:
        pairs, strict = pairwise(c.xs), c.strict
    elif type(c) is kinds.Lex:
        pairs, strict = zip(c.xs[:1], c.ys), c.strict and len(c.ys) == 1
    elif type(c) is kinds.Maximum:
        pairs = [(x, c.result) for x in c.xs]
    elif type(c) is kinds.Minimum:
        pairs = [(c.result, x) for x in c.xs]
    elif type(c) is kinds.Absolute:
        pairs = [(c.x, c.result)]
        yield (c.x, c.result), (-1, -1), 0, (), 0
    for pair in pairs:
        yield pair, (1, -1), -strict, (), 0


def _add_linear(s: Store, cycles: DifferenceCycles, linear: Any) -> None:
    numbers, results, weights, relation, total, _ = linear
    if not 2 <= sum([v in cycles.wide for v in numbers]) <= MAX_WIDE_TERMS or (relation == "ne" and not results):
        return
    if abs(total) > MAX_INT or sum(map(abs, weights)) > MAX_WEIGHT:
        return
    opposite = [-weight for weight in weights]
    cycles.add_row(s, numbers, weights, total, results, relation != "ne")
    if relation != "le":
        cycles.add_row(s, numbers, opposite, -total, results, relation == "eq")
    elif results:
        cycles.add_row(s, numbers, opposite, -total - 1, results, 0)


def _add_orders(s: Store, cycles: DifferenceCycles, tasks: Any) -> None:
    starts, durations, orders, ordered, _ = tasks
    pairs = [(first, second) for k, second in enumerate(ordered) for first in ordered[:k]]
    for order, pair in zip(orders, pairs):
        if starts[pair[0]] in cycles.wide and starts[pair[1]] in cycles.wide:
            for truth, (first, second) in ((1, pair), (0, pair[::-1])):
                cycles.add_row(s, (starts[first], durations[first], starts[second]), (1, 1, -1), 0, (order,), truth)


def _add_choices(s: Store, cycles: DifferenceCycles, c: Constraint) -> None:
    if type(c) is kinds.Element and not cycles.wide.isdisjoint(c.options):
        for sign in (1, -1):
            options = [cycles.vertex(s, x, sign) for x in c.options]
            cycles.add_choice(s, cycles.vertex(s, c.result, sign), options, [c.selector], c.first)
    elif isinstance(c, (kinds.Maximum, kinds.Minimum)) and not cycles.wide.isdisjoint(c.xs):
        sign = 1 if type(c) is kinds.Maximum else -1
        cycles.add_choice(s, cycles.vertex(s, c.result, sign), [cycles.vertex(s, x, sign) for x in c.xs], (), 0)
    elif type(c) is kinds.Absolute and c.x in cycles.wide:
        cycles.add_choice(s, cycles.vertex(s, c.result, 1), [cycles.vertex(s, c.x, sign) for sign in (1, -1)], (), 0)


def post_difference_cycles(s: Store, constraints: Iterable[Constraint], wide: Set[int]) -> None:
    cycles = DifferenceCycles(wide)
    choosing = (kinds.Element, kinds.Maximum, kinds.Minimum, kinds.Absolute)
    for constraint in constraints:
        if type(constraint) is kinds.Linear:
            _add_linear(s, cycles, constraint)
        elif type(constraint) is kinds.TaskOrders:
            _add_orders(s, cycles, constraint)
        elif isinstance(constraint, (kinds.Increasing, kinds.Lex, *choosing)):
            for inequality in _inequalities(constraint):
                if wide >= set(inequality[0]):
                    cycles.add_row(s, *inequality)
            _add_choices(s, cycles, constraint)
    if not cycles.xs.empty():
        cycles.subscribe(s)
