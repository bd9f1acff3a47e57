"""What `symm audit` reports, as data, as JSON and as text."""

from __future__ import annotations

import json
import textwrap
from dataclasses import asdict, dataclass
from typing import Any, Literal

from fzn_symm._explain.explanation import WIDTH, wrapped_code

MAX_VALUE_LENGTH = 600


@dataclass(frozen=True)
class Judgement:
    file: str
    line: int
    kind: str  # "symmetry_breaking" or "redundant"
    text: str
    verdict: Literal["safe", "harmful", "loses-class", "unknown"] = "unknown"
    reason: str = "It was shown neither to be safe nor to do harm."
    witness: dict[str, Any] | None = None  # the solution that is lost, by the model's names
    clashes_with: tuple[dict[str, Any], ...] = ()  # the file and the line of the others that it takes


@dataclass(frozen=True)
class Audit:
    constraints: tuple[Judgement, ...]
    symmetry_left: tuple[str, ...] | None = None  # None if that was not looked at
    notes: tuple[str, ...] = ()

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=2, ensure_ascii=False)

    def __str__(self) -> str:
        paragraphs = [_paragraph(one, self.constraints[:k]) for k, one in enumerate(self.constraints)]
        paragraphs += [textwrap.fill(note, WIDTH) for note in self.notes]
        if self.symmetry_left:
            lines = [wrapped_code(sentence, "  ") for sentence in self.symmetry_left]
            paragraphs.append("\n".join(["The breaking leaves copies of solutions under this symmetry:", *lines]))
        elif self.symmetry_left is not None:
            paragraphs.append("The breaking was not seen to leave any symmetry that symm knows.")
        return "\n\n".join(paragraphs)


def _paragraph(one: Judgement, earlier: tuple[Judgement, ...]) -> str:
    lines = [f"{one.file}:{one.line}: {one.verdict}", wrapped_code(one.text, "  ")]
    lines.append(textwrap.fill(one.reason, WIDTH, initial_indent="  ", subsequent_indent="  "))
    if one.witness and any(other.witness == one.witness for other in earlier):
        lines.append("    (the same as above)")
    elif one.witness:
        texts = [f"{name} = {_value_text(value)};" for name, value in one.witness.items()]
        lines += [
            wrapped_code(t if len(t) <= MAX_VALUE_LENGTH else t[:MAX_VALUE_LENGTH] + " ...", "    ") for t in texts
        ]
    return "\n".join(lines)


def _value_text(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(map(_value_text, value['set']))}}}"
    if isinstance(value, list) and value and isinstance(value[0], list):
        return f"[| {' | '.join(_value_text(row)[1:-1] for row in value)} |]"
    if isinstance(value, list):
        return f"[{', '.join(map(_value_text, value))}]"
    return "<>" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
