"""`why`: from all of a model's constraints to a minimal conflict, its loop values, and a change that helps."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Any, Literal

from fzn_symm._deadline import DEFAULT_SECONDS, Deadline, OutOfTime
from fzn_symm._errors import SymmError
from fzn_symm._explain.model_text import ModelText
from fzn_symm._shrinking import Shrinker
from fzn_symm._source import AnyPath, Source, shown_path
from fzn_symm._source_items import Edit, SourceItems, Span, left_out, loop_filters, top_level
from fzn_symm._why.changes import ChangeSearch
from fzn_symm._why.diagnosis import Culprit, Diagnosis
from fzn_symm._why.narrowing import Narrower
from fzn_symm._why.pieces import Flattened, Piece

# Each step that only refines the answer may take the first, and this many times what the proof of the conflict took.
REFINING_SECONDS, TIMES_THE_PROOF = 4.0, 5


def why(
    model: AnyPath,
    *data_files: AnyPath,
    data: Mapping[str, object] | None = None,
    include_dirs: Sequence[AnyPath] = (),
    time_limit: float | None = DEFAULT_SECONDS,
) -> Diagnosis:
    """Why a .mzn file, or the text of a MiniZinc model, has no solution. The time limit is in seconds."""
    diagnoser = Diagnoser(Source(model, data_files, data, (), include_dirs), lambda _: None, Deadline(time_limit))
    try:
        return diagnoser.run()
    except OutOfTime:
        return diagnoser.so_far("The time ran out, so this is incomplete.")


class Diagnoser:
    def __init__(self, source: Source, announce: Callable[[str], None], deadline: Deadline) -> None:
        if source.flatzinc_file():
            raise SymmError("`why` names the model's own constraints, so it needs the .mzn model")
        self._source, self._announce, self._deadline = source, announce, deadline
        self._items = SourceItems(source.files())
        self._all = self._items.constraints() + self._items.objectives()  # a partial function in it can fail
        self._traced: dict[frozenset[Span], Flattened] = {}  # by the items that they have
        self._status: Literal["unsatisfiable", "satisfiable", "unknown"] = "unknown"
        self._conflict = Shrinker(self._all, self._is_unsatisfiable)
        self._narrower: Narrower | None = None
        self._change: list[Culprit] = []
        self._notes: list[str] = []
        self._patience = REFINING_SECONDS

    def so_far(self, note: str = "") -> Diagnosis:
        notes, conflict = (
            list(dict.fromkeys(self._notes)),
            self._conflict.kept if self._status == "unsatisfiable" else [],
        )
        flat = self._traced.get(frozenset(conflict))
        pieces = self._narrower.shrinker.kept if self._narrower else [flat.failed_at] if flat and flat.failed_at else []
        if self._narrower:
            notes += self._narrower.sentences(ModelText(self._source.texts()).nouns())
            notes += ["Fewer of these loop values may be enough."] * (not self._narrower.shrinker.is_minimal)
        culprits = tuple([self._culprit(item, pieces, flat) for item in conflict])
        is_minimal = self._status == "satisfiable" or (self._status == "unsatisfiable" and self._conflict.is_minimal)
        return Diagnosis(self._status, culprits, is_minimal, tuple(self._change), tuple(filter(None, [*notes, note])))

    def run(self) -> Diagnosis:
        self._announce("compiling the model")
        whole, started = self._trace(self._all), monotonic()
        self._announce("solving the whole model")
        is_unsatisfiable = whole.is_unsatisfiable(None, self._deadline.at_most())
        if is_unsatisfiable is None:
            self._deadline.check()
            return self.so_far(
                "Search ended at the limits of its integers or its tolerances; give the variables bounds."
            )
        self._status = "unsatisfiable" if is_unsatisfiable else "satisfiable"
        if is_unsatisfiable:
            self._patience += TIMES_THE_PROOF * (monotonic() - started)
            self._announce("shrinking the conflict")
            self._guess_conflict(whole)
            if self._conflict.run(self._deadline):
                self._refine(whole)
            else:
                self._blame_declarations()
        return self.so_far()

    def _refine(self, whole: Flattened) -> None:
        self._announce("finding the loop values that take part")
        flat = self._trace(self._conflict.kept)
        if flat.failed_at and flat.failed_at.where and not flat.members:
            with suppress(SymmError):
                flat.members = self._trace([]).members  # a model that the compiler refutes is written without them
        if any(piece.where for piece in flat.pieces):
            self._narrower = Narrower(flat)
            with suppress(OutOfTime):
                self._narrower.run(self._deadline.within(self._patience))
            if self._has_a_solution_within(self._narrower.shrinker.kept):
                self._narrower = None
                self._notes.append("The compiler has merged some of these, so their loop values are not known.")
        self._announce("looking for a change that helps")
        search, conflict = ChangeSearch(self._source, self._items, self._deadline, self._patience), self._conflict.kept
        blamed = self._narrower.shrinker.kept if self._narrower else flat.pieces
        change = search.among_pieces(whole, conflict, blamed) or search.among_items(self._all, conflict)
        self._change = [self._culprit(item, change, whole) for item in dict.fromkeys([p.item for p in change])]
        self._deadline.check()

    def _has_a_solution_within(self, pieces: list[Piece]) -> bool:
        """With the outermost loop of each `forall` kept to the values of these pieces."""
        filters = []
        for item in [item for item in self._conflict.kept if item.text.lstrip("( ").startswith("forall")]:
            firsts = {piece.where[0] for piece in pieces if piece.item == item and piece.where}
            names, values = {name for name, _ in firsts}, sorted([v for _, v in firsts if isinstance(v, int)])
            if len(names) == 1 and len(values) == len(firsts):
                filters += loop_filters(item, min(names), f"{min(names)} in {{{', '.join(map(str, values))}}}")
        source = self._with_only(self._conflict.kept, filters)
        with suppress(SymmError):
            flat = Flattened(source, [], self._deadline, traces=False) if filters else None
            return bool(flat and flat.is_unsatisfiable(None, self._deadline.at_most(self._patience / 4)) is False)
        return False

    def _edited(self, edits: Iterable[Edit]) -> Source:
        return self._source._replace(edits=self._items.edited(edits))

    def _with_only(self, items: Iterable[Span], more: Iterable[Edit] = ()) -> Source:
        return self._edited([*map(left_out, set(self._all).difference(items)), *more])

    def _trace(self, items: list[Span]) -> Flattened:
        """A decomposition may need the very bounds that tracing keeps out of the domains."""
        if frozenset(items) not in self._traced:
            try:
                flat = Flattened(self._with_only(items), items, self._deadline, traces=True)
            except SymmError:
                flat = Flattened(self._with_only(items), items, self._deadline, traces=False)
            self._traced[frozenset(items)] = flat
        return self._traced[frozenset(items)]

    def _test(self, source: Source, seconds: float) -> bool | None:
        """Whether it has no solution. One that does not compile, for want of bounds, is not shown to have none."""
        try:
            return Flattened(source, [], self._deadline, traces=False).is_unsatisfiable(None, seconds)
        except SymmError:
            self._notes.append("Without some of these, the model does not compile, so they were kept.")
            return False

    def _is_unsatisfiable(self, items: list[Span], seconds: float) -> bool | None:
        return self._test(self._with_only(items), seconds)

    def _guess_conflict(self, whole: Flattened) -> None:
        """Compiling is slow, so the pieces suggest a conflict, and one compilation confirms it."""

        def is_enough(items: list[Span], seconds: float) -> bool:
            return bool(whole.is_unsatisfiable([piece for piece in whole.pieces if piece.item in items], seconds))

        traced = list(dict.fromkeys([piece.item for piece in whole.pieces]))
        guess = set(Shrinker(traced, is_enough).run(self._deadline))
        guess.update([whole.failed_at.item] if whole.failed_at else [])
        for chosen in (guess, guess.union(set(self._all).difference(traced))):
            items = [item for item in self._all if item in chosen]
            with suppress(SymmError):
                if items and self._trace(items).is_unsatisfiable(None, self._deadline.at_most(self._patience)):
                    self._conflict.kept = items
                    return

    def _blame_declarations(self) -> None:
        """Definitions are tried first. Then the domains of the other variables are."""
        self._announce("shrinking the conflict among the declarations")
        blanks, declarations = list(map(left_out, self._all)), self._items.declarations()
        self._notes.append("No constraint item takes part: the declarations have no solution by themselves.")
        for loosen in (_without_definition, _without_domain):
            edits = {span: edit for span in declarations if (edit := loosen(span))}
            self._conflict = Shrinker(edits, partial(self._test_declarations, list(blanks), edits))
            if self._conflict.run(self._deadline):
                return
            blanks += edits.values()

    def _test_declarations(
        self, blanks: list[Edit], edits: dict[Span, Edit], kept: list[Span], seconds: float
    ) -> bool | None:
        return self._test(self._edited(blanks + [edits[span] for span in edits if span not in kept]), seconds)

    def _culprit(self, item: Span, pieces: Iterable[Piece], flat: Flattened | None) -> Culprit:
        generators = re.findall(
            r"((?:\w+\s*,\s*)*\w+)\s+in\s+(\w+)", self._items.files[item.file][item.start : item.end]
        )
        members: dict[str, Any] = {
            name: flat.members.get(over, {}) for names, over in generators for name in re.findall(r"\w+", names) if flat
        }
        own = [piece.where for piece in pieces if piece.item == item and piece.where]
        own.sort(key=lambda where: [(name, value if isinstance(value, int) else 0) for name, value in where])
        where = [{name: members.get(name, {}).get(value, value) for name, value in one} for one in own]
        count = sum([piece.item == item and bool(piece.where) for piece in flat.pieces]) if flat else 0
        return Culprit(shown_path(item.file), item.line, item.name, item.text, tuple(where), count)


def _without_definition(declaration: Span) -> Edit | None:
    tokens = declaration.tokens
    at = top_level(tokens, "=")
    return None if at is None else (declaration.file, tokens[at].start, tokens[-1].start + len(tokens[-1].text), "")


def _without_domain(declaration: Span) -> Edit | None:
    tokens = declaration.tokens[: (top_level(declaration.tokens, ":") or 0) + 1]
    first = [token.text for token in tokens].index("var") + 1
    text = "".join([token.text for token in tokens[first:-1]])
    if tokens[first].text in ("int", "bool", "float", "set", "opt", "tuple", "record"):
        return None
    return declaration.file, tokens[first].start, tokens[-1].start, "float" if re.search(r"\d\.\d", text) else "int"
