"""Reads one item with Lark. The grammar defines the language, and every syntax error comes from here."""

from __future__ import annotations

import os
from functools import cache
from math import inf
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from fzn_symm._flatzinc.intset import UNBOUNDED, IntSet
from fzn_symm._flatzinc.model import Call, Expression, FloatSet, ItemError, Model

_TOKEN_WORDS = {"NAME": "a name", "INTEGER": "an integer", "FLOAT": "a float", "STRING": "a string"}
_Type = tuple[str, IntSet | FloatSet | None]


class _TokenError(Exception):
    def __init__(self, token: Token, cause: str) -> None:
        super().__init__(cause)
        self.position = token.start_pos or 0


def _float_bound(bound: float) -> float:
    return bound * inf if type(bound) is int and abs(bound) == UNBOUNDED else float(bound)


@v_args(inline=True)
class _Actions(Transformer[Token, Any]):
    """Applies each item to the model as it is reduced, so no tree is built."""

    model: Model
    offset: int

    def integer(self, token: Token) -> int:
        value = int(token, 0 if token.lstrip("-")[1:2] in ("x", "o") else 10) if len(token) < 100 else UNBOUNDED
        if not -(1 << 63) <= value < 1 << 63:
            raise _TokenError(token, f"the integer {token[:30]} does not fit in 64 bits")
        return value

    def infinity(self, token: Token) -> int:
        return -UNBOUNDED if token[0] == "-" else UNBOUNDED

    def range(self, lo: Expression, hi: Expression) -> Expression:
        return IntSet.between(lo, hi) if type(lo) is type(hi) is int else FloatSet(map(_float_bound, (lo, hi)))

    def elements(self, *values: Expression) -> Expression:
        if all(type(value) is int for value in values):
            return IntSet.of(values)
        return FloatSet(end for value in sorted(set(map(float, values))) for end in (value, value))

    def float(self, token: Token) -> Expression:
        return float(token)

    def true(self) -> bool:
        return True

    def false(self) -> bool:
        return False

    def string(self, token: Token) -> str:
        return token[1:-1]

    def array(self, *values: Expression) -> list[Expression]:
        return list(values)

    def flat_array(self, token: Token) -> list[Expression]:
        words = token[1:-1].rstrip(",").split(",")
        truth = {"true": True, "false": False}
        return [int(w) if w[-1] <= "9" and w[0] <= "9" else truth[w] if w in truth else self.any_name(w) for w in words]

    def defined_name(self, name: Token) -> Expression:
        if name not in self.model.names:
            raise _TokenError(name, f"`{name}` is not defined")
        return self.model.names[name]

    def any_name(self, name: str) -> Expression:
        return self.model.names[name] if name in self.model.names else Call(str(name), ())

    def access(self, name: Token, index: int) -> Expression:
        array = self.defined_name(name)
        if type(array) is not list or not 1 <= index <= len(array):
            raise _TokenError(name, f"`{name}` has no element {index}")
        return array[index - 1]

    def arguments(self, *values: Expression) -> tuple[Expression, ...]:
        return values

    def call(self, name: Token, arguments: tuple[Expression, ...] | None) -> Call:
        return Call(str(name), arguments or ())

    annotation = call
    annotations = array

    def bool_type(self) -> _Type:
        return "bool", None

    def int_type(self) -> _Type:
        return "int", None

    def float_type(self) -> _Type:
        return "float", None

    def bounded_type(self, domain: Expression) -> _Type:
        return "float" if type(domain) is FloatSet else "int", domain

    def set_type(self, universe: Expression = None) -> _Type:
        return self.float_set_type() if type(universe) is FloatSet else ("set", universe)

    def float_set_type(self) -> _Type:
        return "set of float", None

    def type(self, var: Token | None, base: _Type) -> tuple[bool, str, IntSet | FloatSet | None]:
        return var is not None, *base

    def length(self, first: int, last: int) -> int:
        if first != 1:
            raise ItemError("a FlatZinc array starts at index 1")
        return max(last, 0)

    def declaration(
        self,
        length: int | None,
        declared: tuple[bool, str, IntSet | FloatSet | None],
        name: Token,
        annotations: list[Call],
        value: Expression,
    ) -> None:
        self.model.declare(self.offset, length, *declared, str(name), annotations, value)

    def constraint(self, name: Token, *rest: Expression) -> None:
        self.model.constrain(self.offset, str(name), rest[:-1], rest[-1])

    def satisfy(self, annotations: list[Call]) -> None:
        self.model.solve(self.offset, annotations, "satisfy", None)

    def minimize(self, annotations: list[Call], objective: Expression) -> None:
        self.model.solve(self.offset, annotations, "minimize", objective)

    def maximize(self, annotations: list[Call], objective: Expression) -> None:
        self.model.solve(self.offset, annotations, "maximize", objective)


@cache
def _lark() -> tuple[Lark, _Actions]:
    actions = _Actions()
    with open(os.path.join(os.path.dirname(__file__), "grammar.lark"), encoding="utf-8") as grammar:
        return Lark(grammar.read(), start="item", parser="lalr", transformer=actions, cache=_table_cache()), actions


def _table_cache() -> str | bool:
    """Building the parser's tables takes longer than many a solve. Lark checks the file, and rebuilds a stale one."""
    folder = os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "fzn-symm")
    if not os.path.isabs(folder):
        return False
    try:
        os.makedirs(folder, mode=0o700, exist_ok=True)
        # The file is a pickle, so it is read only from the user's own folder.
        return os.stat(folder).st_uid == os.getuid() and os.path.join(folder, "grammar.lalr")
    except OSError:
        return False


def parse_item(model: Model, start: int, end: int) -> None:
    """Add the item at `model.text[start:end]` to the model."""
    lark, actions = _lark()
    actions.model, actions.offset = model, start
    # Latin-1 keeps byte offsets. Other bytes than ASCII are legal only in comments and strings.
    text = model.text[start:end].decode("latin-1")
    try:
        lark.parse(text)
    except _TokenError as error:
        raise model.error(start + error.position, error) from None
    except UnexpectedCharacters as error:
        at = start + (error.pos_in_stream or 0)
        found = model.text[at : at + 4].decode(errors="replace")[0]
        raise model.error(at, "a string is not closed" if found == '"' else f"unexpected character {found!r}") from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise model.error(start + len(text.rstrip()), "the file ends in the middle of an item") from None
        expected = sorted({_describe(lark, name) for name in error.accepts or error.expected} - {""})
        cause = f"unexpected {error.token.value[:40]!r}; expected {' or '.join(expected)}"
        raise model.error(start + (error.token.start_pos or 0), cause) from None
    finally:
        del actions.model


def _describe(lark: Lark, terminal: str) -> str:
    if terminal in ("FLAT_ARRAY", "INFINITY", "$END"):
        return ""
    return _TOKEN_WORDS.get(terminal) or repr(lark.get_terminal(terminal).pattern.value)
