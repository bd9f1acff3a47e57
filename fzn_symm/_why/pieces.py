"""Compiles a model so that each FlatZinc constraint is known by its item and its loop values, and tests parts of it.

The compiler lets one constraint simplify another, or vanish into an alias. So a part may keep more than its pieces
say, and only compiling a set of items by itself is exact.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from fzn_symm._deadline import Deadline
from fzn_symm._deciding import decide, without_goals
from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.model import Model, Variable
from fzn_symm._flatzinc.reader import read_bytes
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.lowering import lower
from fzn_symm._source import Source, own_file, run_minizinc
from fzn_symm._source_items import Span

_NAMING = re.compile(r' ?:: ?mzn_(path|constraint_name|expression_name)\("((?:[^"\\]|\\.)*)"\)')
_DEFINED = re.compile(r"defines_var\((\w+)\)")
_LOOP = re.compile(r"(?:^|;)([^|;]*)\|\d+\|\d+\|\d+\|\d+\|(\w+)=([^;|]*)")
_CELL = re.compile(r"\|id\|(\w+);\|0\|0\|0\|0\|il\|(\d+);$")
_MEMBER = "symm_why_member"

Where = tuple[tuple[str, int | str], ...]  # loop variables, with their values


class Piece(NamedTuple):
    """What one item gives for one choice of its loop values."""

    item: Span
    where: Where


class Flattened:
    def __init__(self, source: Source, items: Sequence[Span], deadline: Deadline, traces: bool) -> None:
        """Unless it `traces` constraints to these items, it has no pieces, and is quicker."""
        self._files, self._items = list(source.files()), items
        self.pieces: dict[Piece, list[int]] = defaultdict(list)  # the numbers of their constraints
        self.cells: dict[Variable, tuple[str, int]] = {}  # each with its array, and its place from 0
        self.members: dict[str, dict[int, str]] = defaultdict(dict)  # by enum
        self._definitions: dict[Variable, list[int]] = defaultdict(list)
        self._own_files: dict[str, str | None] = {}
        text, warnings = _compiled(source, deadline, traces)
        self.model, paths = self._read(text)
        self.failed_at = self._inconsistency(warnings)
        self._background = [k for k, path in enumerate(paths) if not self._trace(k, *path)]

    def is_unsatisfiable(self, pieces: Iterable[Piece] | None, seconds: float) -> bool | None:
        """With just these pieces, or with all."""
        model = copy(self.model)
        numbers = range(len(model.constraints)) if pieces is None else self.constraints_of(pieces)
        model.constraints = [model.constraints[k] for k in numbers]
        try:
            problem = lower(model)
        except SymmError:
            if pieces is None:
                raise
            return None
        problem = without_goals(problem.assuming(problem.assumptions))
        # A part leaves many variables free, whose symmetry would only cost time.
        for x in set(range(len(problem.domains))).difference(*map(scope_of, problem.constraints), problem.unsearched):
            domain = problem.domains[x]
            value = 0 if 0 in domain else domain.lo if domain.lo > 0 else domain.hi
            problem.domains[x] = IntSet.between(value, value) if value in domain and domain.single is None else domain
        return decide(problem, seconds).is_unsatisfiable

    def constraints_of(self, pieces: Iterable[Piece]) -> list[int]:
        """With the background, and with the definitions that they share with other pieces."""
        numbers = [*self._background, *[k for piece in pieces for k in self.pieces[piece]]]
        taken = set(numbers)
        for k in numbers:
            shared = [own for x in self.variables(k) for own in self._definitions.get(x, ()) if own not in taken]
            taken.update(shared)
            numbers += shared
        return sorted(taken)

    def variables(self, number: int) -> Iterator[Variable]:
        for argument in self.model.constraints[number][1]:
            yield from [x for x in (argument if type(argument) is list else [argument]) if type(x) is Variable]

    def _read(self, text: str) -> tuple[Model, list[tuple[list[str], str]]]:
        """The model, and for each constraint its paths and its line. The reader is quicker without them."""
        lines, paths, offset = [], {}, 0
        for line in text.split("\n"):
            if member := re.match(rf'constraint {_MEMBER}\("(\w+)", ?(\d+), ?"([^"]*)"', line):
                self.members[member[1]][int(member[2])] = member[3].encode("latin-1").decode(errors="replace")
            elif not line.startswith("predicate"):
                lines.append(_NAMING.sub("", line))
                found = [
                    path.encode("latin-1").decode(errors="replace")
                    for kind, path in _NAMING.findall(line)
                    if kind == "path"
                ]
                paths[offset] = found, lines[-1]
                offset += len(lines[-1]) + 1
        model = read_bytes("\n".join(lines).encode("latin-1"), "the compiled model")
        for variable in model.variables:
            for cell in filter(None, map(_CELL.search, paths[variable.offset][0])):
                self.cells[variable] = cell[1], int(cell[2])
        declared = [paths[offset] for *_, offset in model.constraints]
        return model, [(own, line) if line.startswith("constraint") else ([], "") for own, line in declared]

    def _trace(self, number: int, paths: list[str], line: str) -> bool:
        """Whether the constraint belongs to some piece."""
        pieces = [Piece(item, self._where(path)) for path in paths if (item := self._item_at(*path.split("|")[:3]))]
        for piece in dict.fromkeys(pieces):
            self.pieces[piece].append(number)
        for name in _DEFINED.findall(line) if pieces else ():
            self._definitions[self.model.names[name]].append(number)
        return bool(pieces)

    def _own_file(self, path: str) -> str | None:
        if path not in self._own_files:
            self._own_files[path] = own_file(path, self._files)
        return self._own_files[path]

    def _item_at(self, path: str = "", line: str = "0", column: str = "0") -> Span | None:
        file, place = self._own_file(path), (int(line), int(column))
        near = [item for item in self._items if item.file == file and item.first[0] <= place[0] <= item.last[0]]
        return next((item for item in near if item.first <= place <= item.last), None)

    def _where(self, path: str) -> Where:
        return tuple([(name, _value(value)) for file, name, value in _LOOP.findall(path) if self._own_file(file)])

    def _inconsistency(self, warnings: str) -> Piece | None:
        """Where the compiler has found a constraint to be false."""
        found = re.search(r"inconsistency detected.*\n\s*(.+?):(\d+)\.(\d+).*((?:\n +\S.*)*)", warnings)
        if not found or not (item := self._item_at(*found.groups()[:3])):
            return None
        return Piece(item, tuple([(name, _value(text)) for name, text in re.findall(r"with (\w+) = (.*)", found[4])]))


def _value(text: str) -> Any:
    return int(text) if re.fullmatch(r"-?\d+", text) else text


def _compiled(source: Source, deadline: Deadline, traces: bool) -> tuple[str, str]:
    """The FlatZinc, and the warnings."""
    with TemporaryDirectory(prefix="symm-") as name:
        probe, compiled = Path(name, "symm_why.mzn"), Path(name, "compiled.fzn")
        enums = {enum for text in source.files().values() for enum in re.findall(r"(?m)^\s*enum\s+(\w+)\s*[=;]", text)}
        calls = [f'constraint forall(m in {enum})({_MEMBER}("{enum}", m, show(m)));' for enum in sorted(enums)]
        probe.write_text("\n".join([f"predicate {_MEMBER}(string: name, int: value, string: member);", *calls]))
        flags = ["--compile", "--no-output-ozn", "--fzn", str(compiled), *[str(probe), "-g", "--keep-paths"] * traces]
        warnings = run_minizinc([*source.minizinc_command(Path(name)), *flags], deadline.at_most())[1]
        return compiled.read_text("latin-1"), warnings
