# cython: cdivision=True
# The engine's plain data. Propagators read `lo`, `hi`, `size` and `id`; only the store writes.
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

# Cython must rank these below i128, or it would keep mixed results in 64 bits.
ctypedef int64_t i64
ctypedef uint64_t u64

cdef extern from *:
    """
    #define SYMM_MAX_INT 4000000000000000000LL
    #define SYMM_INFINITE 4611686018427387903LL
    #define SYMM_ALL_BITS (~0ULL)
    """
    ctypedef long long i128 "__int128"
    # Values lie within +-MAX_INT. A bound of +-INFINITE means "no bound": nothing may be inferred from it.
    const i64 MAX_INT "SYMM_MAX_INT"
    const i64 INFINITE "SYMM_INFINITE"
    const u64 ALL_BITS "SYMM_ALL_BITS"
    int lowest_bit "__builtin_ctzll"(u64 word) noexcept
    int leading_zeros "__builtin_clzll"(u64 word) noexcept

cdef enum:
    ON_MIN = 0
    ON_MAX = 1
    ON_FIX = 2
    ON_DOMAIN = 3
    ON_BOUNDS = 4

cdef enum:
    EQ = 0
    NE = 1
    LE = 2
    GE = 3

cdef struct Watch:
    int reaction
    int tag
    void* target
    i64 value

cdef struct WatchList:
    Watch* items
    int size
    int capacity

cdef struct Gap:
    i64 lo
    i64 hi

# Holes are kept by the width of the root domain: up to 64 values in `word` (always exact), up to
# BITSET_WIDTH in `bits`, beyond that in sorted `gaps`. The last two appear with the first hole.
cdef struct Var:
    i64 lo
    i64 hi
    i64 size
    u64 word
    i64 base
    i64 width
    u64* bits
    int queued
    int id
    i64 stamp       # the epoch in which the trail last saved this variable
    i64 old_lo      # while queued, the bounds when events were last delivered
    i64 old_hi
    void* cause     # the idempotent propagator behind all pending changes, if there is just one
    Var* next
    vector[Gap]* gaps
    double weight
    bint boolean
    WatchList watches[4]

ctypedef Var* VarPtr

cdef struct Literal:
    Var* var
    i64 value
    int op

cdef inline u64 bit(i64 index) noexcept:
    return (<u64>1) << index

cdef inline int highest_bit(u64 word) noexcept:
    return 63 - leading_zeros(word)

cdef inline int count_bits(u64 word) noexcept:
    # Baseline x86-64 has no popcount instruction, and the compiler's fallback is a call.
    word -= (word >> 1) & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL)
    return <int>((((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56)

cdef inline u64 shifted(u64 word, i64 left) noexcept:
    if left >= 64 or left <= -64:
        return 0
    return word << left if left >= 0 else word >> -left

# Cython would call Python for `abs` on this type.
cdef inline i64 absolute(i64 value) noexcept:
    return -value if value < 0 else value

cdef inline i64 floor_div(i64 a, i64 b) noexcept:
    cdef i64 quotient = a / b
    return quotient - 1 if a % b != 0 and (a < 0) != (b < 0) else quotient

cdef inline i64 ceil_div(i64 a, i64 b) noexcept:
    return -floor_div(-a, b)

cdef inline i64 saturated(i128 value) noexcept:
    return INFINITE if value > MAX_INT else -INFINITE if value < -MAX_INT else <i64>value
