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
from cython.cimports.fzn_symm._engine.variable import (
    ALL_BITS,
    NE,
    ON_DOMAIN,
    Literal,
    VarPtr,
    bit,
    i64,
    lowest_bit,
    shifted,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.citing import since
from cython.cimports.fzn_symm._propagators.algorithms.worklist import Worklist, mark
from cython.cimports.libcpp.vector import vector

from fzn_symm._flatzinc.intset import IntSet

MOST_KEPT_REASONS = cython.declare(i64, 4093)


@cython.final
@cython.cclass
class TransitionTable:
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
    automaton: TransitionTable
    xs: vector[VarPtr]
    first_symbol: i64
    live: vector[u64]  # the states before each variable, and after the last
    reached: vector[u64]
    unsupported: vector[u64]
    values: vector[u64]
    useful: vector[u64]  # `live` as it was at the root
    viable: vector[u64]  # for a reason: the states from which the rest could be accepted
    frontier: vector[u64]
    last_reasons: vector[vector[Literal]]  # by position and symbol, in a table of bounded size
    last_asked: vector[i64]

    def __init__(
        self,
        s: Store,
        xs: tuple[int, ...],
        automaton: TransitionTable,
        first_symbol: i64,
        start: i64,
        accepting: list[int],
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
    def propagate(self, s: Store) -> cython.bint:
        if s.logs and self.useful.empty():
            self.useful = self.live
            self.last_asked.assign(
                min(cython.cast(i64, self.xs.size()) * self.automaton.symbols, MOST_KEPT_REASONS), -1
            )
            self.last_reasons.resize(self.last_asked.size())
        return Worklist.propagate(self, s)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """A reason costs two passes over the graph, so the last one for this value serves again if it held in time."""
        if not a.var:
            return self._cite_cut(s, -1, 0)
        asked: i64 = hint * self.automaton.symbols + a.value - self.first_symbol
        slot: i64 = asked % self.last_asked.size()
        kept = address(self.last_reasons[slot])
        held: cython.bint = self.last_asked[slot] == asked
        for cause in kept[0]:
            held = held and since(s, cause) < s.place
        if held:
            s.cited.insert(s.cited.end(), kept.begin(), kept.end())
            return True
        first: i64 = s.cited.size()
        self._cite_cut(s, hint, a.value)
        self.last_asked[slot] = asked
        kept.assign(s.cited.begin() + first, s.cited.end())
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_cut(self, s: Store, position: i64, value: i64) -> cython.bint:
        """Why no word has `value` at `position`, after Gange, Stuckey and Szymanek, "MDD Propagators with Explanation".

        Going forward, it cites just the removed values that lead to a state from which the rest could be accepted.
        """
        words = self.automaton.state_words
        self._find_viable(s, position, value)
        self.frontier.assign(self.useful.begin(), self.useful.begin() + words)
        for k in range(cython.cast(i64, self.xs.size())):
            for at in range(self.automaton.symbol_words):
                self.values[at] = ALL_BITS if k != position else shifted(1, value - self.first_symbol - 64 * at)
            self._spread(self.viable.data() + (k + 1) * words)
            for at in range(self.automaton.symbol_words):
                cut: u64 = ~self.unsupported[at]
                self.values[at] &= ~cut
                while cut:
                    s.cite(self.xs[k], NE, self.first_symbol + 64 * at + lowest_bit(cut))
                    cut &= cut - 1
            self._spread(self.useful.data() + (k + 1) * words)
            any_reached: u64 = 0
            for at in range(words):
                self.frontier[at], self.reached[at] = self.reached[at], 0
                any_reached |= self.frontier[at]
            if not any_reached:
                break
        return True

    @cython.cfunc
    @cython.final
    @cython.exceptval(check=False)
    def _spread(self, targets: cython.pointer[u64]) -> cython.void:
        """Follow the arcs by `values` from `frontier` to these states, into `reached` and `unsupported`."""
        for at in range(self.automaton.symbol_words):
            self.unsupported[at] = ALL_BITS
        for at in range(self.automaton.state_words):
            self.reached[at] = 0
        for at in range(self.automaton.state_words):
            states = self.frontier[at]
            while states:
                self._follow(64 * at + lowest_bit(states), targets)
                states &= states - 1

    @cython.cfunc
    @cython.exceptval(-1)
    def _find_viable(self, s: Store, position: i64, value: i64) -> cython.bint:
        automaton, words, symbols = self.automaton, self.automaton.state_words, self.automaton.symbols
        self.viable = self.useful
        allowed = self.values.data()
        for k in range(cython.cast(i64, self.xs.size()) - 1, -1, -1):
            viable = self.viable.data() + k * words
            for at in range(automaton.symbol_words):
                start = self.first_symbol + 64 * at
                allowed[at] = s.window_then(self.xs[k], start) if k != position else shifted(1, value - start)
            for word in range(words):
                states = viable[word]
                viable[word] = 0
                while states:
                    state = 64 * word + lowest_bit(states)
                    states &= states - 1
                    for at in range(automaton.symbol_words):
                        moves: u64 = allowed[at] & automaton.readable[state * automaton.symbol_words + at]
                        while moves:
                            target = automaton.targets[state * symbols + 64 * at + lowest_bit(moves)]
                            moves &= moves - 1
                            if viable[words + (target >> 6)] & bit(target & 63):
                                viable[word] |= bit(state & 63)
                                break
                    s.effort += 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def revise(self, s: Store, part: cython.int) -> cython.bint:
        x = self.xs[part]
        s.hint(part)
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
        s.hint(part)
        return supported == values or s.remove_window(x, self.first_symbol, values ^ supported)


_shared_automaton = lru_cache(maxsize=64)(TransitionTable)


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
