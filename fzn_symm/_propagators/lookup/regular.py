# cython: language_level=3
"""A finite automaton accepts the sequence. Domain consistent if no variable repeats.

The layered graph is from Pesant, "A Regular Language Membership Constraint for Finite Sequences of Variables".
Only its live states are stored, as bit sets; the arcs of a layer are found afresh when it changes.
"""

from __future__ import annotations

from functools import lru_cache

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import window
from cython.cimports.fzn_symm._engine.store import LINEAR, Store
from cython.cimports.fzn_symm._engine.variable import ALL_BITS, ON_DOMAIN, VarPtr, bit, i64, lowest_bit, u64
from cython.cimports.fzn_symm._propagators.algorithms.worklist import Worklist, mark
from cython.cimports.libcpp.vector import vector

from fzn_symm._flatzinc.intset import IntSet


@cython.final
@cython.cclass
class Automaton:
    """States and symbols count from 0. Constraints with the same moves share this."""

    states: i64
    symbols: i64
    state_words: i64
    symbol_words: i64
    targets: vector[cython.int]
    readable: vector[u64]  # for each state, the symbols that have a move

    def __init__(self, states: i64, symbols: i64, moves: tuple[int, ...]) -> None:
        self.states, self.symbols = states, symbols
        self.state_words, self.symbol_words = (states + 63) >> 6, (symbols + 63) >> 6
        self.readable.resize(states * self.symbol_words)
        for state in range(states):
            for symbol in range(symbols):
                target: cython.int = moves[state * symbols + symbol]
                self.targets.push_back(target - 1)
                if target:
                    self.readable[state * self.symbol_words + (symbol >> 6)] |= bit(symbol & 63)


@cython.cclass
class Regular(Worklist):
    automaton: Automaton
    xs: vector[VarPtr]
    first_symbol: i64
    live: vector[u64]  # the states before each variable, and after the last
    reached: vector[u64]
    unsupported: vector[u64]
    values: vector[u64]

    def __init__(
        self, s: Store, xs: tuple[int, ...], automaton: Automaton, first_symbol: i64, start: i64, accepting: list[int]
    ) -> None:
        Worklist.__init__(self, s, len(xs), LINEAR)
        self.automaton, self.xs, self.first_symbol = automaton, s.vars(xs), first_symbol
        self.idempotent = len(set(xs)) == len(xs)
        words = automaton.state_words
        self.reached.resize(words)
        self.unsupported.resize(automaton.symbol_words)
        self.values.resize(automaton.symbol_words)
        self.live.resize(words)
        for _ in range(len(xs) - 1):
            for at in range(words):
                self.live.push_back(ALL_BITS >> max(0, 64 * (at + 1) - automaton.states))
        self.live.resize((len(xs) + 1) * words)
        self.live[start >> 6] = bit(start & 63)
        state: i64
        for state in accepting:
            self.live[self.xs.size() * words + (state >> 6)] |= bit(state & 63)
        for k in range(len(xs)):
            s.advise(self.xs[k], ON_DOMAIN, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def revise(self, s: Store, part: cython.int) -> cython.bint:
        x = self.xs[part]
        state_words, symbol_words = self.automaton.state_words, self.automaton.symbol_words
        sources = self.live.data() + part * state_words
        reached, values, unsupported = self.reached.data(), self.values.data(), self.unsupported.data()
        for at in range(symbol_words):
            values[at] = unsupported[at] = window(x, self.first_symbol + 64 * at)
        for at in range(state_words):
            states = kept = sources[at]
            while states:
                if not self._follow(64 * at + lowest_bit(states), sources + state_words):
                    kept ^= states & -states
                states &= states - 1
            self._keep(s, sources + at, kept, part - 1)
        for at in range(state_words):
            self._keep(s, sources + state_words + at, reached[at], part + 1)
            reached[at] = 0
        for at in range(symbol_words):
            if unsupported[at] and not s.remove_window(x, self.first_symbol + 64 * at, unsupported[at]):
                return False
        return True

    @cython.cfunc
    @cython.final
    @cython.inline
    @cython.exceptval(check=False)
    def _follow(self, state: i64, live_targets: cython.pointer[u64]) -> cython.bint:
        """Note the live arcs that leave a state, and tell whether there is one."""
        words = self.automaton.symbol_words
        found: u64 = 0
        for at in range(words):
            targets = self.automaton.targets.data() + state * self.automaton.symbols + 64 * at
            symbols: u64 = self.values[at] & self.automaton.readable[state * words + at]
            supported: u64 = 0
            while symbols:
                target = targets[lowest_bit(symbols)]
                arrival: u64 = live_targets[target >> 6] & bit(target & 63)
                self.reached[target >> 6] |= arrival
                supported |= (symbols & -symbols) if arrival else 0
                symbols &= symbols - 1
            self.unsupported[at] &= ~supported
            found |= supported
        return found != 0

    @cython.cfunc
    @cython.final
    @cython.inline
    @cython.exceptval(-1)
    def _keep(self, s: Store, states: cython.pointer[u64], kept: u64, neighbour: cython.int) -> cython.bint:
        if kept != states[0]:
            s.assign_word(states, kept)
            if 0 <= neighbour < cython.cast(cython.int, self.xs.size()):
                mark(self, neighbour)
        return True


@cython.final
@cython.cclass
class SmallRegular(Regular):
    """Up to 64 states and 64 symbols, so that every set stays in a register."""

    @cython.cfunc
    @cython.exceptval(-1)
    def revise(self, s: Store, part: cython.int) -> cython.bint:
        x, sources = self.xs[part], address(self.live[part])
        values, states, live_targets = window(x, self.first_symbol), sources[0], sources[1]
        kept: u64 = 0
        reached: u64 = 0
        supported: u64 = 0
        while states:
            state = lowest_bit(states)
            states &= states - 1
            targets = self.automaton.targets.data() + state * self.automaton.symbols
            symbols: u64 = values & self.automaton.readable[state]
            while symbols:
                symbol = lowest_bit(symbols)
                symbols &= symbols - 1
                is_live: u64 = (live_targets >> targets[symbol]) & 1
                kept |= is_live << state
                reached |= is_live << targets[symbol]
                supported |= is_live << symbol
        if not kept:
            return False
        self._keep(s, sources, kept, part - 1)
        self._keep(s, sources + 1, reached, part + 1)
        return supported == values or s.remove_window(x, self.first_symbol, values ^ supported)


_shared_automaton = lru_cache(maxsize=64)(Automaton)


def post_regular(
    s: Store,
    xs: tuple[int, ...],
    states: int,
    symbols: int,
    first_symbol: int,
    moves: tuple[int, ...],
    start: int,
    accepting: IntSet,
) -> None:
    """States count from 1, and a move to 0 fails."""
    if not xs:
        s.failed |= start not in accepting
        return
    for x in s.vars(xs):
        s.failed |= not s.set_bounds(x, first_symbol, first_symbol + symbols - 1)
    final_states = [state - 1 for state in accepting & IntSet.between(1, states)]
    kind = SmallRegular if max(states, symbols) <= 64 else Regular
    kind(s, xs, _shared_automaton(states, symbols, moves), first_symbol, start - 1, final_states)
