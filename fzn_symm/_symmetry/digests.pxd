cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport i64, u64

# 128 bits that stand for a multiset of words. They are a sum, so the order of the words does not matter.
cdef struct Digest:
    u64 low
    u64 high

@cython.final
cdef class DigestSet:
    cdef vector[Digest] slots  # open addressing; a free slot is all zeros
    cdef readonly i64 size
    cdef bint contains(self, Digest digest) noexcept
    cdef bint add(self, Digest digest) except -1
    cdef bint clear(self) except -1
    cdef inline Digest* _slot(self, Digest digest) noexcept

# The step of SplitMix64, a bijection.
cdef inline u64 mixed(u64 word) noexcept:
    word += 0x9E3779B97F4A7C15ULL
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ (word >> 27)) * 0x94D049BB133111EBULL
    return word ^ (word >> 31)

cdef inline Digest digest_of(u64 low, u64 high) noexcept:
    cdef Digest made
    made.low = mixed(low)
    made.high = mixed(high ^ 0xD6E8FEB86659FD93ULL)
    return made

cdef inline void add_to(Digest* total, Digest part) noexcept:
    total.low += part.low
    total.high += part.high

cdef inline bint are_equal(Digest a, Digest b) noexcept:
    return a.low == b.low and a.high == b.high

cdef inline bytes as_bytes(Digest digest):
    return (<char*>&digest)[:sizeof(Digest)]
