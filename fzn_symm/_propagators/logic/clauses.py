# cython: language_level=3
"""Clauses, gates and parity. The store itself propagates clauses; this module only subscribes them."""

from __future__ import annotations

import cython
from cython import cast
from cython.cimports.fzn_symm._engine.domain import is_fixed
from cython.cimports.fzn_symm._engine.reactions import CLAUSE, IMPLY, TERNARY, packed, packed_state, packed_var
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.trail import CellPtr
from cython.cimports.fzn_symm._engine.variable import ON_FIX, ON_MAX, ON_MIN, VarPtr, count_bits, i64
from cython.cimports.libcpp.vector import vector


@cython.cfunc
def _when_false(
    s: Store, lit: i64, reaction: cython.int, target: cython.p_void, tag: cython.int, value: i64
) -> cython.bint:
    return s.react(packed_var(lit), ON_MAX if lit & 1 else ON_MIN, reaction, target, tag, value)


@cython.cfunc
def _add_clause(s: Store, literals: CellPtr, count: cython.int) -> cython.bint:
    """Only the last literal may share its variable with another. Overwrites `literals`."""
    size: cython.int = 0
    for k in range(count):
        lit = literals[k]
        if packed_state(lit) == 2 or (k < count - 1 and lit == literals[count - 1] ^ 1):
            return True
        if packed_state(lit) == 1 and (k == count - 1 or lit != literals[count - 1]):
            literals[size] = lit
            size += 1
    if size <= 1:
        s.failed |= size == 0 or not s.fix(packed_var(literals[0]), literals[0] & 1)
    elif size == 2:
        for k in range(2):
            _when_false(s, literals[k], IMPLY, packed_var(literals[1 - k]), literals[1 - k] & 1, 0)
    elif size == 3:
        for k in range(3):
            _when_false(s, literals[k], TERNARY, cast(cython.p_void, literals[(k + 1) % 3]), 0, literals[(k + 2) % 3])
    else:
        kept = cast(CellPtr, s.allocate(size * cython.sizeof(i64)))
        for k in range(size):
            kept[k] = literals[k]
            packed_var(kept[k]).weight += k >= 2
        for k in range(2):
            _when_false(s, kept[k], CLAUSE, kept, size, kept[1 - k])
    return True


@cython.cfunc
def _literals(s: Store, positive: tuple[int, ...], negative: tuple[int, ...]) -> vector[i64]:
    literals = cython.declare(vector[i64])
    for number in positive:
        literals.push_back(packed(s.var(number), 1))
    for number in negative:
        literals.push_back(packed(s.var(number), 0))
    return literals


@cython.cfunc
def _add_gate(s: Store, literals: vector[i64], result: i64) -> cython.bint:
    """`result` holds exactly when some literal does."""
    pair = cython.declare(vector[i64])
    pair.resize(2)
    for lit in literals:
        pair[0], pair[1] = lit ^ 1, result
        _add_clause(s, pair.data(), 2)
    literals.push_back(result ^ 1)
    return _add_clause(s, literals.data(), literals.size())


@cython.final
@cython.cclass
class Parity(Propagator):
    booleans: vector[VarPtr]
    odd: i64

    def __init__(self, s: Store, booleans: tuple[int, ...], odd: bool) -> None:
        self.booleans, self.odd = s.vars(booleans), odd
        s.add(self, CHEAP)
        s.watch_all(self.booleans, ON_FIX, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        missing = self.odd
        last_open: VarPtr = cython.NULL
        for x in self.booleans:
            if is_fixed(x):
                missing ^= x.lo
            elif last_open:
                return True
            else:
                last_open = x
        return s.fix(last_open, missing) if last_open else missing == 0


def post_clause(s: Store, positive: tuple[int, ...], negative: tuple[int, ...]) -> None:
    literals = _literals(s, positive, negative)
    _add_clause(s, literals.data(), literals.size())


def post_or(s: Store, positive: tuple[int, ...], negative: tuple[int, ...], result: int) -> None:
    _add_gate(s, _literals(s, positive, negative), packed(s.var(result), 1))


def post_and(s: Store, positive: tuple[int, ...], negative: tuple[int, ...], result: int) -> None:
    _add_gate(s, _literals(s, negative, positive), packed(s.var(result), 0))


def post_xor(s: Store, booleans: tuple[int, ...], odd: bool) -> None:
    count: cython.int = len(booleans)
    if count > 3:
        Parity(s, booleans, odd)
        return
    for forbidden in range(1 << count):
        if count_bits(forbidden) & 1 != odd:
            literals = _literals(s, booleans, ())
            for k in range(count):
                literals[k] ^= (forbidden >> k) & 1
            _add_clause(s, literals.data(), count)
