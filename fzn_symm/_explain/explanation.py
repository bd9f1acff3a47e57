"""What `symm explain` reports, as data, as JSON and as text."""

from __future__ import annotations

import json
import re
import textwrap
from dataclasses import asdict, dataclass
from decimal import Decimal

WIDTH = 100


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
    # Of the group that a run uses: the declared one if there are declarations, else the detected one.
    group_order: int | None
    method: str
    total_group_order: int | None  # of all the symmetries together. None means too large to compute
    notes: tuple[str, ...]

    def to_json(self) -> str:
        """Orders are strings, since they outgrow the integers of most JSON readers."""
        orders = {"group_order": self.group_order, "total_group_order": self.total_group_order}
        texts = {name: None if order is None else str(Decimal(order)) for name, order in orders.items()}
        return json.dumps(asdict(self) | texts, indent=2, ensure_ascii=False)

    def __str__(self) -> str:
        declared = [symmetry for symmetry in self.symmetries if symmetry.declared]
        detected = [symmetry for symmetry in self.symmetries if not symmetry.declared]
        paragraphs = [_listing("Declared:", declared), _listing("Detected, not declared:", detected)]
        if self.symmetries:
            both = f" ({_order_text(self.total_group_order)} with the detected symmetries)" * bool(
                declared and detected
            )
            paragraphs.append(
                f"Group order: {_order_text(self.group_order)}{both}\n--symmetry auto picks: {self.method}"
            )
        else:
            paragraphs.append("No symmetry is declared, and none was detected.")
        if annotations := [f"  :: {symmetry.annotation}" for symmetry in detected if symmetry.annotation]:
            advice = 'To declare what was detected, add `include "symm.mzn";` and put this after `solve`:'
            paragraphs.append("\n".join([advice, *annotations]))
        paragraphs += [textwrap.fill(note, WIDTH) for note in self.notes]
        return "\n\n".join(filter(None, paragraphs))


def _listing(title: str, symmetries: list[Symmetry]) -> str:
    entries = [f"{s.kind}, {'proved' if s.proved else 'trusted'}: {s.sentence}" for s in symmetries]
    return "\n".join([title, *map(_wrapped, entries)]) if entries else ""


def _wrapped(entry: str) -> str:
    """No line ends inside a subscript or an assignment."""
    glued = re.sub(r"\w\[[^][]*\]| = ", lambda match: match[0].replace(" ", "\0"), entry)
    return textwrap.fill(glued, WIDTH, initial_indent="  ", subsequent_indent="      ").replace("\0", " ")


def _order_text(order: int | None) -> str:
    if order is None:
        return "too large to compute"
    return f"{order:,}" if order < 10**15 else f"about {Decimal(order):.2e}"
