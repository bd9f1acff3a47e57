"""The fraction that a float literal stands for.

MiniZinc folds constants in double precision and prints 16 digits, so a literal with many digits is a little off.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from math import floor, isfinite, ulp

from fzn_symm._flatzinc.model import require

# A literal with more significant digits was most likely computed.
TYPED_DIGITS = 12
# Relative errors: of printing and a few operations, and of a difference that cancels three digits.
SLIGHT, CANCELLED = Fraction(1, 10**15), Fraction(1, 10**13)
# How rarely an arbitrary number may pass for a simple one.
COINCIDENCE = Fraction(1, 1000)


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


def computed_digits(value: float) -> int:
    """Its significant digits, or 0 if it looks typed."""
    digits = len(repr(abs(value)).partition("e")[0].replace(".", "").strip("0"))
    return digits if digits > TYPED_DIGITS and value != floor(value) else 0


@lru_cache(4096)
def fraction_of(value: float) -> Fraction:
    require(isfinite(value), "a float is infinite")
    exact, digits = Fraction(value), computed_digits(value)
    if exact.denominator == 1:
        return Fraction(repr(value))
    if digits >= 15:
        error = CANCELLED * max(Fraction(1), abs(exact))
        simple = simplest_between(exact - error, exact + error)
        if simple.denominator**2 * error <= COINCIDENCE:
            return simple
    error = SLIGHT * abs(exact) if digits else Fraction(ulp(value)) / 2
    return simplest_between(exact - error, exact + error)


def limit_of(value: float, denominator: int) -> Fraction:
    """As `fraction_of`, for what is compared with a multiple of `1 / denominator`. A near miss of one is a hit."""
    if isfinite(value) and computed_digits(value) >= 14:
        exact = Fraction(value)
        nearest = Fraction(round(exact * denominator), denominator)
        if abs(exact - nearest) <= min(CANCELLED * max(Fraction(1), abs(exact)), COINCIDENCE / denominator):
            return nearest
    return fraction_of(value)
