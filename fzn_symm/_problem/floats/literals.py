"""The fraction that a float literal stands for.

MiniZinc folds constants in double precision and prints 16 digits, so a literal with many digits is a little off.
Where large terms cancel, as in `x + 2064.82 <= 2065.44`, it is off by their error, and they are not in the FlatZinc.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, isfinite, log2, log10, remainder, ulp

from fzn_symm._flatzinc.model import require

# A literal with more significant digits was most likely computed.
TYPED_DIGITS = 12
# Relative errors: of printing and a few operations, and of a difference that cancels three digits.
SLIGHT, CANCELLED = Fraction(1, 10**15), Fraction(1, 10**13)
# How rarely an arbitrary number may pass for a simple one.
COINCIDENCE = Fraction(1, 1000)
# Absolute errors where terms cancel: of up to a billion if the result shows it in its bits, else of some millions.
MAX_DIFFERENCE_ERROR, MAX_FOLDING_ERROR = 2.5e-7, 1e-8
MAX_ERROR_BELOW_ONE = 1e-10
MAX_BITS_MISSED = 32
MAX_PLACES = 9
SIMPLE = 10**6  # of a denominator
# As a share of the step between the values that a limit is compared with.
NEAR_MISS = Fraction(1, 20)


def simplest_between(lo: Fraction, hi: Fraction) -> Fraction:
    """The fraction with the least denominator, and then the least size, from `lo` to `hi`."""
    if lo <= 0 <= hi:
        return Fraction(0)
    if hi < 0:
        return -simplest_between(-hi, -lo)
    whole = floor(lo)
    if whole == lo or whole + 1 <= hi:
        return Fraction(whole + (whole < lo))
    return whole + 1 / simplest_between(1 / (hi - whole), 1 / (lo - whole))


def significant_digits(value: float) -> int:
    return len(repr(abs(value)).partition("e")[0].replace(".", "").strip("0"))


def computed_digits(value: float) -> int:
    """Its significant digits, or 0 if it looks typed."""
    digits = significant_digits(value)
    return digits if digits > TYPED_DIGITS and value != floor(value) else 0


def _has_no_bit_below(value: float, size: float) -> bool:
    """A difference has no lower bits than its operands, so this shows that they were large."""
    bit = 2.0 ** ceil(log2(size))
    printing = 8e-16 * abs(value)
    return abs(remainder(value, bit)) <= printing <= bit / 16


def _is_margin(miss: float) -> bool:
    """Such as the 1e-9 in `x <= limit - 1e-9`."""
    leading = miss / 10.0 ** floor(log10(miss) + 0.1)
    return any(abs(leading / digit - 1) < 3e-4 for digit in (1, 2, 5))


def _is_rounded_from(value: float, target: Fraction) -> bool:
    """Whether the value, which looks computed, misses the target as a sum does whose large terms cancel."""
    miss = float(abs(Fraction(value) - target))
    if miss <= (CANCELLED * max(1, abs(value)) if computed_digits(value) >= 14 else SLIGHT * abs(value)):
        return True
    if miss <= MAX_DIFFERENCE_ERROR and _has_no_bit_below(value, miss / MAX_BITS_MISSED):
        return True
    if miss > MAX_FOLDING_ERROR or _is_margin(miss):
        return False
    # Probabilities come close to 0 and 1 in earnest. A residue has few bits, even when multiplied by a decimal.
    if not target:
        return any(_has_no_bit_below(value * scale, miss * scale * 2**-38) for scale in (1, 10, 100, 1000))
    return not abs(value) < abs(target) == 1 or miss <= MAX_ERROR_BELOW_ONE


def is_residue(value: float) -> bool:
    """Whether it may be all that is left of terms that cancel. It may also be a power of two in earnest."""
    return 0 < abs(value) <= MAX_FOLDING_ERROR and bool(computed_digits(value)) and _is_rounded_from(value, Fraction(0))


def _readings(value: float) -> Iterator[tuple[Fraction, Fraction]]:
    """Simple numbers that a computed value may stand for, each after the chance that one so simple is so near."""
    exact = Fraction(value)
    slight = SLIGHT * abs(exact)
    for error in [slight, CANCELLED * max(Fraction(1), abs(exact))][: 1 + (computed_digits(value) >= 15)]:
        simple = simplest_between(exact - error, exact + error)
        yield simple.denominator**2 * error, simple
    for places in range(MAX_PLACES + 1):
        decimal = round(exact, places)
        chance = max(abs(exact - decimal), slight) * 10**places
        if decimal and chance <= COINCIDENCE and _is_rounded_from(value, decimal):
            yield chance, decimal


@lru_cache(4096)
def fraction_of(value: float) -> Fraction:
    require(isfinite(value), "a float is infinite")
    exact, written = Fraction(value), Fraction(repr(value))
    if exact.denominator == 1:
        return written
    if computed_digits(value):
        chance, reading = min(_readings(value))
        if chance <= COINCIDENCE:
            return reading
    error = SLIGHT * abs(exact) if computed_digits(value) else Fraction(ulp(value)) / 2
    simple = simplest_between(exact - error, exact + error)
    # Up to a denominator of q there are about q * q fractions, but only q decimals.
    return written if significant_digits(value) < 15 and written.denominator < simple.denominator**2 else simple


def is_irrational(value: float) -> bool:
    """Whether it was computed, and stands for no simple fraction or short decimal."""
    denominator = fraction_of(value).denominator if isfinite(value) and computed_digits(value) else 1
    return denominator > SIMPLE and 10**TYPED_DIGITS % denominator != 0 and not is_beside_zero(value)


def is_beside_zero(value: float) -> bool:
    """The compiler turns `x != 0.0` into a bound at the next double, which is no rounding error."""
    return 0 < abs(value) < 1e-300


def are_neighbours(below: float, above: float) -> bool:
    """Whether they may be the doubles on either side of one, as printed."""
    return abs(above - below) <= 2 * SLIGHT * abs(above) + 1e-300 and isfinite(above)


def limit_of(value: float, denominator: int) -> Fraction:
    """As `fraction_of`, for what is compared with a multiple of `1 / denominator`. A near miss of one is a hit."""
    if is_beside_zero(value):
        return Fraction(value)
    if isfinite(value) and computed_digits(value):
        exact = Fraction(value)
        nearest = Fraction(round(exact * denominator), denominator)
        miss = abs(exact - nearest)
        if miss * denominator <= NEAR_MISS and _is_rounded_from(value, nearest):
            return nearest
    return fraction_of(value)
