# Lets a redundant propagator skip runs while it prunes nothing. It counts runs, so search is repeatable,
# and it is not trailed: what it learns in one subtree is the best guess for the next.
from fzn_symm._engine.variable cimport *

cdef enum:
    # Each time this many runs of unit cost are fruitless, one more run is skipped between tries.
    PATIENCE = 8
    MOST_FRUITLESS = 512

cdef struct Backoff:
    bint enabled
    i64 fruitless
    i64 skips

cdef inline bint skips_run(Backoff* backoff) noexcept:
    if backoff.skips == 0:
        return False
    backoff.skips -= 1
    return True

# `cost` is 1 for a run that takes about as long as a search node.
cdef inline void record_run(Backoff* backoff, bint pruned, i64 cost) noexcept:
    if pruned:
        backoff.fruitless = 0
    elif backoff.enabled:
        backoff.fruitless = min(backoff.fruitless + 1, <i64>MOST_FRUITLESS)
        backoff.skips = backoff.fruitless * cost / PATIENCE
