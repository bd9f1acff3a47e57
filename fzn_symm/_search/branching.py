# cython: language_level=3
"""Chooses the next decision: the phases in order, each with its variable and value selector."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import (
    after,
    before,
    has,
    is_bounded,
    is_fixed,
    literal,
    nth_value,
    run_end,
)
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import (
    EQ,
    GE,
    INFINITE,
    LE,
    MAX_INT,
    NE,
    Literal,
    VarPtr,
    i64,
    i128,
    u64,
)
from cython.cimports.fzn_symm._search.path import REFUTED, Path, is_decision
from cython.cimports.libc.math import exp, log
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from cython.cimports.fzn_symm._search.branching import (
        ANTI_FIRST_FAIL,
        DOM_W_DEG,
        FIRST_FAIL,
        GUIDED,
        INDOMAIN,
        INDOMAIN_INTERVAL,
        INDOMAIN_MAX,
        INDOMAIN_MEDIAN,
        INDOMAIN_MIDDLE,
        INDOMAIN_MIN,
        INDOMAIN_RANDOM,
        INDOMAIN_REVERSE_SPLIT,
        INDOMAIN_SPLIT,
        INDOMAIN_SPLIT_RANDOM,
        INPUT_ORDER,
        LARGEST,
        LARGEST_SMALLEST,
        MAX_REGRET,
        MOST_CONSTRAINED,
        OCCURRENCE,
        OUTDOMAIN_MAX,
        OUTDOMAIN_MEDIAN,
        OUTDOMAIN_MIN,
        OUTDOMAIN_RANDOM,
        RANDOM_ORDER,
        SMALLEST,
        SMALLEST_LARGEST,
        ValueChoice,
        VariableChoice,
    )

NO_GUIDE = cython.declare(i64, INFINITE)
# The default search tries values one by one up to this domain size, and splits larger domains.
ENUMERATED_SIZE = cython.declare(i64, 256)
# An `outdomain` selector takes a level of the tree for each value, so it splits domains larger than this.
REMOVED_SINGLY = cython.declare(i64, 4096)
WARM_START_FAILURES = cython.declare(i64, 1000)
# A dive that has scanned this many variables without failing looks at just a few from then on.
EASY_DIVE = cython.declare(i64, 20_000_000)


class Branching:
    """A search annotation over integers or Booleans."""

    def __init__(self, s: Store, variables: Iterable[int], variable_choice: str, value_choice: str) -> None:
        self.xs = s.vars(variables)
        self.variable_choice = VariableChoice[variable_choice.upper()]
        self.value_choice = ValueChoice[value_choice.upper()]

    def choose(self, s: Store, brancher: Brancher, decision: cython.pointer[Literal]) -> cython.bint:
        """Write the next decision, or return False if all the phase's variables are fixed."""
        if not _skip_fixed(self, s):
            return False
        xs, choice = self.xs.data(), self.variable_choice
        best = xs[self.first]
        refuted = _just_refuted(brancher.path) if self.value_choice == INDOMAIN else cython.NULL
        if choice != INPUT_ORDER:
            k: i64 = self.first
            brancher.candidates = 1
            for k in range(self.first + 1, cast(i64, self.xs.size())):
                if best == refuted or (choice == FIRST_FAIL and best.size == 2 and not refuted):
                    break
                if not is_fixed(xs[k]) and (xs[k] == refuted or _is_better(brancher, choice, xs[k], best)):
                    best = xs[k]
            s.effort += (k - self.first) >> 2
        decision[0] = brancher.split(best, self.value_choice)
        return True


@cython.cfunc
@cython.inline
def _skip_fixed(phase: Branching, s: Store) -> cython.bint:
    first = phase.first
    count: i64 = phase.xs.size()
    while first < count and is_fixed(phase.xs[first]):
        first += 1
    if first != phase.first:
        s.assign(address(phase.first), first)
    return first < count


@cython.cfunc
@cython.exceptval(check=False)
def _just_refuted(path: Path) -> VarPtr:
    for k in range(path.size - 1, -1, -1):
        if path.steps[k].kind == REFUTED:
            return path.steps[k].literal.var
        if is_decision(address(path.steps[k])):
            break
    return cython.NULL


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_better(brancher: Brancher, choice: cython.int, x: VarPtr, best: VarPtr) -> cython.bint:
    if choice == FIRST_FAIL or (choice == MOST_CONSTRAINED and x.size != best.size):
        return x.size < best.size
    if choice == ANTI_FIRST_FAIL:
        return x.size > best.size
    if choice == SMALLEST:
        return x.lo < best.lo
    if choice == LARGEST:
        return x.hi > best.hi
    if choice == SMALLEST_LARGEST:
        return x.hi < best.hi
    if choice == LARGEST_SMALLEST:
        return x.lo > best.lo
    if choice == RANDOM_ORDER:
        brancher.candidates += 1
        return brancher.random_below(brancher.candidates) == 0
    if choice == MAX_REGRET:
        return after(x, x.lo) - x.lo > after(best, best.lo) - best.lo
    if choice == DOM_W_DEG:
        return x.weight * best.size > best.weight * x.size
    return brancher.degrees[x.id] > brancher.degrees[best.id]


@cython.final
@cython.cclass
class DefaultBranching(Branching):
    """Least domain size over weighted degree. It reorders its variables to keep the fixed ones in front."""

    scanned: i64
    failures_seen: i64

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self, s: Store, brancher: Brancher, decision: cython.pointer[Literal]) -> cython.bint:
        if not _skip_fixed(self, s):
            return False
        if self.failures_seen != brancher.failures:
            self.failures_seen, self.scanned = brancher.failures, 0
        xs, first = self.xs.data(), self.first
        end: i64 = self.xs.size()
        if self.scanned > EASY_DIVE:
            end = min(end, first + 16)
        self.scanned += end - first
        s.effort += (end - first) >> 2
        best = xs[first]
        for k in range(first + 1, end):
            x = xs[k]
            if is_fixed(x):
                xs[k], xs[first] = xs[first], x
                first += 1
            else:
                advantage = x.weight * best.size - best.weight * x.size
                if advantage > 0 or (advantage == 0 and x.id < best.id):
                    best = x
        if first != self.first:
            s.assign(address(self.first), first)
        decision[0] = brancher.split(best, self.value_choice)
        return True


@cython.final
@cython.cclass
class ImpactBranching(Branching):
    """The variable whose decisions have shrunk the search space most (Refalo, "Impact-Based Search Strategies")."""

    impacts: vector[cython.double]
    last_chosen: i64
    log_space_before: cython.double
    failures_seen: i64

    def __init__(self, s: Store, variables: Sequence[int], variable_choice: str, value_choice: str) -> None:
        Branching.__init__(self, s, variables, variable_choice, value_choice)
        self.impacts.resize(len(variables), 1)
        self.last_chosen = -1

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self, s: Store, brancher: Brancher, decision: cython.pointer[Literal]) -> cython.bint:
        s.effort += self.xs.size()
        log_space: cython.double = 0
        for x in self.xs:
            log_space += log(x.size)
        if self.last_chosen >= 0:
            failed: cython.bint = self.failures_seen != brancher.failures
            impact = 1 if failed else 1 - exp(min(0, log_space - self.log_space_before))
            self.impacts[self.last_chosen] += (impact - self.impacts[self.last_chosen]) / 8
        self.last_chosen, self.log_space_before, self.failures_seen = -1, log_space, brancher.failures
        for k in range(cast(i64, self.xs.size())):
            if not is_fixed(self.xs[k]) and (self.last_chosen < 0 or self.impacts[k] > self.impacts[self.last_chosen]):
                self.last_chosen = k
        if self.last_chosen >= 0:
            decision[0] = brancher.split(self.xs[self.last_chosen], self.value_choice)
        return self.last_chosen >= 0


@cython.final
@cython.cclass
class SetBranching(Branching):
    """Picks a set by its undecided elements, then puts one of them in, or with an `outdomain` selector out."""

    ends: vector[i64]
    elements: vector[i64]

    def __init__(
        self,
        s: Store,
        booleans: Sequence[int],
        variable_choice: str,
        value_choice: str,
        ends: Sequence[int],
        elements: Sequence[int],
    ) -> None:
        Branching.__init__(self, s, booleans, variable_choice, value_choice)
        for end in ends:
            self.ends.push_back(end)
        for element in elements:
            self.elements.push_back(element)

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self, s: Store, brancher: Brancher, decision: cython.pointer[Literal]) -> cython.bint:
        if not _skip_fixed(self, s):
            return False
        choice = self.value_choice
        if self.variable_choice == INPUT_ORDER and choice in (INDOMAIN_MIN, OUTDOMAIN_MIN):
            decision[0] = literal(self.xs[self.first], EQ, choice == INDOMAIN_MIN)
            return True
        best_score: cython.double = 0
        best_start = best_count = start = self.first
        for end in self.ends:
            count = 0
            for k in range(start, end):
                count += not is_fixed(self.xs[k])
            s.effort += max(end - start, 4) >> 2
            if count:
                score = self._score(brancher, start, count)
                if start == self.first or score > best_score:
                    best_score, best_start, best_count = score, start, count
                if self.variable_choice == INPUT_ORDER:
                    break
            start = max(start, end)
        rank: i64 = 0
        if choice in (INDOMAIN_MAX, OUTDOMAIN_MAX, INDOMAIN_REVERSE_SPLIT):
            rank = best_count - 1
        elif choice in (INDOMAIN_MEDIAN, INDOMAIN_MIDDLE, OUTDOMAIN_MEDIAN):
            rank = (best_count - 1) // 2
        elif choice in (INDOMAIN_RANDOM, INDOMAIN_SPLIT_RANDOM, OUTDOMAIN_RANDOM):
            rank = brancher.random_below(best_count)
        decision[0] = literal(self.xs[self._undecided(best_start, rank)], EQ, choice < OUTDOMAIN_MIN)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _undecided(self, at: i64, rank: i64) -> i64:
        while is_fixed(self.xs[at]) or rank > 0:
            rank -= not is_fixed(self.xs[at])
            at += 1
        return at

    @cython.cfunc
    @cython.exceptval(check=False)
    def _score(self, brancher: Brancher, start: i64, count: i64) -> cython.double:
        choice, least = self.variable_choice, self._undecided(start, 0)
        if choice in (SMALLEST, LARGEST_SMALLEST):
            return (-1 if choice == SMALLEST else 1) * self.elements[least]
        if choice in (LARGEST, SMALLEST_LARGEST):
            return (1 if choice == LARGEST else -1) * self.elements[self._undecided(start, count - 1)]
        if choice == RANDOM_ORDER:
            return brancher.random_below(1 << 30)
        if choice == MAX_REGRET:
            return self.elements[self._undecided(start, min(1, count - 1))] - self.elements[least]
        if choice == OCCURRENCE:
            return brancher.degrees[self.xs[least].id]
        if choice == DOM_W_DEG:
            return self.xs[least].weight / count
        return count if choice == ANTI_FIRST_FAIL else -count


@cython.final
@cython.cclass
class PriorityBranching(Branching):
    """Picks an unfinished search by the variable that stands for it, and keeps to it until it is finished."""

    searches: list[list[Branching]]
    current: i64

    def __init__(self, s: Store, delegates: Sequence[int], choice: str, searches: list[list[Branching]]) -> None:
        Branching.__init__(self, s, delegates, "dom_w_deg" if choice == "impact" else choice, "indomain_min")
        self.searches, self.current = searches, -1

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self, s: Store, brancher: Brancher, decision: cython.pointer[Literal]) -> cython.bint:
        if self.current < 0 or not self._is_open(s, self.current):
            best: i64 = -1
            brancher.candidates = 1
            for k in range(cast(i64, self.xs.size())):
                if self._is_open(s, k) and (best < 0 or self._comes_before(brancher, k, best)):
                    best = k
            s.effort += self.xs.size()
            if best < 0:
                return False
            s.assign(address(self.current), best)
        for phase in self.searches[self.current]:
            if cast(Branching, phase).choose(s, brancher, decision):
                break
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _comes_before(self, brancher: Brancher, k: i64, other: i64) -> cython.bint:
        # A fixed variable has no second value to regret.
        if self.variable_choice == MAX_REGRET and (is_fixed(self.xs[k]) or is_fixed(self.xs[other])):
            return not is_fixed(self.xs[k])
        return _is_better(brancher, self.variable_choice, self.xs[k], self.xs[other])

    @cython.cfunc
    @cython.exceptval(-1)
    def _is_open(self, s: Store, k: i64) -> cython.bint:
        for phase in self.searches[k]:
            if type(phase) is not PriorityBranching:
                if _skip_fixed(phase, s):
                    return True
                continue
            for inner in range(cast(i64, cast(Branching, phase).xs.size())):
                if cast(PriorityBranching, phase)._is_open(s, inner):
                    return True
        return False


@cython.final
@cython.cclass
class WarmStart(Branching):
    """Tries the suggested values first, until there is a solution or they have led to many failures."""

    values: vector[i64]

    def __init__(self, s: Store, suggestions: dict[int, int]) -> None:
        self.xs = s.vars(suggestions)
        for value in suggestions.values():
            self.values.push_back(value)

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self, s: Store, brancher: Brancher, decision: cython.pointer[Literal]) -> cython.bint:
        if not brancher.has_solution and brancher.failures < WARM_START_FAILURES:
            for k in range(self.first, cast(i64, self.xs.size())):
                if not is_fixed(self.xs[k]) and has(self.xs[k], self.values[k]):
                    decision[0] = literal(self.xs[k], EQ, self.values[k])
                    return s.assign(address(self.first), k)
        return False


class Brancher:
    def __init__(self, s: Store, path: Path, phases: list[Branching], degrees: Iterable[int], seed: int) -> None:
        self.phases, self.path, self.random_state = phases, path, seed % (1 << 64)
        for degree in degrees:
            self.degrees.push_back(degree)
        self.guide.resize(s.variables.size(), NO_GUIDE)

    def shuffle_weights(self, s: Store) -> None:
        """Add a little noise, so that a restart does not repeat the last run where the weights tie."""
        for number in range(s.variables.size()):
            s.variables[number].weight *= 1 + self.random_below(1024) * 2e-5

    def choose(self, s: Store, decision: cython.pointer[Literal]) -> cython.bint:
        if self.advisor is not None and self.advisor.choose(s, self, decision):
            return True
        for k in range(self.current, len(self.phases)):
            if cast(Branching, self.phases[k]).choose(s, self, decision):
                return k == self.current or s.assign(address(self.current), k)
        return False

    def random_below(self, limit: u64) -> u64:
        return draw_below(cython.address(self.random_state), limit)

    def split(self, x: VarPtr, value_choice: cython.int) -> Literal:
        choice = value_choice
        if choice == GUIDED:
            if self.guide[x.id] != NO_GUIDE and has(x, self.guide[x.id]):
                return literal(x, EQ, self.guide[x.id])
            choice = INDOMAIN_MIN if x.size <= ENUMERATED_SIZE else INDOMAIN_SPLIT
        elif choice >= OUTDOMAIN_MIN and x.size > REMOVED_SINGLY:
            if choice == OUTDOMAIN_RANDOM:
                choice = INDOMAIN_SPLIT_RANDOM
            else:
                choice = INDOMAIN_REVERSE_SPLIT if choice == OUTDOMAIN_MIN else INDOMAIN_SPLIT
        if not is_bounded(x):
            return _split_unbounded(x, choice)
        op = EQ if choice < OUTDOMAIN_MIN else NE
        if choice in (INDOMAIN_MIN, INDOMAIN, OUTDOMAIN_MIN):
            return literal(x, op, x.lo)
        if choice in (INDOMAIN_MAX, OUTDOMAIN_MAX):
            return literal(x, op, x.hi)
        if choice in (INDOMAIN_MEDIAN, OUTDOMAIN_MEDIAN):
            return literal(x, op, nth_value(x, (x.size - 1) // 2))
        if choice in (INDOMAIN_RANDOM, OUTDOMAIN_RANDOM):
            return literal(x, op, nth_value(x, self.random_below(x.size)))
        middle = x.lo + (x.hi - x.lo) // 2
        if choice == INDOMAIN_MIDDLE:
            below, above = before(x, middle + 1), after(x, middle)
            return literal(x, EQ, below if x.hi - below - (below - x.lo) <= above - x.lo - (x.hi - above) else above)
        if choice == INDOMAIN_INTERVAL and run_end(x, x.lo) < x.hi:
            return literal(x, LE, run_end(x, x.lo))
        upper: cython.bint = choice == INDOMAIN_REVERSE_SPLIT or (
            choice == INDOMAIN_SPLIT_RANDOM and self.random_below(2)
        )
        if x.size == 2:
            return literal(x, EQ, x.hi if upper else x.lo)
        return literal(x, GE, middle + 1) if upper else literal(x, LE, middle)


@cython.cfunc
@cython.exceptval(check=False)
def _split_unbounded(x: VarPtr, choice: cython.int) -> Literal:
    """Take the finite end if the selector wants it. Otherwise bound the domain, doubling away from zero."""
    if x.lo > -INFINITE and choice in (INDOMAIN_MIN, INDOMAIN):
        return literal(x, EQ, x.lo)
    if x.hi < INFINITE and choice == INDOMAIN_MAX:
        return literal(x, EQ, x.hi)
    if x.lo == -INFINITE:
        return literal(x, GE, 0 if x.hi >= 0 else cast(i64, max(2 * cast(i128, x.hi), -MAX_INT)))
    return literal(x, LE, 0 if x.lo <= 0 else cast(i64, min(2 * cast(i128, x.lo), MAX_INT)))
