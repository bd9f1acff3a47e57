"""What `symm why` reports, as data, as JSON and as text."""

from __future__ import annotations

import json
import textwrap
from dataclasses import asdict, dataclass
from typing import Literal

from fzn_symm._explain.explanation import WIDTH, wrapped_code
from fzn_symm._flatzinc.intset import IntSet

MAX_LISTED = 6


@dataclass(frozen=True)
class Culprit:
    file: str
    line: int
    name: str | None
    text: str
    where: tuple[dict[str, int | str], ...] = ()  # the loop values that take part, if it has loops and they are known
    _all_values: int = 0  # how many choices of them there are


@dataclass(frozen=True)
class Diagnosis:
    status: Literal["unsatisfiable", "satisfiable", "unknown"]
    conflict: tuple[Culprit, ...] = ()
    minimal: bool = False  # whether each of those is shown to be needed
    change: tuple[Culprit, ...] = ()  # without these, the whole model has a solution
    notes: tuple[str, ...] = ()

    def to_json(self) -> str:
        public = asdict(self, dict_factory=lambda pairs: {name: value for name, value in pairs if name[0] != "_"})
        return json.dumps(public, indent=2, ensure_ascii=False)

    def __str__(self) -> str:
        paragraphs = [_listing(self._heading(), self.conflict), *[textwrap.fill(note, WIDTH) for note in self.notes]]
        if self.change:
            paragraphs.append(_listing("One smallest change that gives a solution is to drop:", self.change))
        return "\n\n".join(paragraphs)

    def _heading(self) -> str:
        if self.status != "unsatisfiable":
            return (
                "The model has a solution."
                if self.status == "satisfiable"
                else "No solution was found, and no proof that there is none."
            )
        count = len(self.conflict)
        cause = "this cannot hold" if count == 1 else f"these {count} cannot all hold"
        rest = "" if count == 1 else ", though any fewer can" if self.minimal else "; fewer may be enough"
        return f"The model has no solution: {cause}{rest}." if count else "The model has no solution."


def _listing(heading: str, culprits: tuple[Culprit, ...]) -> str:
    lines = [heading]
    for one in culprits:
        lines.append(f"  {one.file}:{one.line}:" + ("" if one.name is None else f' "{one.name}"'))
        lines += [wrapped_code(text, "    ") for text in [one.text, *[_where_text(one) for _ in one.where[:1]]]]
    return "\n".join(lines)


def _where_text(culprit: Culprit) -> str:
    where = culprit.where
    if len(where) == 1 or (len(where) <= MAX_LISTED and len(where[0]) > 1):
        return "for " + "; ".join(", ".join(f"{name} = {value}" for name, value in one.items()) for one in where)
    names = list(dict.fromkeys([name for one in where for name in one]))
    ranges = ", ".join(f"{name} in {_set_text([one[name] for one in where if name in one])}" for name in names)
    share = f"all {len(where)}" if len(where) == culprit._all_values else f"{len(where)} of {culprit._all_values}"
    return f"for {ranges}" if len(names) == 1 else f"for {share} combinations, with {ranges}"


def _set_text(values: list[int | str]) -> str:
    numbers = [value for value in values if isinstance(value, int)]
    return (
        repr(IntSet.of(numbers)) if len(numbers) == len(values) else f"{{{', '.join(map(str, dict.fromkeys(values)))}}}"
    )
