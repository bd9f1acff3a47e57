from libc.math cimport INFINITY, asinh, fabs, llround, sinh
from libc.string cimport memcpy
from fzn_symm._engine.variable cimport i64

cdef extern from *:
    """
    #define SYMM_LEAST_BITS (923LL << 52)
    #define SYMM_ENDLESS (164LL << 52)
    #define SYMM_LAST_STEP 600000000LL
    #define SYMM_SLACK 1e-8
    #define SYMM_ROUNDING 1e-15
    #define SYMM_NEGLIGIBLE 1e-11
    """
    const i64 LEAST_BITS "SYMM_LEAST_BITS"  # of 2^-100; anything smaller is 0
    const i64 ENDLESS "SYMM_ENDLESS"        # the code of 2^64, and of infinity
    const i64 LAST_STEP "SYMM_LAST_STEP"    # that of an infinite cost
    # A refutation must hold even if each row is loosened by the slack, and by the rounding of its terms' sizes.
    const double SLACK "SYMM_SLACK"
    const double ROUNDING "SYMM_ROUNDING"
    # Weights that cancel to within this share of their sizes count as cancelling.
    const double NEGLIGIBLE "SYMM_NEGLIGIBLE"

cdef inline i64 encoded(double value) noexcept:
    cdef double size = fabs(value)
    cdef i64 bits
    memcpy(&bits, &size, 8)
    bits = min(max(bits - LEAST_BITS, 0), ENDLESS)
    return -bits if value < 0 else bits

cdef inline double decoded(i64 code) noexcept:
    cdef i64 bits = (-code if code < 0 else code) + LEAST_BITS
    cdef double size = INFINITY
    if code == 0:
        return 0
    if bits < ENDLESS + LEAST_BITS:
        memcpy(&size, &bits, 8)
    return -size if code < 0 else size

# Steps are 10^-7 of the cost wide, and 2.5 * 10^-10 near zero. Their ends are irrational, so ties fall inside one.
cdef inline i64 step_of_cost(double cost) noexcept:
    if fabs(cost) > 1e22:
        return -LAST_STEP if cost < 0 else LAST_STEP
    return llround(1e7 * asinh(cost / 2.5e-3))

cdef inline double top_of_step(i64 step) noexcept:
    return INFINITY if step >= LAST_STEP else 2.5e-3 * sinh((step + 0.5) / 1e7)
