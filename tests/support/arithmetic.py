"""What FlatZinc means by division and by a power."""


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def power(a, b):
    if b >= 0:
        return a**b if abs(a) <= 1 or b < 100 else None
    return None if a == 0 else a ** (b % 2) if abs(a) == 1 else 0
