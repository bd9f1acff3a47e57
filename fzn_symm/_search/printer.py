# cython: language_level=3
"""Formats solutions straight from the store into a buffer."""

from __future__ import annotations

from operator import truediv

import cython
from cython import cast
from cython.cimports.fzn_symm._engine.real import decoded
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import absolute, i64, u64
from cython.cimports.libc.string import memcpy

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence

    from cython.cimports.fzn_symm._search.printer import OutputPiece

    from fzn_symm._problem.problem import Shown

SEPARATOR = b"----------\n"

INTEGERS = cython.declare(cython.int, 0)
BOOLEANS = cython.declare(cython.int, 1)
ELEMENTS = cython.declare(cython.int, 2)
FLOATS = cython.declare(cython.int, 3)  # `elements` holds their denominators
REALS = cython.declare(cython.int, 4)
# Eight bytes each, so that one fixed-size copy writes either.
TRUTHS = cython.declare(cython.p_const_char, b"false,  true,   ")


class Printer:
    def __init__(self, s: Store, outputs: Sequence[Shown]) -> None:
        text, self.s = "", s
        for shown in outputs:
            text += f"{shown.name} = "
            if shown.index_sets is not None:
                ranges = "".join([f"{lo}..{hi}, " for lo, hi in shown.index_sets])
                text += f"array{len(shown.index_sets)}d({ranges}["
            if shown.kind == "set":
                for k, members in enumerate(shown.terms):
                    self._add_piece(s, text + (",{" if k else "{"), ELEMENTS, list(members.values()), list(members))
                    text = "}"
            elif shown.kind == "float":
                style = FLOATS if shown.denominator else REALS
                self._add_piece(s, text, style, shown.terms, [shown.denominator] * len(shown.terms))
                text = ""
            else:
                self._add_piece(s, text, BOOLEANS if shown.kind == "bool" else INTEGERS, shown.terms, [])
                text = ""
            text += ";\n" if shown.index_sets is None else "]);\n"
        self._add_piece(s, text + SEPARATOR.decode(), INTEGERS, [], [])
        self.longest = self.texts.size() + 25 * self.xs.size() + 8

    def _add_piece(self, s: Store, text: str, style: cython.int, numbers: list[int], elements: list[int]) -> None:
        encoded: bytes = text.encode()
        self.texts.append(cast(cython.p_char, encoded))
        for number in numbers:
            self.xs.push_back(s.var(number))
        for element in elements:
            self.elements.push_back(element)
        self.elements.resize(self.xs.size())
        self.pieces.push_back(OutputPiece(style, self.texts.size(), self.xs.size()))

    def take(self) -> bytes:
        """Empty the buffer."""
        size, self.size = self.size, 0
        return self.buffer.data()[:size] if size else b""

    def current(self) -> bytes:
        """The text of the solution in the store. The buffer must be empty."""
        self.write()
        return self.take()

    def write(self) -> cython.bint:
        if self.buffer.size() < self.size + self.longest:
            self.buffer.resize(2 * self.size + self.longest)
        out: cython.p_char = self.buffer.data() + self.size
        xs = self.xs.data()
        text_start: cython.size_t = 0
        start: cython.size_t = 0
        values = None
        for piece in self.pieces:
            memcpy(out, self.texts.data() + text_start, piece.text_end - text_start)
            out += piece.text_end - text_start
            values_start = out
            if piece.style == BOOLEANS:
                for k in range(start, piece.end):
                    truth = xs[k].lo
                    memcpy(out, TRUTHS + 8 * truth, 8)
                    out += 6 - truth
            elif piece.style == FLOATS:
                for k in range(start, piece.end):
                    out = _write_float(out, truediv(xs[k].lo, self.elements[k]))
            elif piece.style == REALS:
                values = values or self.s.values()
                for k in range(start, piece.end):
                    out = _write_float(out, decoded(values[xs[k].id]))
            else:
                for k in range(start, piece.end):
                    if piece.style == INTEGERS or xs[k].lo:
                        out = _write_integer(out, xs[k].lo if piece.style == INTEGERS else self.elements[k])
            out -= out != values_start  # the last comma
            text_start, start = piece.text_end, piece.end
        self.size = out - self.buffer.data()
        return True


@cython.cfunc
def _write_float(out: cython.p_char, value: float) -> cython.p_char:
    """The shortest text that reads back as the value, and a comma."""
    text: bytes = f"{value!r},".encode()
    memcpy(out, cast(cython.p_char, text), len(text))
    return out + len(text)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _write_integer(out: cython.p_char, value: i64) -> cython.p_char:
    """Writes a comma after it."""
    out[0] = ord("-")
    out += value < 0
    rest: u64 = absolute(value)
    digits = 1
    limit: u64 = 10
    while rest >= limit:
        digits += 1
        limit *= 10
    for k in range(digits - 1, -1, -1):
        out[k] = ord("0") + rest % 10
        rest //= 10
    out[digits] = ord(",")
    return out + digits + 1
