# cython: language_level=3
"""Reads the regular items that compilers write in bulk, many times faster than Lark can.

It accepts a subset of `grammar.lark` and never reports an error: it declines an item, unread, and
Lark takes it.
"""

from __future__ import annotations

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.cpython.unicode import PyUnicode_DecodeLatin1

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.model import Call, FloatSet, ItemError, Model
from fzn_symm._typing import Any

MAX_NESTING = 200
# Any other annotation on the solve item, such as a symmetry, is for Lark.
_SEARCHES = frozenset(["int_search", "bool_search", "set_search", "seq_search"])
_INTRODUCED, _DEFINED = Call("var_is_introduced", ()), Call("is_defined_var", ())


class _Irregular(Exception):
    pass


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_digit(c: cython.char) -> cython.bint:
    return ord("0") <= c <= ord("9")


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_letter(c: cython.char) -> cython.bint:
    return ord("a") <= (c | 32) <= ord("z") or c == ord("_")


@cython.final
@cython.cclass
class Scanner:
    model: object
    names: dict[str, Any]
    source: bytes
    text: cython.p_char  # ends with a NUL, which no rule accepts
    at: cython.Py_ssize_t
    start = cython.declare(cython.Py_ssize_t, visibility="readonly")
    ranges: dict[tuple[int, int], Any]
    words: dict[str, Any]

    def __init__(self, model: Model) -> None:
        self.model, self.names, self.source = model, model.names, model.text
        self.text = self.source
        self.ranges = {}
        self.words = {}

    def read_regular_items(self) -> None:
        """Read up to the end of the solve item, or to an irregular item. `start` is then what follows."""
        try:
            while self._item():
                PyErr_CheckSignals()
            self.next_item()
        except _Irregular:
            self.at = self.start

    def next_item(self) -> bool:
        """Move `start` to the next item, if there is one."""
        self._peek()
        self.start = self.at
        return self.at < len(self.source)

    def skip_item(self) -> int:
        """Move past the item's semicolon, or to the end of the text, and return that offset."""
        depth = 0
        while self.at < len(self.source):
            c = self._peek()
            if c == ord('"'):
                self._skip_string()
                continue
            self.at = min(self.at + 1, len(self.source))
            if c == ord(";"):
                break
            depth += (c == ord("(") or c == ord("[")) - (c == ord(")") or c == ord("]"))
            if depth > MAX_NESTING:
                raise ItemError(f"brackets are nested more than {MAX_NESTING} deep")
        return self.at

    @cython.cfunc
    @cython.exceptval(-1)
    def _item(self) -> cython.bint:
        self._peek()
        self.start = self.at
        model: Any = self.model
        word = "constraint" if self._take_word(b"constraint") else "var" if self._take_word(b"var") else self._word()
        if word == "constraint":
            name = self._name()
            self._expect(ord("("))
            arguments = tuple(self._list(ord(")"), False, 1))
            annotations = self._annotations()
            self._expect(ord(";"))
            model.constrain(self.start, self.words.setdefault(name, name), arguments, annotations)
        elif word == "predicate":
            self._predicate()
        elif word == "solve":
            annotations = self._annotations()
            goal = self._word()
            if goal not in ("satisfy", "minimize", "maximize") or {a.name for a in annotations} - _SEARCHES:
                raise _Irregular
            objective = None if goal == "satisfy" else self._expression(False, 0)
            self._expect(ord(";"))
            model.solve(self.start, annotations, goal, objective)
            return False
        else:
            self._declaration(word)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _declaration(self, word: str) -> cython.bint:
        length: Any = None
        if word == "array":
            self._expect(ord("["))
            if self._integer() != 1 or not self._take_pair(ord(".")):
                raise _Irregular
            length = max(self._integer(), 0)
            self._expect(ord("]"))
            self._keyword("of")
            word = self._word()
        is_var = word == "var"
        kind, domain = self._base_type(self._word() if is_var else word)
        self._expect(ord(":"))
        name = self._name()
        annotations = self._annotations()
        value = self._expression(False, 0) if self._take(ord("=")) else None
        self._expect(ord(";"))
        model: Any = self.model
        model.declare(self.start, length, is_var, kind, domain, name, annotations, value)
        return True

    @cython.cfunc
    def _base_type(self, word: str) -> tuple[str, Any]:
        if word == "bool" or word == "float":
            return ("bool" if word == "bool" else "float"), None
        kind = "int"
        if word == "set":
            self._keyword("of")
            kind, word = "set", self._word()
        if word == "int":
            return kind, None
        domain = None if word else self._expression(False, 0)
        if type(domain) is FloatSet and kind == "int":
            return "float", domain
        if type(domain) is not IntSet:
            raise _Irregular
        return kind, domain

    @cython.cfunc
    @cython.exceptval(-1)
    def _predicate(self) -> cython.bint:
        self._name()
        self._expect(ord("("))
        while True:
            word = self._word()
            if word == "array":
                self._expect(ord("["))
                self._keyword("int")
                self._expect(ord("]"))
                self._keyword("of")
                word = self._word()
            self._base_type(self._word() if word == "var" else word)
            self._expect(ord(":"))
            self._name()
            if not self._take(ord(",")):
                return self._expect(ord(")")) and self._expect(ord(";"))

    @cython.cfunc
    def _annotations(self) -> list[Any]:
        found: list[Any] = []
        while self._take_pair(ord(":")):
            # Most of a compiler's output is these three hints, so they are matched without making a string.
            start = self.at
            if self._take_word(b"var_is_introduced") and self._peek() != ord("("):
                found.append(_INTRODUCED)
            elif self.at == start and self._take_word(b"is_defined_var") and self._peek() != ord("("):
                found.append(_DEFINED)
            elif not (self.at == start and self._skip_definition()):
                self.at = start
                found.append(self._call(self._name(), 1))
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def _skip_definition(self) -> cython.bint:
        """Move past `defines_var(X_...)`, which the model has no use for."""
        if not (self._take_word(b"defines_var") and self._take(ord("(")) and self._peek() == ord("X")):
            return False
        while _is_letter(self.text[self.at]) or _is_digit(self.text[self.at]):
            self.at += 1
        return self._take(ord(")"))

    @cython.cfunc
    @cython.exceptval(check=False)
    def _take_word(self, word: cython.p_const_char) -> cython.bint:
        """If another word comes, nothing is taken."""
        before = self.at
        self._peek()
        length: cython.Py_ssize_t = 0
        while word[length] and word[length] == self.text[self.at + length]:
            length += 1
        following = self.text[self.at + length]
        found: cython.bint = not (word[length] or _is_letter(following) or _is_digit(following))
        self.at = self.at + length if found else before
        return found

    @cython.cfunc
    def _call(self, name: str, depth: cython.int) -> object:
        arguments = tuple(self._list(ord(")"), True, depth)) if self._take(ord("(")) else ()
        return tuple.__new__(Call, (name, arguments))

    @cython.cfunc
    def _list(self, closer: cython.char, in_annotation: cython.bint, depth: cython.int) -> list[Any]:
        values: list[Any] = []
        if depth > 50:
            raise _Irregular
        while not self._take(closer):
            values.append(self._expression(in_annotation, depth))
            if len(values) & 0xFFFF == 0:
                PyErr_CheckSignals()
            if self._peek() != closer:
                self._expect(ord(","))
        return values

    @cython.cfunc
    def _expression(self, in_annotation: cython.bint, depth: cython.int) -> object:
        c = self._peek()
        if _is_letter(c):
            name = self._word()
            if name == "true" or name == "false":
                return name == "true"
            if name == "infinity":
                raise _Irregular
            value = self.names.get(name)
            if in_annotation and (value is None or self._peek() == ord("(")):
                return self._call(name, depth + 1)
            if value is None:
                raise _Irregular
            return value
        if self._take(ord("[")):
            return self._list(ord("]"), in_annotation, depth + 1)
        if self._take(ord("{")):
            return self._listed_set()
        if c == ord('"'):
            first = self.at + 1
            if not self._skip_string():
                raise _Irregular
            return PyUnicode_DecodeLatin1(self.text + first, self.at - 1 - first, cython.NULL)
        if self._is_float():
            lo = self._float()
            return FloatSet((lo, self._float())) if self._take_pair(ord(".")) else lo
        number = self._integer()
        if not self._take_pair(ord(".")):
            return number
        bounds: object = (number, self._integer())
        known = self.ranges.get(bounds)  # type: ignore[call-overload]
        if known is None:
            known = self.ranges[bounds] = IntSet.between(*bounds)  # type: ignore[index, misc]
        return known

    @cython.cfunc
    def _listed_set(self) -> object:
        """The compiler lists every element of a set that has a gap, so runs are joined as they are read."""
        runs = []
        while not self._take(ord("}")):
            lo = hi = self._element()
            while self._peek() != ord("}"):
                before = self.at
                if self._element() != hi + 1:
                    self.at = before
                    break
                hi += 1
            runs.append(IntSet(((lo, hi),)))
        return IntSet.union(runs)

    @cython.cfunc
    def _element(self) -> cython.longlong:
        value = self._integer()
        if self._peek() != ord("}"):
            self._expect(ord(","))
        return value

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_float(self) -> cython.bint:
        """Whether a number with a decimal point comes."""
        first = self.at + (self.text[self.at] == ord("-"))
        end = self._end_of_digits(first)
        return end > first and self.text[end] == ord(".") and _is_digit(self.text[end + 1])

    @cython.cfunc
    @cython.exceptval(check=False)
    def _end_of_digits(self, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        while _is_digit(self.text[at]):
            at += 1
        return at

    @cython.cfunc
    def _float(self) -> Any:
        self._peek()
        if not self._is_float():
            raise _Irregular
        first = self.at
        end = self._end_of_digits(self._end_of_digits(first + 1) + 1)
        exponent = end + 1 + (self.text[end] | 32 == ord("e") and self.text[end + 1] in b"+-")
        if self.text[end] | 32 == ord("e") and _is_digit(self.text[exponent]):
            end = self._end_of_digits(exponent)
        if _is_letter(self.text[end]):
            raise _Irregular
        self.at = end
        return float(self.source[first:end])

    @cython.cfunc
    def _integer(self) -> cython.longlong:
        negative = self._take(ord("-"))
        first = self.at
        value: cython.longlong = 0
        while _is_digit(self.text[self.at]) and self.at - first < 18:
            value = value * 10 + self.text[self.at] - ord("0")
            self.at += 1
        if self.at == first or _is_digit(self.text[self.at]) or _is_letter(self.text[self.at]):
            raise _Irregular
        return -value if negative else value

    @cython.cfunc
    def _word(self) -> str:
        """The next name or keyword, or "" if something else comes."""
        if not _is_letter(self._peek()):
            return ""
        first = self.at
        while _is_letter(self.text[self.at]) or _is_digit(self.text[self.at]):
            self.at += 1
        return PyUnicode_DecodeLatin1(self.text + first, self.at - first, cython.NULL)

    @cython.cfunc
    def _name(self) -> str:
        name = self._word()
        if not name:
            raise _Irregular
        return name

    @cython.cfunc
    @cython.exceptval(-1)
    def _keyword(self, keyword: str) -> cython.bint:
        if self._word() != keyword:
            raise _Irregular
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _skip_string(self) -> cython.bint:
        """Move past a string, or to the end of its line if it is not closed."""
        self.at += 1
        while self.text[self.at] not in b'"\r\n\0':
            self.at += 2 if self.text[self.at] == ord("\\") and self.text[self.at + 1] not in b"\r\n\0" else 1
        closed = self.text[self.at] == ord('"')
        self.at += closed
        return closed

    @cython.cfunc
    @cython.exceptval(check=False)
    def _peek(self) -> cython.char:
        """The next character that is neither blank nor in a comment."""
        while True:
            c = self.text[self.at]
            if c == ord("%"):
                while self.text[self.at] not in b"\r\n\0":
                    self.at += 1
            elif c in b" \n\r\t\f":
                self.at += 1
            else:
                return c

    @cython.cfunc
    @cython.exceptval(check=False)
    def _take(self, c: cython.char) -> cython.bint:
        found = self._peek() == c
        self.at += found
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def _take_pair(self, c: cython.char) -> cython.bint:
        found = self._peek() == c and self.text[self.at + 1] == c
        self.at += 2 * found
        return found

    @cython.cfunc
    @cython.exceptval(-1)
    def _expect(self, c: cython.char) -> cython.bint:
        if not self._take(c):
            raise _Irregular
        return True
