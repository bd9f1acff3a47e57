"""A user's model and data, as files and arguments that MiniZinc takes."""

from __future__ import annotations

import enum
import json
import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.reader import ascii_compatible
from fzn_symm._installation import find_minizinc, write_configuration

AnyPath = str | os.PathLike[str]
Types = dict[str, dict[str, Any]]  # by name, as `minizinc --model-types-only` gives them

_COPIES = "symm-plain-copies"
_INCLUDE = re.compile(rb'\binclude\s*"([^"\n\0]{1,255})"')


class Source(NamedTuple):
    model: AnyPath  # a file, or MiniZinc text
    data_files: Sequence[AnyPath] = ()
    data: Mapping[str, object] | None = None
    assignments: Sequence[str] = ()  # as for `minizinc -D`

    @property
    def is_text(self) -> bool:
        return isinstance(self.model, str) and ("\n" in self.model or not self.model.lower().endswith((".mzn", ".fzn")))

    def flatzinc_file(self) -> str | None:
        if self.is_text or Path(self.model).suffix.lower() != ".fzn":
            return None
        if self.data_files or self.data or self.assignments:
            raise SymmError(f"{os.fspath(self.model)} is FlatZinc, which takes no data")
        return _existing(self.model)

    def texts(self) -> list[str]:
        """All the MiniZinc that the user gave: the model, what it includes from beside it, and the data."""
        if self.flatzinc_file():
            return []
        given = [str(self.model)] * self.is_text
        paths = _included(given[0].encode(), Path.cwd()) if given else [Path(_existing(self.model))]
        contents = _with_includes(paths + [Path(_existing(path)) for path in self.data_files])
        texts = [_plain(content, str(file)).decode(errors="replace") for file, content in contents.items()]
        data = [f"{name} = {str(value).lower()}" for name, value in (self.data or {}).items() if type(value) is bool]
        return [*given, *texts, *self.assignments, *data]

    def minizinc_command(self, folder: Path) -> list[str]:
        """Runs this installation's solver, registered or not. Files that the command needs go into `folder`."""
        files = [_readable(_existing(path), folder) for path in [self.model] * (not self.is_text) + [*self.data_files]]
        if self.is_text:
            files.insert(0, _written(folder / "model.mzn", _plain(str(self.model).encode(), "the model").decode()))
        if self.data:
            # MiniZinc's JSON reader does not know \u escapes.
            text = json.dumps(dict(self.data), default=_as_json, ensure_ascii=False, allow_nan=False)
            files.append(_written(folder / "data.json", text))
        assignments = [word for assignment in self.assignments for word in ("-D", assignment)]
        # Text has no folder of its own, so it includes files from the current one.
        includes = ["-I", os.getcwd()] if self.is_text else []
        return [find_minizinc(), "--solver", str(write_configuration(folder)), *includes, *files, *assignments]


def minizinc_output(command: list[str]) -> str:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        complaint = with_original_paths(done.stderr).strip().removeprefix("Error: ")
        raise SymmError(complaint.partition("\nminizinc: MiniZinc driver")[0] or "MiniZinc failed without a message")
    return done.stdout


def variable_types(command: list[str]) -> Types:
    return json.loads(minizinc_output([*command, "--model-types-only"]))["var_types"]["vars"]


def with_original_paths(message: str) -> str:
    """Names the user's files in place of their plain copies."""
    return re.sub(rf"""(?m)(^|[\s"'`])/[^"\n]*?/{_COPIES}(?=/)""", r"\1", message) if _COPIES in message else message


def _readable(path: str, folder: Path) -> str:
    """The file or, if MiniZinc would misread it or a file that it includes, a plain copy among copies of those."""
    contents = _with_includes([Path(path)])
    plain = {
        folder / _COPIES / file.relative_to(file.anchor): _plain(text, str(file)) for file, text in contents.items()
    }
    suffix = Path(path).suffix
    if not plain or (list(plain.values()) == list(contents.values()) and suffix == suffix.lower()):
        return path
    # MiniZinc tells a file's kind by its suffix, in lower case only.
    first = next(iter(plain))
    plain[first.with_suffix(suffix.lower())] = plain[first]
    for copy, content in plain.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
    return str(first.with_suffix(suffix.lower()))


def _with_includes(paths: list[Path]) -> dict[Path, bytes]:
    """The contents of the files, and of all that they include from their own folders."""
    contents: dict[Path, bytes] = {}
    for file in (Path(os.path.normpath(path)) for path in paths):
        if file in contents or not file.is_file():
            continue
        try:
            contents[file] = file.read_bytes()
        except OSError as error:
            raise SymmError(f"cannot read {file}: {error.strerror}") from None
        if file.suffix.lower() == ".mzn":
            paths += _included(_plain(contents[file], str(file)), file.parent)
    return contents


def _included(text: bytes, folder: Path) -> list[Path]:
    return [folder / os.fsdecode(name) for name in _INCLUDE.findall(text)]


def _plain(content: bytes, name: str) -> bytes:
    """MiniZinc takes no byte-order mark and no UTF-16, and a comment runs on past a bare carriage return."""
    return re.sub(rb"\r(?!\n)", b"\n", ascii_compatible(content, name))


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
