"""Expressions that know both their MiniZinc text and their value in a solution."""

import operator
import re
from decimal import Decimal


def _infix(symbol, function):
    return lambda left, right: term(f"({{}} {symbol} {{}})", function, left, right)


def quotient(a, b):
    """MiniZinc rounds towards zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def remainder(a, b):
    return a - b * quotient(a, b)


class Term:
    """`value` takes a solution, which maps the name of each array to a tuple. An absent value is None."""

    def __init__(self, text, value):
        self.text, self.value = text, value

    def __bool__(self):
        raise TypeError(f"{self.text} has a value only in a solution")

    def __invert__(self):
        return term("(not {})", operator.not_, self)

    def __abs__(self):
        return term("abs({})", abs, self)

    __add__ = _infix("+", operator.add)
    __sub__ = _infix("-", operator.sub)
    __mul__ = _infix("*", operator.mul)
    __floordiv__ = _infix("div", quotient)
    __mod__ = _infix("mod", remainder)
    __eq__ = _infix("=", operator.eq)
    __ne__ = _infix("!=", operator.ne)
    __lt__ = _infix("<", operator.lt)
    __le__ = _infix("<=", operator.le)
    __gt__ = _infix(">", operator.gt)
    __ge__ = _infix(">=", operator.ge)
    __and__ = _infix("/\\", operator.and_)
    __or__ = _infix("\\/", operator.or_)
    __xor__ = _infix("xor", operator.xor)
    implies = _infix("->", operator.le)
    is_in = _infix("in", lambda element, elements: element in elements)
    subset = _infix("subset", operator.le)
    union = _infix("union", operator.or_)
    intersect = _infix("intersect", operator.and_)
    diff = _infix("diff", operator.sub)
    symdiff = _infix("symdiff", operator.xor)


COMPARISONS = (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge)
ABSENT = Term("<>", lambda _: None)


def lift(thing):
    """The term for a number, a Boolean, a range, a set, or a sequence of any of these."""
    if isinstance(thing, Term):
        return thing
    if isinstance(thing, list | tuple):
        items = [lift(item) for item in thing]
        return Term(f"[{', '.join(item.text for item in items)}]", lambda s: [item.value(s) for item in items])
    if isinstance(thing, range):
        text = f"{thing.start}..{thing.stop - 1}"
    elif isinstance(thing, frozenset):
        text = f"{{{', '.join(map(str, sorted(thing)))}}}"
    else:
        text = f"({thing})" if thing < 0 else str(thing).lower()
    return Term(text, lambda _: thing)


def term(template, function, *arguments):
    parts = [lift(argument) for argument in arguments]
    return Term(template.format(*[p.text for p in parts]), lambda s: function(*[p.value(s) for p in parts]))


def total(terms):
    return term("sum({})", sum, list(terms) or [0])


def largest(terms):
    return term("max({})", max, list(terms))


def least(terms):
    return term("min({})", min, list(terms))


def indicator(condition):
    return term("bool2int({})", int, condition)


def card(elements):
    # MiniZinc 2.6 finds no bounds for a symmetric difference, and its `card` needs them.
    return term("sum(e in -9..9)(e in {})" if "symdiff" in elements.text else "card({})", len, elements)


def element(index, terms):
    return term("{}[{}]", lambda values, i: values[i - 1], list(terms), index)


def if_else(condition, then, otherwise):
    return term("(if {} then {} else {} endif)", lambda c, a, b: a if c else b, condition, then, otherwise)


def let(name, definition, body):
    """`body` maps an integer local to a condition."""
    local = Term(name, definition.value)
    inner = body(local)
    return Term(f"(let {{ var int: {name}; constraint {name} = {definition.text}; }} in {inner.text})", inner.value)


def let_defined(name, definition, body):
    """The form of `let` that may also be negated."""
    inner = body(Term(name, definition.value))
    return Term(f"(let {{ var int: {name} = {definition.text}; }} in {inner.text})", inner.value)


def decimal(units, places):
    """A fraction for symm, and a whole number of units for Gecode and for `value`. Add or compare only equal places."""
    return Term(f"(@{units}e-{places})", lambda _: units)


def spell_decimals(text, as_units):
    return re.sub(r"@((-?\d+)e-\d+)", lambda found: found[2] if as_units else f"{Decimal(found[1]):f}", text)
