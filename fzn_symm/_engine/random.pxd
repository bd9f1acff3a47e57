from fzn_symm._engine.variable cimport u64

# SplitMix64. Any value will do as a first state.
cdef inline u64 draw_below(u64* state, u64 limit) noexcept:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef u64 z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return (z ^ (z >> 31)) % limit
