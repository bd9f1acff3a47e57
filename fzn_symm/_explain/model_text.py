"""What only a model's text tells: what it calls things, and whether it breaks symmetry by hand."""

from __future__ import annotations

import re
from collections.abc import Iterable

from fzn_symm._symmetry.naming import Nouns

IGNORE_BREAKING = "mzn_ignore_symmetry_breaking_constraints"

_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|%[^\n]*|/\*.*?\*/', re.DOTALL)
_VARIABLE = re.compile(r"(?:array\s*\[([^][]*)\]\s*of\s+)?\bvar\s+(?:opt\s+|set\s+of\s+)?([^:;]+):\s*(\w+)")
_SET = re.compile(r"\bset\s+of\s+int\s*:\s*(\w+)\s*=\s*([^;]*);")
_RANGE = re.compile(r"\d+\s*\.\.\s*\(?(\w+)(?:\s*-\s*1)?\)?")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_COUNTING_WORDS = {"n", "nb", "no", "nr", "num", "number", "max", "count"}
_SPELT_OUT = {"col": "column", "cols": "columns", "stuff": "item"}
_EMPTY_WORDS = {"of", "all", "set", "range", "dom", "domain", "idx", "index", "indices", "id", "ids", "int", "bool"}


class ModelText:
    def __init__(self, texts: Iterable[str]) -> None:
        self._code = "\n".join(_STRING_OR_COMMENT.sub(lambda found: found[1] or " ", text) for text in texts)
        self._sets = dict(_SET.findall(self._code))

    @property
    def includes_annotations(self) -> bool:
        return bool(re.search(r'\binclude\s*"(?:[^"]*/)?symm\.mzn"', self._code))

    @property
    def wraps_breaking(self) -> bool:
        """False if the model or its data switch that off."""
        is_off = re.search(rf'{IGNORE_BREAKING}"?\s*[=:]\s*true', self._code)
        return bool(re.search(r"\bsymmetry_breaking_constraint\s*\(", self._code)) and not is_off

    @property
    def sets_the_switch(self) -> bool:
        return bool(re.search(rf'{IGNORE_BREAKING}"?\s*[=:]', self._code))

    def nouns(self) -> dict[str, Nouns]:
        """By array. `array[Job] of var 1..n_machines` is about jobs and machines."""
        found: dict[str, Nouns] = {}
        for axes, values, name in _VARIABLE.findall(self._code):
            nouns, of_values = [self._noun(axis) for axis in axes.split(",")], self._noun(values)
            # Values that are named like the array's own entries may be mere labels, or what an entry holds.
            found.setdefault(name, Nouns(nouns, "" if of_values in (*nouns, "squares", "cells") else of_values))
        return found

    def _noun(self, expression: str) -> str:
        name = expression.strip()
        if name.isidentifier() and (noun := _plural(_words(name))):
            return noun
        bound = _RANGE.fullmatch(self._sets.get(name, name).strip())
        words = _words(bound[1]) if bound else []
        # A bound such as `horizon` does not say what is counted.
        counts = _COUNTING_WORDS.intersection(words) or (words and words[-1].endswith("s"))
        return _plural([word for word in words if word not in _COUNTING_WORDS]) if counts else ""


def _words(name: str) -> list[str]:
    return [word for word in map(str.lower, _WORD.findall(name)) if word not in _EMPTY_WORDS]


def _plural(words: list[str]) -> str:
    """Empty for a name that is only an abbreviation."""
    if not words or len(words[-1]) < 3 or not re.search("[aeiouy]", words[-1]):
        return ""
    noun = " ".join([*words[:-1], _SPELT_OUT.get(words[-1], words[-1])])
    if re.search(r"[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    if re.search(r"(ss|us|x|ch|sh)$", noun):
        return noun + "es"
    return noun if noun.endswith(("s", "staff", "people", "men")) else noun + "s"
