# cython: language_level=3
"""Each bin's load is the weight of the items in it. Shaw, "A Constraint for Bin Packing"."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import is_fixed, literal, window
from cython.cimports.fzn_symm._engine.log import AT_ROOT
from cython.cimports.fzn_symm._engine.store import COSTLY, LINEAR, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    EQ,
    GE,
    LE,
    NE,
    ON_BOUNDS,
    ON_DOMAIN,
    Literal,
    VarPtr,
    bit,
    i64,
    i128,
    lowest_bit,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.citing import since
from cython.cimports.fzn_symm._propagators.algorithms.pacing import Paced
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

Item: Any = cython.struct(x=VarPtr, weight=i64)
# `packed` is the weight that is in the bin, and `offered` that of its candidates: the open items that may go there.
Bin: Any = cython.struct(load=VarPtr, packed=i64, offered=i64, changed=cython.bint, sums_changed=cython.bint)
# Two neighbouring subset sums.
SumGap: Any = cython.struct(below=i64, above=i64)

# A hint is four times the number of a bin, plus one of these rules.
BY_ITEMS = cython.declare(i64, 0)
BY_LOAD = cython.declare(i64, 1)
BY_SUM = cython.declare(i64, 2)


@cython.final
@cython.cclass
class Packing(Propagator):
    """The rules on loads and single items. This alone decides the constraint."""

    items: vector[Item]  # heaviest first
    bins: vector[Bin]
    first: i64
    total: i64
    item_words: i64
    bin_words: i64
    candidates: vector[u64]  # a set of items for each bin
    choices: vector[u64]  # the same relation, as a set of bins for each item
    found: vector[Item]

    def __init__(self, s: Store, loads: tuple[int, ...], items: list[tuple[int, int]], first: i64) -> None:
        self.first, self.item_words, self.bin_words = first, (len(items) + 63) >> 6, (len(loads) + 63) >> 6
        self.candidates.resize(len(loads) * self.item_words)
        s.add(self, LINEAR)
        for b, load in enumerate(loads):
            self.bins.push_back(Bin(s.var(load), 0, 0, True, True))
            s.advise(s.var(load), ON_BOUNDS, self, ~b)
        for weight, number in items:
            self._add_item(s, Item(s.var(number), weight))

    @cython.cfunc
    @cython.exceptval(-1)
    def _add_item(self, s: Store, item: Item) -> cython.bint:
        k: cython.int = self.items.size()
        self.items.push_back(item)
        self.total += item.weight
        if is_fixed(item.x):
            self.bins[item.x.lo - self.first].packed += item.weight
        for at in range(self.bin_words):
            choices: u64 = 0 if is_fixed(item.x) else window(item.x, self.first + 64 * at)
            self.choices.push_back(choices)
            while choices:
                b = 64 * at + lowest_bit(choices)
                self.bins[b].offered += item.weight
                self.candidates[b * self.item_words + (k >> 6)] |= bit(k & 63)
                choices &= choices - 1
        return s.advise(item.x, ON_DOMAIN, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        if tag < 0:
            self.bins[~tag].changed = True
            return s.schedule(self)
        x, weight = self.items[tag].x, self.items[tag].weight
        for at in range(self.bin_words):
            choices = address(self.choices[tag * self.bin_words + at])
            gone: u64 = choices[0] if is_fixed(x) else choices[0] & ~window(x, self.first + 64 * at)
            if gone:
                s.assign_word(choices, choices[0] ^ gone)
            while gone:
                b = 64 * at + lowest_bit(gone)
                gone &= gone - 1
                target, word = address(self.bins[b]), address(self.candidates[b * self.item_words + (tag >> 6)])
                s.assign_word(word, word[0] ^ bit(tag & 63))
                s.assign(address(target.offered), target.offered - weight)
                if x.lo == self.first + b:
                    s.assign(address(target.packed), target.packed + weight)
                target.changed = True
        return s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        least: i128 = 0
        most: i128 = 0
        for b in range(self.bins.size()):
            target = address(self.bins[b])
            if target.changed:
                target.changed, target.sums_changed = False, True
                if not self._filter_bin(s, b):
                    return False
            least += target.load.lo
            most += target.load.hi
        if least > self.total or most < self.total:
            s.hint(4 * (least > self.total) + BY_SUM)
            return False
        unplaced: i64 = self.total - least
        spare: i64 = min(most - self.total, self.total)
        for b in range(self.bins.size()):
            load = self.bins[b].load
            lo, hi = load.lo, load.hi
            if hi - lo > min(unplaced, spare):
                s.hint(4 * b + BY_SUM)
                if not s.set_bounds(load, hi - spare, lo + unplaced):
                    return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _filter_bin(self, s: Store, b: i64) -> cython.bint:
        load, packed, offered = self.bins[b].load, self.bins[b].packed, self.bins[b].offered
        s.hint(4 * b + BY_ITEMS)
        if (load.lo < packed or load.hi > packed + offered) and not s.set_bounds(load, packed, packed + offered):
            return False
        s.hint(4 * b + BY_LOAD)
        room, dispensable = load.hi - packed, packed + offered - load.lo
        for at in range(self.item_words):
            candidates = self.candidates[b * self.item_words + at]
            while candidates:
                item = address(self.items[64 * at + lowest_bit(candidates)])
                candidates &= candidates - 1
                if item.weight <= min(room, dispensable):
                    return True
                if item.weight > room and not s.remove(item.x, self.first + b):
                    return False
                if item.weight > dispensable and not s.fix(item.x, self.first + b):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        b, rule = hint >> 2, hint & 3
        if rule == BY_SUM:
            # For a failure of the sum, `b` tells whether it was too great.
            by_minima: cython.bint = a.op == LE if a.var else b
            for k in range(cython.cast(i64, self.bins.size())):
                if k != b or not a.var:
                    s.cite_min(self.bins[k].load) if by_minima else s.cite_max(self.bins[k].load)
            return True
        load, value = self.bins[b].load, self.first + b
        if rule == BY_ITEMS:
            needed = a.value if a.op == GE else self.total - a.value
            self._cite_weight(s, literal(cython.NULL, EQ if a.op == GE else NE, value), needed)
            return True
        if a.op == NE:
            hi = s.max_then(load)
            return s.cite(load, LE, hi + self._cite_weight(s, literal(a.var, EQ, value), hi + 1))
        lo = s.min_then(load)
        return s.cite(load, GE, lo - self._cite_weight(s, literal(a.var, NE, value), self.total - lo + 1))

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_weight(self, s: Store, supposed: Literal, needed: i64) -> i64:
        """Items that were as `supposed` says and weigh `needed`, its own for free. Returns the weight to spare."""
        spare = -needed
        self.found.clear()
        for item in self.items:
            place = AT_ROOT if item.x == supposed.var else since(s, literal(item.x, supposed.op, supposed.value))
            if place < s.place:
                spare += item.weight
                if place != AT_ROOT:
                    self.found.push_back(item)
        for k in range(cython.cast(i64, self.found.size()) - 1, -1, -1):
            if self.found[k].weight <= spare:
                spare -= self.found[k].weight
            else:
                s.cite(self.found[k].x, supposed.op, supposed.value)
        s.effort += self.items.size()
        return spare


@cython.final
@cython.cclass
class SubsetSums(Paced):
    """Looks for loads that no subset of a bin's candidates can make, and bounds the number of bins."""

    packing: Packing
    members: vector[VarPtr]
    weights: vector[i64]
    others: vector[i64]

    def __init__(self, s: Store, packing: Packing) -> None:
        self.packing = packing
        self.members.resize(packing.items.size())
        self.weights.resize(packing.items.size() + packing.bins.size())
        self.others.resize(packing.items.size() + packing.bins.size())
        s.add(self, COSTLY)
        for item in packing.items:
            s.watch(item.x, ON_DOMAIN, self)
        for target in packing.bins:
            s.watch(target.load, ON_BOUNDS, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def filter(self, s: Store) -> cython.bint:
        for b in range(self.packing.bins.size()):
            target = address(self.packing.bins[b])
            if b & 63 == 63:
                PyErr_CheckSignals()
            if target.sums_changed:
                target.sums_changed = False
                s.hint(b)
                if target.offered and not self._filter_bin(s, b):
                    return False
        s.hint(-1)
        return cython.cast(cython.bint, s.first_changed) or self._bins_suffice()

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """All that was known of the hinted bin, or if there is none, of them all."""
        if hint < 0:
            return Propagator.explain(self, s, a, hint)
        value, load = self.packing.first + hint, self.packing.bins[hint].load
        for item in self.packing.items:
            if not s.had(item.x, value):
                s.cite(item.x, NE, value)
            elif s.was_fixed(item.x):
                s.cite_value(item.x)
        return s.cite_min(load) and s.cite_max(load)

    @cython.cfunc
    @cython.exceptval(-1)
    def _filter_bin(self, s: Store, b: i64) -> cython.bint:
        target, weights = address(self.packing.bins[b]), self.weights.data()
        count: cython.int = 0
        for at in range(self.packing.item_words):
            candidates = self.packing.candidates[b * self.packing.item_words + at]
            while candidates:
                item = address(self.packing.items[64 * at + lowest_bit(candidates)])
                candidates &= candidates - 1
                self.members[count], weights[count] = item.x, item.weight
                count += 1
        gap = cython.declare(SumGap)
        lo, hi = target.load.lo - target.packed, target.load.hi - target.packed
        if _no_sum(weights, count, target.offered, lo, lo, address(gap)):
            lo = gap.above
        if _no_sum(weights, count, target.offered, hi, hi, address(gap)):
            hi = gap.below
        if not s.set_bounds(target.load, target.packed + lo, target.packed + hi):
            return False
        # Subset sums are never further apart than the heaviest item.
        if hi - lo + 1 >= weights[0]:
            return True
        others = self.others.data()
        for k in range(1, count):
            others[k - 1] = weights[k]
        barred: cython.bint = False
        needed: cython.bint = False
        for k in range(count):
            weight = weights[k]
            if k == 0 or weight != weights[k - 1]:
                barred = _no_sum(others, count - 1, target.offered - weight, lo - weight, hi - weight, address(gap))
                needed = _no_sum(others, count - 1, target.offered - weight, lo, hi, address(gap))
            if barred and not s.remove(self.members[k], self.packing.first + b):
                return False
            if needed and not s.fix(self.members[k], self.packing.first + b):
                return False
            others[k] = weight
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _bins_suffice(self) -> cython.bint:
        """Martello and Toth's bound L2, with the bins made equal by one item for what each cannot take."""
        bins, fillers, sizes = self.packing.bins.data(), self.others.data(), self.weights.data()
        bin_count: cython.int = self.packing.bins.size()
        capacity: i64 = 0
        for b in range(bin_count):
            capacity = max(capacity, bins[b].load.hi)
        for b in range(bin_count):
            fillers[b] = bins[b].packed + capacity - bins[b].load.hi
        sort(fillers, fillers + bin_count)
        count: cython.int = 0
        left = bin_count
        for item in self.packing.items:
            if not is_fixed(item.x):
                while left and fillers[left - 1] > item.weight:
                    sizes[count] = fillers[left - 1]
                    count, left = count + 1, left - 1
                sizes[count] = item.weight
                count += 1
        while left:
            sizes[count] = fillers[left - 1]
            count, left = count + 1, left - 1
        large: cython.int = 0
        while large < count and 2 * sizes[large] > capacity:
            large += 1
        room: i128 = cython.cast(i128, bin_count - large) * capacity
        if room < 0:
            return False
        for k in range(large, count):
            while large and capacity - sizes[large - 1] >= sizes[k]:
                large -= 1
                room += capacity - sizes[large]
            room -= sizes[k]
            if room < 0:
                return False
        return True


@cython.cfunc
@cython.exceptval(check=False)
def _no_sum(
    weights: cython.pointer[i64], count: cython.int, total: i64, lo: i64, hi: i64, gap: cython.pointer[SumGap]
) -> cython.bint:
    """Whether `lo..hi` is shown to lie in a gap between subset sums. The weights descend, and add up to `total`."""
    if lo <= 0 or hi >= total or lo > hi:
        return False
    # The `heavy` first weights and those past `light` stay below `lo`. `above` sums `heavy + 1` that end at `light`.
    heavy: cython.int = 0
    light: cython.int = count - 1
    heavy_sum: i64 = 0
    light_sum: i64 = 0
    while light_sum + weights[light] < lo:
        light_sum += weights[light]
        light -= 1
    above = weights[light]
    while heavy_sum < lo and above <= hi:
        heavy_sum += weights[heavy]
        heavy += 1
        if heavy_sum < lo:
            light += 1
            above += weights[light]
            light_sum -= weights[light]
            while heavy_sum + light_sum >= lo:
                light += 1
                light_sum -= weights[light]
                above += weights[light] - weights[light - heavy - 1]
    gap.below, gap.above = heavy_sum + light_sum, above
    return heavy_sum < lo


def post_bin_packing(
    s: Store, loads: tuple[int, ...], bins: tuple[int, ...], weights: tuple[int, ...], first: int
) -> None:
    merged = dict.fromkeys(bins, 0)
    for number, weight in zip(bins, weights):
        merged[number] += weight
        s.failed |= not s.set_bounds(s.var(number), first, first + len(loads) - 1)
    total: i64 = sum(weights)
    for load in s.vars(loads):
        s.failed |= not s.set_bounds(load, 0, total)
    if not s.failed:
        items = sorted([(weight, number) for number, weight in merged.items() if weight], reverse=True)
        SubsetSums(s, Packing(s, loads, items, first))
