# cython: language_level=3
"""`result = array[index]`, for an array of variables."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.domain import after, has, is_fixed, literal, overlap, window
from cython.cimports.fzn_symm._engine.store import LINEAR, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, NE, ON_DOMAIN, Literal, VarPtr, i64, u64
from cython.cimports.fzn_symm._propagators.algorithms.citing import cite_apart, cite_either, root_max, root_min
from cython.cimports.libcpp.vector import vector

# Holes reach a result whose bounds span at most this many words.
UNION_WORDS = cython.declare(i64, 4)
# Hints: what a change is to. The default is the index.
RESULT = cython.declare(i64, 1)
CHOSEN = cython.declare(i64, 2)


@cython.final
@cython.cclass
class Element(Propagator):
    """Domain consistent on the index, and on a narrow result; a wide result gets bounds."""

    index: VarPtr
    options: vector[VarPtr]
    result: VarPtr
    first: i64
    union_words: vector[u64]

    def __init__(self, s: Store, index: int, options: tuple[int, ...], result: int, first: i64) -> None:
        self.index, self.options, self.result, self.first = s.var(index), s.vars(options), s.var(result), first
        self.union_words.resize(UNION_WORDS)
        s.add(self, LINEAR)
        s.watch(self.index, ON_DOMAIN, self)
        s.watch(self.result, ON_DOMAIN, self)
        for k in range(len(options)):
            if has(self.index, first + k):
                s.advise(self.options[k], ON_DOMAIN, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        return not has(self.index, self.first + tag) or s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        result = self.result
        if not is_fixed(self.index):
            words = ((result.hi - result.lo) >> 6) + 1
            if s.logs:
                # Bounds first: each is one change in the log, where each hole is one too.
                if not self._filter_wide(s) or (
                    result.width <= 64 and result.size > 2 and not self._filter_narrow(s, 1)
                ):
                    return False
            elif not (self._filter_narrow(s, words) if words <= UNION_WORDS else self._filter_wide(s)):
                return False
            if not is_fixed(self.index):
                return True
        chosen = self.options[self.index.lo - self.first]
        s.hint(RESULT)
        if not s.keep_common(result, chosen, 0):
            return False
        s.hint(CHOSEN)
        if chosen.size != result.size and not s.keep_common(chosen, result, 0):
            return False
        return not is_fixed(result) or s.retire(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        index = self.index
        if hint == CHOSEN:
            return s.cite_value(index) and s.cite(self.result, a.op, a.value)
        if hint != RESULT:
            return cite_apart(s, self.result, self.options[a.value - self.first], 0)
        if s.was_fixed(index):
            return s.cite_value(index) and s.cite(self.options[index.lo - self.first], a.op, a.value)
        for at in range(root_min(s, index), root_max(s, index) + 1):
            cite_either(s, literal(self.options[at - self.first], a.op, a.value), literal(index, NE, at))
        s.effort += self.options.size()
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _filter_narrow(self, s: Store, words: i64) -> cython.bint:
        index, result, start = self.index, self.result, self.result.lo
        union = self.union_words.data()
        for w in range(words):
            union[w] = 0
        s.hint(0)
        at = index.lo
        while at <= index.hi:
            option = self.options[at - self.first]
            shared: u64 = 0
            for w in range(words):
                common = window(option, start + 64 * w) & window(result, start + 64 * w)
                union[w] |= common
                shared |= common
            if not shared and not s.remove(index, at):
                return False
            at = after(index, at)
        s.hint(RESULT)
        for w in range(words):
            if not s.remove_window(result, start + 64 * w, ~union[w]):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _filter_wide(self, s: Store) -> cython.bint:
        index, result = self.index, self.result
        lo, hi = INFINITE, -INFINITE
        at = index.lo
        while at <= index.hi:
            option = self.options[at - self.first]
            if has(result, option.lo) or overlap(result, option, 0):
                lo, hi = min(lo, option.lo), max(hi, option.hi)
            elif not s.remove(index, at):
                return False
            at = after(index, at)
        s.hint(RESULT)
        return s.set_bounds(result, lo, hi)


def post_element(s: Store, index: int, options: tuple[int, ...], result: int, first: int) -> None:
    s.failed |= not s.set_bounds(s.var(index), first, first + len(options) - 1)
    if not s.failed:
        Element(s, index, options, result, first)
