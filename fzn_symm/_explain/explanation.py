"""What `symm explain` reports, as data, as JSON and as text."""

from __future__ import annotations

import json
import re
import textwrap
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

WIDTH = 100
MAX_UNBROKEN_ANNOTATION = 240
MAX_SHOWN_ANNOTATION = 8000


@dataclass(frozen=True)
class Symmetry:
    kind: str  # the annotation that declares it, or would
    sentence: str
    declared: bool  # otherwise detected
    proved: bool  # otherwise trusted
    annotation: str | None  # to paste, for a detected symmetry that can be written in the model's names


@dataclass(frozen=True)
class Explanation:
    symmetries: tuple[Symmetry, ...]
    group_order: int | None  # of the declared group if there are declarations, else of the detected one
    method: str
    total_group_order: int | None  # of all the symmetries together. None means that it was not computed
    notes: tuple[str, ...]
    _without_breaking: Explanation | None = None  # of the model without its symmetry_breaking_constraints
    _is_finished: bool = True
    _method_while_learning: str = "none"

    def to_json(self) -> str:
        return json.dumps(self._as_dict(), indent=2, ensure_ascii=False)

    def _as_dict(self) -> dict[str, Any]:
        """Orders are strings, since they outgrow the integers of most JSON readers."""
        orders = {"group_order": self.group_order, "total_group_order": self.total_group_order}
        texts = {name: None if order is None else str(Decimal(order)) for name, order in orders.items()}
        public = {name: value for name, value in asdict(self).items() if not name.startswith("_")}
        return public | texts | {"without_breaking": self._without_breaking and self._without_breaking._as_dict()}

    def __str__(self) -> str:
        paragraphs = self._findings()
        if bare := self._without_breaking:
            paragraphs += ["Without those constraints:", textwrap.indent("\n\n".join(bare._findings()), "  ")]
        return "\n\n".join(filter(None, [*paragraphs, (bare or self)._advice(replaces_breaking=bool(bare))]))

    def _findings(self) -> list[str]:
        declared = [symmetry for symmetry in self.symmetries if symmetry.declared]
        detected = [symmetry for symmetry in self.symmetries if not symmetry.declared]
        paragraphs = [_listing("Declared:", declared), _listing("Detected, not declared:", detected)]
        figures = []
        if self.symmetries and (self._is_finished or self.total_group_order):
            both = f" ({order_text(self.total_group_order)} with the detected symmetries)"
            figures.append(f"Group order: {order_text(self.group_order)}{both * bool(declared and detected)}")
        if self.method != "none" or (self.symmetries and self._is_finished):
            learning = f", and {self._method_while_learning} while it learns"
            figures.append(
                f"--symmetry auto picks: {self.method}{learning * (self._method_while_learning != self.method)}"
            )
        nothing = "No symmetry is declared, and none was detected." * (not self.symmetries and self._is_finished)
        paragraphs += [nothing, "\n".join(figures), *(textwrap.fill(note, WIDTH) for note in self.notes)]
        return list(filter(None, paragraphs))

    def _advice(self, replaces_breaking: bool) -> str:
        annotations = [symmetry.annotation for symmetry in self.symmetries if symmetry.annotation]
        shown = [text for text in annotations if len(text) <= MAX_SHOWN_ANNOTATION]
        lines = [
            f"  :: {text}" if len(text) <= MAX_UNBROKEN_ANNOTATION else wrapped_code(f":: {text}", "  ")
            for text in shown
        ]
        if len(shown) < len(annotations):
            lines.append(f"  % --json has {len(annotations) - len(shown)} more, too long to show. A run detects them.")
        aim = (
            "have symm drop those constraints and use this instead"
            if replaces_breaking
            else "declare what was detected"
        )
        advice = f'To {aim}, add `include "symm.mzn";` and put this after `solve`:'
        return "\n".join([textwrap.fill(advice, WIDTH), *lines]) if lines else ""


def wrapped_code(text: str, indent: str = "") -> str:
    """No line ends inside a subscript, an assignment or a quoted name."""
    glued = re.sub(r"'[^'\n]*'|\w\[[^][]*\]| = ", lambda match: match[0].replace(" ", "\0"), text)
    lines = textwrap.fill(
        glued,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return lines.replace("\0", " ")


def commented(text: str, bullet: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=f"% {bullet}", subsequent_indent="% " + " " * len(bullet))


def _listing(title: str, symmetries: list[Symmetry]) -> str:
    entries = [f"{s.kind}, {'proved' if s.proved else 'trusted'}: {s.sentence}" for s in symmetries]
    return "\n".join([title, *(wrapped_code(entry, "  ") for entry in entries)]) if entries else ""


def order_text(order: int | None) -> str:
    if order is None:
        return "too large to compute"
    return f"{order:,}" if order < 10**15 else f"about {Decimal(order):.2e}"
