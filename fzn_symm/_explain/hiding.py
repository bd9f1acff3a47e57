"""Looks for constraints that break a symmetry, though they are not wrapped to say so."""

from __future__ import annotations

import re

from fzn_symm._deadline import Deadline
from fzn_symm._deciding import Silent
from fzn_symm._detection.open_routes import closed_routes
from fzn_symm._errors import SymmError
from fzn_symm._explain.compiling import NamingCompiler
from fzn_symm._explain.explanation import order_text
from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner
from fzn_symm._shrinking import Shrinker
from fzn_symm._source import Source, shown_path
from fzn_symm._source_items import WRAPPERS, SourceItems, Span, blanked
from fzn_symm._symmetry.group import Group

# An order on things, or a bare comparison of two entries of one array, or of one with its index, or with a value.
_ORDERING = re.compile(r"\b(lex\w*|\w*precede\w*|\w*(in|de)creasing|var_\w+_sym)\s*\(")
_COMPARING = re.compile(r"(forall\s*\(.*\)\s*\(\s*)?(\w+)\[([^][]*)\]\s*([<>]=?\s*\2\[[^][]*\]|==?\s*\3)\s*\)?")
_FIXING = re.compile(r"\w+\[[\d, ]*\]\s*==?\s*\w+")
MOST_SUSPECTS = 8


def hiding_note(source: Source, compiler: NamingCompiler, deadline: Deadline, order: int | None) -> str:
    """`order` is that of the group which the model has."""
    items = SourceItems(source.files())
    suspects = [item for item in items.constraints() if _is_suspect(item, items.files[item.file])]
    orders: dict[frozenset[Span], int | None] = {}

    def order_without(dropped: list[Span]) -> int | None:
        if frozenset(dropped) not in orders:
            edited = source._replace(edits=items.edited(map(blanked, dropped)))
            orders[frozenset(dropped)] = _group_order(compiler, edited) if dropped else order
        return orders[frozenset(dropped)]

    if order is None or not 0 < len(suspects) <= MOST_SUSPECTS or (most := order_without(suspects) or 0) <= order:
        return ""
    hiding = Shrinker(suspects, lambda dropped, _: (order_without(dropped) or 0) >= most).run(deadline)
    places = ", ".join(f"{shown_path(item.file)}:{item.line}" for item in hiding)
    those, they_are = ("the constraint", "it is") if len(hiding) == 1 else ("the constraints", "they are")
    return (
        f"Without {those} at {places}, the group's order would be {order_text(most)}. If {they_are} there only to "
        f"break symmetry, use symmetry_breaking_constraint, and `symm audit` can then check the breaking."
    )


def _is_suspect(item: Span, text: str) -> bool:
    if not WRAPPERS.keys().isdisjoint(item.words()):
        return False
    # The comment lines just above it, and its own text to the end of its line.
    above = re.search(r"(?m)(^[ \t]*%.*\n)*[ \t]*\Z", text[max(item.start - 500, 0) : item.start])
    around = (above[0] if above else "") + text[item.start : item.end] + text[item.end :].partition("\n")[0]
    is_called_so = re.search(r"(?i)symmetry|symmetries|\bbreak", around)
    return bool(
        is_called_so or _ORDERING.search(item.text) or _COMPARING.fullmatch(item.text) or _FIXING.fullmatch(item.text)
    )


def _group_order(compiler: NamingCompiler, source: Source) -> int | None:
    planner = Planner(Options(), Silent())
    try:
        problem = compiler.named(source).names.problem
        planner.plan(closed.problem if (closed := closed_routes(problem)) else problem)
    except SymmError:
        return None
    gathered = planner.gathered
    return Group(gathered.problem, gathered.symmetries).order() if gathered and gathered.symmetries else 1
