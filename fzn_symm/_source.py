"""A user's model and data, as files and arguments that MiniZinc takes."""

from __future__ import annotations

import enum
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from fzn_symm._errors import SymmError
from fzn_symm._installation import find_minizinc, write_configuration

AnyPath = str | os.PathLike[str]


class Source(NamedTuple):
    model: AnyPath  # a file, or MiniZinc text
    data_files: Sequence[AnyPath] = ()
    data: Mapping[str, object] | None = None
    assignments: Sequence[str] = ()  # as for `minizinc -D`

    @property
    def is_text(self) -> bool:
        return isinstance(self.model, str) and ("\n" in self.model or not self.model.endswith((".mzn", ".fzn")))

    def flatzinc_file(self) -> str | None:
        if self.is_text or Path(self.model).suffix != ".fzn":
            return None
        if self.data_files or self.data or self.assignments:
            raise SymmError(f"{os.fspath(self.model)} is FlatZinc, which takes no data")
        return _existing(self.model)

    def minizinc_command(self, folder: Path) -> list[str]:
        """Runs this installation's solver, registered or not. Files that the command needs go into `folder`."""
        files = [_written(folder / "model.mzn", str(self.model)) if self.is_text else _existing(self.model)]
        files += map(_existing, self.data_files)
        if self.data:
            # MiniZinc's JSON reader does not know \u escapes.
            text = json.dumps(dict(self.data), default=_as_json, ensure_ascii=False, allow_nan=False)
            files.append(_written(folder / "data.json", text))
        assignments = [word for assignment in self.assignments for word in ("-D", assignment)]
        # Text has no folder of its own, so it includes files from the current one.
        includes = ["-I", os.getcwd()] if self.is_text else []
        return [find_minizinc(), "--solver", str(write_configuration(folder)), *includes, *files, *assignments]


def _existing(path: AnyPath) -> str:
    """An absolute path, which no program mistakes for a flag."""
    try:
        os.stat(path)
    except OSError as error:
        raise SymmError(f"cannot read {os.fspath(path)}: {error.strerror}") from None
    return str(Path(path).absolute())


def _written(path: Path, text: str) -> str:
    path.write_text(text, "utf-8")
    return str(path)


def _as_json(value: object) -> object:
    if isinstance(value, range) and value.step == 1 and value:
        return {"set": [[value[0], value[-1]]]}
    if isinstance(value, set | frozenset | range):
        return {"set": list(value)}
    if isinstance(value, enum.Enum):
        return {"e": value.name}
    if isinstance(value, enum.EnumType):
        return [{"e": name} for name in value.__members__]
    if hasattr(value, "tolist"):  # numpy's arrays and scalars
        return value.tolist()
    raise TypeError(f"MiniZinc data cannot hold a value of type {type(value).__name__}")
