"""Finds the constraints, declarations and wrapped calls in MiniZinc text, so that they can be left out or marked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

_TOKEN = re.compile(r"""%[^\n]*|/\*.*?(?:\*/|\Z)|'[^'\n]*'|\w+|::|\S""", re.DOTALL)
_IN_STRING = re.compile(r'\\\(|\\.|["\n]|\Z', re.DOTALL)
WRAPPERS = {
    "symmetry_breaking_constraint": "symmetry_breaking",
    "redundant_constraint": "redundant",
    "implied_constraint": "redundant",
}
GOALS = "minimize", "maximize"
MAX_TEXT = 200


class Token(NamedTuple):
    text: str
    start: int


class Span(NamedTuple):
    """Some tokens of a file."""

    file: str
    start: int
    end: int
    first: tuple[int, int]  # line and column, from 1
    last: tuple[int, int]
    tokens: tuple[Token, ...]

    def __hash__(self) -> int:
        return hash(self[:3])

    @property
    def line(self) -> int:
        return self.first[0]

    @property
    def name(self) -> str | None:
        """That of `constraint :: "name"`."""
        texts = [token.text for token in self.tokens[:3]]
        return texts[2][1:-1] if texts[:2] == ["constraint", "::"] and texts[-1].startswith('"') else None

    @property
    def text(self) -> str:
        """On one line, without comments, and without what makes it an item or wraps it."""
        tokens = self.tokens[3 if self.name is not None else self.tokens[0].text == "constraint" :]
        tokens = (
            tokens[2:-1] if tokens and tokens[0].text in WRAPPERS and _closing(tokens, 1) == len(tokens) - 1 else tokens
        )
        ends = [token.start + len(token.text) for token in tokens]
        text = "".join(
            [" " * (token.start > end) + token.text for token, end in zip(tokens, [len(tokens) and ends[0], *ends])]
        )
        return text if len(text) <= MAX_TEXT else text[:MAX_TEXT] + " ..."

    def words(self) -> list[str]:
        return list(dict.fromkeys([token.text for token in self.tokens]))


Edit = tuple[str, int, int, str]  # in a file, the text from here to there becomes that


def blanked(span: Span, replacement: str = "") -> Edit:
    return span.file, span.start, span.end, replacement


class SourceItems:
    def __init__(self, files: Mapping[str, str]) -> None:
        self.files = files
        self._items = [(file, item) for file, text in files.items() for item in _items(list(_tokens(text)))]

    def constraints(self) -> list[Span]:
        """With their semicolons, where they have one."""
        return [self._span(file, item) for file, item in self._items if item[0].text == "constraint"]

    def declarations(self) -> list[Span]:
        """Of variables."""
        items = [(file, item) for file, item in self._items if item[0].text in ("var", "array")]
        return [
            self._span(file, item) for file, item in items if "var" in [t.text for t in item[: top_level(item, ":")]]
        ]

    def defined_names(self) -> set[str]:
        """Of the variables whose declarations give their values."""
        defined = [span.tokens for span in self.declarations() if top_level(span.tokens, "=") is not None]
        return {tokens[(top_level(tokens, ":") or 0) + 1].text for tokens in defined}

    def objectives(self) -> list[Span]:
        """From `minimize` or `maximize` on, without the semicolon. There is one at most."""
        ends = [(file, item, top_level(item, goal)) for file, item in self._items for goal in GOALS]
        return [
            self._span(file, item[at : len(item) - (item[-1].text == ";")])
            for file, item, at in ends
            if at and item[0].text == "solve"
        ]

    def wrapped_calls(self) -> list[Span]:
        """The outermost, from the wrapper's name to its closing bracket."""
        calls = []
        for file, item in self._items:
            k = 1
            while k + 1 < len(item):
                is_call = (
                    item[k].text in WRAPPERS
                    and item[k + 1].text == "("
                    and item[k - 1].text not in ("predicate", "test")
                )
                end = _closing(item, k + 1) if is_call else k
                calls += [self._span(file, item[k : end + 1])] if is_call else []
                k = end + 1
        return calls

    def edited(self, edits: Iterable[Edit]) -> dict[str, str]:
        """The files that change. What follows an edit keeps its line, and its column if the new text is no longer."""
        changed: dict[str, str] = {}
        for file, start, end, replacement in sorted(edits, reverse=True):
            text = changed.get(file, self.files[file])
            blank = re.sub(r"[^\n]", " ", text[start:end])
            room = min(len(replacement), len(blank.partition("\n")[0]))
            changed[file] = text[:start] + replacement + blank[room:] + text[end:]
        return changed

    def _span(self, file: str, tokens: list[Token]) -> Span:
        text, start, end = self.files[file], tokens[0].start, tokens[-1].start + len(tokens[-1].text)
        first, last = [(text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)) for at in (start, end)]
        return Span(file, start, end, first, last, tuple(tokens[: len(tokens) - (tokens[-1].text == ";")]))


def left_out(item: Span) -> Edit:
    """A constraint, or the objective."""
    return blanked(item, "satisfy" if item.tokens[0].text in GOALS else "")


def loop_filters(item: Span, variable: str, condition: str) -> list[Edit]:
    """Each list of generators that has this variable gains the condition."""
    tokens, edits = item.tokens, []
    for k in [k for k, token in enumerate(tokens) if token.text == variable]:
        while tokens[k + 1 : k + 2] and tokens[k + 1].text == ",":
            k += 2
        if tokens[k + 1 : k + 2] and tokens[k + 1].text == "in":
            end = next((at for at, (_, depth) in enumerate(_with_depths(tokens[k:]), k) if depth < 0), None)
            if end and _is_generating(tokens, k, end):
                comma = "," * (tokens[end - 1].text != ",")
                edits.append(
                    (item.file, tokens[end].start, tokens[end].start, f"{comma} symm_once in 0..0 where {condition}")
                )
    return list(dict.fromkeys(edits))


def _is_generating(tokens: tuple[Token, ...], place: int, end: int) -> bool:
    """Whether the bracket that closes at `end` is that of `f(...)(...)`, or of a comprehension with a bar before."""
    if tokens[end].text == ")":
        return [token.text for token in tokens[end + 1 : end + 2]] == ["("]
    opening = max([k for k in range(place) if tokens[k].text in "[{" and _closing(tokens, k) == end])
    return top_level(tokens[opening + 1 : place], "|") is not None


def top_level(tokens: Iterable[Token], text: str) -> int | None:
    """The place of the first such token outside all brackets."""
    return next((k for k, (token, depth) in enumerate(_with_depths(tokens)) if token.text == text and not depth), None)


def _with_depths(tokens: Iterable[Token]) -> Iterator[tuple[Token, int]]:
    """Each with the number of brackets that are open after it."""
    depth = 0
    for token in tokens:
        depth += (token.text in "([{") - (token.text in ")]}")
        yield token, depth


def _closing(tokens: list[Token] | tuple[Token, ...], opening: int) -> int:
    ends = (k for k, (_, depth) in enumerate(_with_depths(tokens[opening:]), opening) if not depth)
    return next(ends, len(tokens) - 1)


def _items(tokens: list[Token]) -> Iterator[list[Token]]:
    item = []
    for token, depth in _with_depths(tokens):
        item.append(token)
        if token.text == ";" and depth <= 0:
            yield item
            item = []
    yield from [item] if item else []


def _tokens(text: str, at: int = 0) -> Iterator[Token]:
    """Without comments. A string is one token, with all that is interpolated in it."""
    while found := _TOKEN.search(text, at):
        at = _end_of_string(text, found.end()) if found[0] == '"' else found.end()
        if not found[0].startswith(("%", "/*")):
            yield Token(text[found.start() : at], found.start())


def _end_of_string(text: str, at: int) -> int:
    while (found := _IN_STRING.search(text, at)) and found[0].startswith("\\"):
        at = found.end()
        if found[0] == "\\(":
            ends = (token.start + 1 for token, depth in _with_depths(_tokens(text, at)) if depth < 0)
            at = next(ends, len(text))
    return found.end() if found else len(text)
