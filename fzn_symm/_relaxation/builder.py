"""Gathers the rows that the kinds of constraint give, and decides which columns they need."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from math import inf

from fzn_symm._engine.real_codes import real_of
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._relaxation.cliques import with_merged_cliques
from fzn_symm._relaxation.program import (
    CONSTANT,
    LARGEST_COST,
    LARGEST_COST_WEIGHT,
    LARGEST_VALUE,
    NO_VARIABLE,
    CircuitArc,
    Inequality,
    Meaning,
    Program,
    Sum,
    combined,
    inequality,
)

MOST_VALUES = 5_000  # of a variable with a column for each
MOST_COLUMNS, MOST_ENTRIES = 100_000, 600_000
# A longer sum takes a variable's place only in a few rows.
SHORT_SUM, FEW_USES = 2, 2


class ProgramBuilder:
    """Until `finish`, a sum may name a variable's value by a key below CONSTANT, since its column is not yet known."""

    def __init__(self, domains: list[IntSet], reals: Iterable[int] = ()) -> None:
        self.domains = domains
        self.reals = {x: (real_of(domains[x].lo), real_of(domains[x].hi)) for x in reals}
        self.later: list[Callable[[], None]] = []  # for rows that pay only if others have asked for their columns
        self._columns: list[Meaning] = []
        self._rows: list[tuple[Sum, int | None, int | None]] = []
        self._real_rows: dict[frozenset[tuple[int, float]], list[float]] = {}  # their two sides
        self._entries = 0
        self._circuits: list[tuple[int, list[CircuitArc]]] = []
        self._aliases: dict[int, tuple[int, int, int]] = {}  # x is sign * y + offset
        self._indicators: dict[int, dict[int, Sum]] = {}
        self._definitions: defaultdict[int, list[Sum]] = defaultdict(list)  # each over columns alone
        self._uses: Counter[int] = Counter()
        self._resolved: dict[int, Sum | None] = {}

    @property
    def is_full(self) -> bool:
        return self._entries > MOST_ENTRIES

    def bounds(self, x: int) -> tuple[int, int]:
        ranges = self.domains[x].ranges
        return ranges[0][0], ranges[-1][1]

    def equate(self, x: int, sign: int, y: int, offset: int) -> bool:
        """Before any row: x is `sign * y + offset`, so they share their columns. False if they already do."""
        (a, x, b), (c, y, d) = self._root(x), self._root(y)
        if x != y:
            self._aliases[x] = a * sign * c, y, a * (sign * d + offset - b)
        return x != y

    def value(self, x: int) -> Sum:
        lo, hi = self.bounds(x)
        if lo == hi and x not in self.reals:
            return {CONSTANT: lo}
        sign, root, offset = self._root(x)
        return {CONSTANT - 1 - root: sign, CONSTANT: offset} if offset else {CONSTANT - 1 - root: sign}

    def has_indicators(self, x: int) -> bool:
        return self._root(x)[1] in self._indicators

    def indicators(self, x: int) -> dict[int, Sum] | None:
        """By value: what is 1 just if x has it. None if x has too many values."""
        lo, hi = self.bounds(x)
        if hi - lo <= 1:
            above = combined([(1, self.value(x)), (-lo, {CONSTANT: 1})])
            return {lo: combined([(1, {CONSTANT: 1}), (-1, above)])} | ({hi: above} if above else {})
        sign, root, offset = self._root(x)
        if root not in self._indicators:
            domain = self.domains[root]
            if domain.size > min(MOST_VALUES, MOST_COLUMNS - len(self._columns)):
                return None
            own = self._indicators[root] = {value: self._new_column(Meaning(root, value)) for value in domain}
            self.add([(1, indicator) for indicator in own.values()], 1, 1)
        found = {sign * value + offset: indicator for value, indicator in self._indicators[root].items()}
        return {value: indicator for value, indicator in found.items() if value in self.domains[x]}

    def new_share(self) -> Sum:
        """A column from 0 to 1 that stands for no variable."""
        return self._new_column(Meaning(NO_VARIABLE))

    def add(self, parts: Iterable[tuple[int, Sum]], lo: int | None, hi: int | None) -> None:
        terms = combined(parts)
        self._uses.update(terms.keys())
        self._entries += len(terms)
        self._rows.append((terms, lo, hi))

    def add_real(self, parts: Iterable[tuple[float, Sum]], hi: float) -> None:
        """A row and its opposite become one."""
        terms = combined(parts)
        self._uses.update(terms.keys())
        self._entries += len(terms)
        if opposite := self._real_rows.get(frozenset([(key, -weight) for key, weight in terms.items()])):
            opposite[0] = max(opposite[0], -hi)
        else:
            sides = self._real_rows.setdefault(frozenset(terms.items()), [-inf, hi])
            sides[1] = min(sides[1], hi)

    def define(self, x: int, parts: Iterable[tuple[int, Sum]]) -> None:
        """x equals this sum, which may then take its place."""
        terms, (sign, root, offset) = combined(parts), self._root(x)
        if self.domains[x].single is not None or min(terms, default=0) < CONSTANT:
            self.add([(1, terms), (-1, self.value(x))], 0, 0)
        else:
            self._entries += len(terms)
            self._definitions[root].append(combined([(sign, terms), (-sign * offset, {CONSTANT: 1})]))

    def add_circuit(self, nodes: int, arcs: list[CircuitArc]) -> None:
        self._circuits.append((nodes, arcs))

    def is_used(self, x: int) -> bool:
        root = self._root(x)[1]
        return self._uses[CONSTANT - 1 - root] > 0 or root in self._indicators or root in self._definitions

    def finish(self, cost: Sum) -> Program | None:
        """None if the cost has no place in a program."""
        self._uses.update(cost.keys())
        for x in list(self._definitions):
            if len(self._definitions[x]) + (x in self._indicators) > 1:
                self._resolve(x)
        costs = self._over_columns(cost)
        if costs is None or any(
            abs(w) > (LARGEST_COST if j == CONSTANT else LARGEST_COST_WEIGHT) for j, w in costs.items()
        ):
            return None
        circuits = [
            (nodes, [arc._replace(taken=self._over_columns(arc.taken) or {}) for arc in arcs])
            for nodes, arcs in self._circuits
        ]
        real_rows = [(self._over_columns(dict(sorted(terms))), sides) for terms, sides in self._real_rows.items()]
        rows: list[Inequality] = []
        for terms, lo, hi in self._rows:  # which grows meanwhile
            if row := inequality(self._over_columns(terms) or {}, lo, hi):
                rows.append(row)
        is_binary = [value is not None or x == NO_VARIABLE or self.bounds(x) == (0, 1) for x, value in self._columns]
        rows = with_merged_cliques(rows, is_binary)
        rows += filter(None, [inequality(terms or {}, min(lo, hi), hi, is_real=True) for terms, (lo, hi) in real_rows])
        return Program(self._columns, rows, costs, circuits, self.reals)

    def _root(self, x: int) -> tuple[int, int, int]:
        sign, root, offset = 1, x, 0
        while root in self._aliases:
            factor, root, shift = self._aliases[root]
            sign, offset = sign * factor, offset + sign * shift
        if root != x:
            self._aliases[x] = sign, root, offset
        return sign, root, offset

    def _new_column(self, meaning: Meaning) -> Sum:
        self._columns.append(meaning)
        return {len(self._columns) - 1: 1}

    def _over_columns(self, terms: Sum) -> Sum | None:
        if min(terms, default=0) >= CONSTANT:
            return terms
        parts = []
        for key, weight in terms.items():
            part = {key: 1} if key >= CONSTANT else self._resolve(CONSTANT - 1 - key)
            if part is None:
                return None
            parts.append((weight, part))
        return combined(parts)

    def _resolve(self, x: int) -> Sum | None:
        if x not in self._resolved:
            equals = [*self._definitions.get(x, ())]
            equals += [combined(self._indicators[x].items())] if x in self._indicators else []
            equals.sort(key=len)
            if equals and (len(equals[0]) <= SHORT_SUM or self._uses[CONSTANT - 1 - x] + len(equals) <= FEW_USES + 1):
                own: Sum | None = equals.pop(0)
            else:
                fits = x in self.reals or max(map(abs, self.bounds(x))) <= LARGEST_VALUE
                own = self._new_column(Meaning(x)) if fits else None
            self._resolved[x] = own
            self._rows += [(combined([(1, own), (-1, other)]), 0, 0) for other in equals] if own is not None else []
        return self._resolved[x]
