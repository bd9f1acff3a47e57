# cython: language_level=3
"""The variables form one of the listed rows. Domain consistent, but for very many values in a very wide range.

Demeulenaere et al., "Compact-Table: Efficiently Filtering Table Constraints with Reversible Sparse Bit-Sets".
"""

from __future__ import annotations

from functools import lru_cache

import cython
from cython import address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import has, is_fixed, window
from cython.cimports.fzn_symm._engine.log import NOW
from cython.cimports.fzn_symm._engine.store import CHEAP, LINEAR, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    ALL_BITS,
    NE,
    ON_DOMAIN,
    Literal,
    VarPtr,
    bit,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.libcpp.algorithm import lower_bound, sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

# `size` values of the column are left: those from `first` on in the propagator's `entries`.
Column: Any = cython.struct(x=VarPtr, first=cython.int, size=i64, is_sparse=cython.bint, keeps_holes=cython.bint)
# `rows` has a bit for each row that holds the value; word `residue` met the live rows last time.
Entry: Any = cython.struct(value=i64, rows=cython.pointer[u64], residue=cython.int, place=cython.int)
# A word of a sparse column that is not zero.
SparseWord: Any = cython.struct(number=cython.int, rows=u64)
SmallColumn: Any = cython.struct(x=VarPtr, start=i64, rows=cython.pointer[u64], values=u64)
TinyColumn: Any = cython.struct(
    x=VarPtr, start=i64, rows=cython.pointer[u64], unions=cython.pointer[u64], span=cython.int, values=u64
)

TINY_SPAN = cython.declare(cython.size_t, 16)
MEMO_SPAN = 24  # of all three columns together
MEMO_SIZE = cython.declare(u64, 2048)
# A whole bitset for each value may take this many words for each row, and this many more. Else the column is sparse.
DENSE_WORDS_PER_ROW, DENSE_WORDS = 4, 1 << 14
# Each new hole moves all the later ones of a domain this wide, so one with more values only has its bounds pruned.
WIDE, MOST_HOLES = 1 << 15, 1 << 13


@cython.final
@cython.cclass
class Rows:
    """For each column and value, the rows that hold it. Constraints on the same table share this."""

    count: cython.int
    words: cython.int
    values: list[list[int]]
    bits: vector[vector[u64]]
    unions: vector[
        vector[u64]
    ]  # if every column is tiny: the rows of each set of its first 8 values, then of its last 8
    outcomes: vector[u64]  # of a `MemoTable`: the domains in the high half, and the values that they lose in the low
    listed: vector[vector[i64]]  # for each column, the value at each place in `bits`
    places: vector[cython.int]  # for each cell
    is_small: cython.bint  # then a column has a word for each value in its range, else `words` for each that occurs
    # A sparse column has no `bits`. The words of the value at some place are those from its start to the next.
    sparse: vector[vector[SparseWord]]
    starts: vector[vector[cython.int]]

    def __init__(self, cells: tuple[int, ...], arity: cython.int) -> None:
        self.count = len(cells) // arity
        self.words = (self.count + 63) >> 6
        self.values = [sorted(set(cells[k::arity])) for k in range(arity)]
        self.is_small = self.words == 1 and all([values[-1] - values[0] < 64 for values in self.values])
        self.bits.resize(arity)
        self.sparse.resize(arity)
        self.starts.resize(arity)
        self.listed.resize(arity)
        self.places.resize(len(cells))
        for k in range(arity):
            PyErr_CheckSignals()
            values = self.values[k]
            places = {value: value - values[0] if self.is_small else rank for rank, value in enumerate(values)}
            for value in range(values[0], values[-1] + 1) if self.is_small else values:
                self.listed[k].push_back(value)
            for row in range(self.count):
                self.places[row * arity + k] = places[cells[row * arity + k]]
            if not self.is_small and len(values) * self.words > DENSE_WORDS_PER_ROW * self.count + DENSE_WORDS:
                self._fill_sparse(k, arity)
                continue
            self.bits[k].resize(self.listed[k].size() * self.words)
            for row in range(self.count):
                self.bits[k][cython.cast(i64, self.places[row * arity + k]) * self.words + (row >> 6)] |= bit(row & 63)
        if self.is_small and all([self.bits[k].size() <= TINY_SPAN for k in range(arity)]):
            self.unions.resize(arity)
            for k in range(arity):
                self.unions[k].resize(512)
                for offset in range(self.bits[k].size()):
                    for subset in range(256):
                        if subset >> (offset & 7) & 1:
                            self.unions[k][256 * (offset >> 3) + subset] |= self.bits[k][offset]

    @cython.cfunc
    @cython.exceptval(-1)
    def _fill_sparse(self, k: cython.int, arity: cython.int) -> cython.bint:
        keys = cython.declare(vector[i64])  # a place and a row in each
        for row in range(self.count):
            keys.push_back(cython.cast(i64, self.places[row * arity + k]) << 32 | row)
        sort(keys.begin(), keys.end())
        words, starts = address(self.sparse[k]), address(self.starts[k])
        for key in keys:
            number: cython.int = (key & 0xFFFFFFFF) >> 6
            is_new_value: cython.bint = cython.cast(i64, starts.size()) == key >> 32
            if is_new_value:
                starts.push_back(words.size())
            if is_new_value or words.back().number != number:
                words.push_back(SparseWord(number, 0))
            last = address(words.back())
            last.rows |= bit(key & 63)
        starts.push_back(words.size())
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def place_of(self, k: cython.int, value: i64) -> i64:
        values = self.listed[k].data()
        return lower_bound(values, values + self.listed[k].size(), value) - values

    @cython.cfunc
    @cython.exceptval(check=False)
    def mark(self, k: cython.int, place: i64, target: cython.pointer[u64], is_set: cython.bint) -> cython.void:
        """Set or clear the rows of a value in a whole bitset."""
        if self.starts[k].empty():
            rows = self.bits[k].data() + place * self.words
            for at in range(self.words):
                target[at] = target[at] | rows[at] if is_set else target[at] & ~rows[at]
            return
        for at in range(self.starts[k][place], self.starts[k][place + 1]):
            word = self.sparse[k][at]
            target[word.number] = target[word.number] | word.rows if is_set else target[word.number] & ~word.rows

    @cython.cfunc
    @cython.exceptval(check=False)
    def meets(self, k: cython.int, place: i64, live: cython.pointer[u64]) -> cython.bint:
        """For a sparse column."""
        for at in range(self.starts[k][place], self.starts[k][place + 1]):
            if self.sparse[k][at].rows & live[self.sparse[k][at].number]:
                return True
        return False


@cython.cclass
class Table(Propagator):
    rows: Rows
    xs: vector[VarPtr]
    unexplained: vector[u64]

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """For each row with the removed value, or for a failure each row, the value of it that went first."""
        rows, words = self.rows, self.rows.words
        arity: cython.int = self.xs.size()
        self.unexplained.assign(words, 0 if a.var else ALL_BITS)
        left = self.unexplained.data()
        left[words - 1] >>= 64 * words - rows.count
        for k in range(arity):
            if self.xs[k] == a.var:
                rows.mark(k, rows.place_of(k, a.value), left, True)
        for word in range(words):
            while left[word]:
                places = rows.places.data() + cython.cast(i64, 64 * word + lowest_bit(left[word])) * arity
                column: cython.int = 0
                earliest: cython.int = NOW
                for k in range(arity):
                    value = rows.listed[k][places[k]]
                    if self.xs[k] != a.var and not has(self.xs[k], value):
                        gone = s.place_of_absence(self.xs[k], value)
                        if gone < earliest:
                            column, earliest = k, gone
                s.cite(self.xs[column], NE, rows.listed[column][places[column]])
                rows.mark(column, places[column], left, False)
        return True


@cython.final
@cython.cclass
class SmallTable(Table):
    """Up to 64 rows. The live rows fit one word, so they are found afresh and nothing is trailed."""

    columns: vector[SmallColumn]

    def __init__(self, s: Store, xs: tuple[int, ...], rows: Rows) -> None:
        self.rows = rows
        for k in range(len(xs)):
            self.columns.push_back(SmallColumn(s.var(xs[k]), rows.values[k][0], rows.bits[k].data(), 0))
        s.add(self, CHEAP)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        columns = self.columns.data()
        live: u64 = ALL_BITS
        for k in range(self.columns.size()):
            column = address(columns[k])
            values = column.values = window(column.x, column.start)
            allowed: u64 = 0
            while values:
                allowed |= column.rows[lowest_bit(values)]
                values &= values - 1
            live &= allowed
        if not live:
            return False
        open_count: cython.int = 0
        for k in range(self.columns.size()):
            column = address(columns[k])
            if is_fixed(column.x):
                continue
            values = column.values
            unsupported: u64 = 0
            while values:
                unsupported |= (values & -values) if not column.rows[lowest_bit(values)] & live else 0
                values &= values - 1
            if unsupported:
                s.remove_window(column.x, column.start, unsupported)
            open_count += not is_fixed(column.x)
        return open_count > 1 or s.retire(self)


@cython.final
@cython.cclass
class TinyTable(Table):
    """A small table whose columns each span few values. It looks up the rows of a whole domain, and never branches
    on a single value, since the processor cannot predict those branches."""

    columns: vector[TinyColumn]

    def __init__(self, s: Store, xs: tuple[int, ...], rows: Rows) -> None:
        self.rows = rows
        for k in range(len(xs)):
            span: cython.int = rows.bits[k].size()
            self.columns.push_back(
                TinyColumn(s.var(xs[k]), rows.values[k][0], rows.bits[k].data(), rows.unions[k].data(), span, 0)
            )
        s.add(self, CHEAP)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        columns = self.columns.data()
        live: u64 = ALL_BITS
        for k in range(self.columns.size()):
            columns[k].values = window(columns[k].x, columns[k].start)
            live &= columns[k].unions[columns[k].values & 255] | columns[k].unions[256 + (columns[k].values >> 8)]
        if not live:
            return False
        for k in range(self.columns.size()):
            column = address(columns[k])
            unsupported: u64 = 0
            for offset in range(column.span):
                unsupported |= cython.cast(u64, column.rows[offset] & live == 0) << offset
            if unsupported & column.values:
                s.remove_window(column.x, column.start, unsupported)
        return True


@cython.final
@cython.cclass
class MemoTable(Table):
    """Three columns with so few values that the same domains recur. Their outcomes are cached, and shared."""

    x: VarPtr
    y: VarPtr
    z: VarPtr
    x_start: i64
    y_start: i64
    z_start: i64
    y_shift: cython.int
    z_shift: cython.int
    outcomes: cython.pointer[u64]

    def __init__(self, s: Store, xs: tuple[int, ...], rows: Rows) -> None:
        self.rows, self.x, self.y, self.z = rows, s.var(xs[0]), s.var(xs[1]), s.var(xs[2])
        self.x_start, self.y_start, self.z_start = [values[0] for values in rows.values]
        self.y_shift = rows.bits[0].size()
        self.z_shift = self.y_shift + rows.bits[1].size()
        rows.outcomes.resize(MEMO_SIZE)
        self.outcomes = rows.outcomes.data()
        s.add(self, CHEAP)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        domains: u64 = window(self.x, self.x_start) | window(self.y, self.y_start) << self.y_shift
        domains |= window(self.z, self.z_start) << self.z_shift
        known = address(self.outcomes[(domains * cython.cast(u64, 0x9E3779B1) >> 20) & (MEMO_SIZE - 1)])
        if known[0] >> 32 != domains:
            known[0] = domains << 32 | self._unsupported(domains)
        gone: u64 = known[0] & (bit(32) - 1)
        if not gone or gone == domains:
            return not gone
        of_x, of_y = gone & (bit(self.y_shift) - 1), (gone & (bit(self.z_shift) - 1)) >> self.y_shift
        if of_x:
            s.remove_window(self.x, self.x_start, of_x)
        if of_y:
            s.remove_window(self.y, self.y_start, of_y)
        return not gone >> self.z_shift or s.remove_window(self.z, self.z_start, gone >> self.z_shift)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _unsupported(self, domains: u64) -> u64:
        left: u64 = domains
        for row in range(self.rows.count):
            places = address(self.rows.places[3 * row])
            cells: u64 = bit(places[0]) | bit(places[1] + self.y_shift) | bit(places[2] + self.z_shift)
            left &= ~cells if domains & cells == cells else ALL_BITS
        return left


@cython.final
@cython.cclass
class CompactTable(Table):
    columns: vector[Column]
    entries: vector[Entry]
    live: vector[u64]
    nonzero: vector[cython.int]  # the first `limit` are the words of `live` that are not zero
    limit: i64
    mask: vector[u64]
    filtered: cython.bint

    def __init__(self, s: Store, xs: tuple[int, ...], rows: Rows) -> None:
        self.rows, self.limit = rows, rows.words
        for k in range(len(xs)):
            x, values = s.var(xs[k]), rows.values[k]
            is_sparse: cython.bint = not rows.starts[k].empty()
            keeps_holes: cython.bint = not is_sparse or x.width <= WIDE or len(values) <= MOST_HOLES
            self.columns.push_back(Column(x, self.entries.size(), len(values), is_sparse, keeps_holes))
            for rank in range(len(values)):
                bits = rows.bits[k].data() + (0 if is_sparse else rank * rows.words)
                self.entries.push_back(Entry(values[rank], bits, 0, rank))
        self.mask.resize(rows.words)
        for word in range(rows.words):
            self.nonzero.push_back(word)
            self.live.push_back(ALL_BITS >> max(0, 64 * (word + 1) - rows.count))
        s.add(self, LINEAR)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        changed_count = 0
        changed: cython.size_t = 0
        for k in range(self.columns.size()):
            if self.columns[k].x.size != self.columns[k].size:
                if not self._drop_rows(s, k):
                    return False
                changed_count += 1
                changed = k
        # A column loses no support through its own changes.
        skip_changed: cython.bint = changed_count == 1 and self.filtered
        self.filtered = True
        open_count: cython.int = 0
        for k in range(self.columns.size()):
            column = address(self.columns[k])
            if not column.keeps_holes:
                self._prune_bounds(s, k)
                open_count += 2 * (not is_fixed(column.x))
                continue
            if column.size > 1 and not (skip_changed and k == changed):
                self._drop_values(s, k)
            open_count += column.size > 1
        return open_count > 1 or s.retire(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def _drop_rows(self, s: Store, number: cython.int) -> cython.bint:
        column = address(self.columns[number])
        entries = self.entries.data() + column.first
        size = column.size
        for k in range(size - 1, -1, -1):
            if not has(column.x, entries[k].value):
                size -= 1
                entries[k], entries[size] = entries[size], entries[k]
        by_removed: cython.bint = column.size - size < size
        first, last = size if by_removed else 0, column.size if by_removed else size
        s.assign(address(column.size), size)
        limit, nonzero, mask = self.limit, self.nonzero.data(), self.mask.data()
        for at in range(limit):
            mask[nonzero[at]] = 0
        for k in range(first, last):
            if column.is_sparse:
                self.rows.mark(number, entries[k].place, mask, True)
            else:
                for at in range(limit):
                    mask[nonzero[at]] |= entries[k].rows[nonzero[at]]
        for at in range(limit - 1, -1, -1):
            word = address(self.live[nonzero[at]])
            kept: u64 = word[0] & (~mask[nonzero[at]] if by_removed else mask[nonzero[at]])
            if kept != word[0]:
                s.assign_word(word, kept)
                if not kept:
                    limit -= 1
                    nonzero[at], nonzero[limit] = nonzero[limit], nonzero[at]
        return limit == self.limit or (limit > 0 and s.assign(address(self.limit), limit))

    @cython.cfunc
    @cython.exceptval(-1)
    def _drop_values(self, s: Store, number: cython.int) -> cython.bint:
        column = address(self.columns[number])
        entries, size = self.entries.data() + column.first, column.size
        for k in range(size - 1, -1, -1):
            if not self._is_supported(number, address(entries[k]), column.is_sparse):
                s.remove(column.x, entries[k].value)
                size -= 1
                entries[k], entries[size] = entries[size], entries[k]
        return size == column.size or s.assign(address(column.size), size)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _is_supported(self, number: cython.int, entry: cython.pointer[Entry], is_sparse: cython.bint) -> cython.bint:
        live, nonzero = self.live.data(), self.nonzero.data()
        if is_sparse:
            return self.rows.meets(number, entry.place, live)
        if entry.rows[entry.residue] & live[entry.residue]:
            return True
        for at in range(self.limit):
            if entry.rows[nonzero[at]] & live[nonzero[at]]:
                entry.residue = nonzero[at]
                return True
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def _prune_bounds(self, s: Store, number: cython.int) -> cython.bint:
        """The column's entries catch up in the next run."""
        x, rows, live = self.columns[number].x, self.rows, self.live.data()
        s.effort += self.columns[number].size
        while not rows.meets(number, rows.place_of(number, x.lo), live):
            s.remove(x, x.lo)
        while not rows.meets(number, rows.place_of(number, x.hi), live):
            s.remove(x, x.hi)
        return True


_shared_rows = lru_cache(maxsize=64)(Rows)


def _without_repeats(xs: tuple[int, ...], cells: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Keep the rows that agree wherever a variable repeats, and one column for each variable."""
    places = {x: k for k, x in enumerate(xs)}
    kept: list[int] = []
    for start in range(0, len(cells), len(xs)):
        row = cells[start : start + len(xs)]
        if all([value == row[places[x]] for x, value in zip(xs, row)]):
            kept += [row[k] for k in places.values()]
    return tuple(places), tuple(kept)


def _possible_rows(s: Store, xs: tuple[int, ...], cells: tuple[int, ...]) -> tuple[int, ...]:
    """Few rows may be left of a large table. Otherwise it stays whole, so that other constraints can share it."""
    variables, kept = s.vars(xs), []
    arity: cython.int = len(xs)
    for row in range(len(cells) // arity):
        for k in range(arity):
            if not has(variables[k], cells[row * arity + k]):
                break
        else:
            kept.append(row)
    if 8 * len(kept) * arity > len(cells):
        return cells
    return tuple([cell for row in kept for cell in cells[row * arity : (row + 1) * arity]])


def post_table(s: Store, xs: tuple[int, ...], cells: tuple[int, ...]) -> None:
    if len(set(xs)) < len(xs):
        xs, cells = _without_repeats(xs, cells)
    if len(cells) > MOST_HOLES * len(xs):
        cells = _possible_rows(s, xs, cells)
    if not cells:
        s.failed = True
        return
    rows: Rows = _shared_rows(cells, len(xs))
    for k in range(len(xs)):
        s.keep_only(xs[k], rows.values[k])
    if s.failed:
        return
    kind: Any = CompactTable if not rows.is_small else SmallTable if rows.unions.empty() else TinyTable
    if kind is TinyTable and len(xs) == 3 and sum([values[-1] - values[0] + 1 for values in rows.values]) <= MEMO_SPAN:
        kind = MemoTable
    table: Table = kind(s, xs, rows)
    table.xs, table.idempotent = s.vars(xs), True
    s.watch_all(table.xs, ON_DOMAIN, table)
