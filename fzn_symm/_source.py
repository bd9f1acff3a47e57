"""A user's model and data, as files and arguments that MiniZinc takes."""

from __future__ import annotations

import enum
import json
import os
import re
import signal
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from fzn_symm._deadline import OutOfTime
from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.reader import ascii_compatible
from fzn_symm._installation import find_minizinc, write_configuration

AnyPath = str | os.PathLike[str]
Types = dict[str, dict[str, Any]]  # by name, as `minizinc --model-types-only` gives them

TEXT_MODEL = "the model"  # in the place of a path
_TEXT_FILE, _COPIES = "symm-model.mzn", "symm-plain-copies"
_INCLUDE = re.compile(rb'\binclude\s*"([^"\n\0]{1,255})"')


class Source(NamedTuple):
    model: AnyPath  # a file, or MiniZinc text
    data_files: Sequence[AnyPath] = ()
    data: Mapping[str, object] | None = None
    assignments: Sequence[str] = ()  # as for `minizinc -D`
    include_dirs: Sequence[AnyPath] = ()
    edits: Mapping[str, str] | None = None  # texts to compile in the place of some of `files`

    @property
    def is_text(self) -> bool:
        return isinstance(self.model, str) and ("\n" in self.model or not self.model.lower().endswith((".mzn", ".fzn")))

    def flatzinc_file(self) -> str | None:
        if self.is_text or Path(self.model).suffix.lower() != ".fzn":
            return None
        if self.data_files or self.data or self.assignments:
            raise SymmError(f"{os.fspath(self.model)} is FlatZinc, which takes no data")
        return _existing(self.model)

    def files(self) -> dict[str, str]:
        """By path, the model's own MiniZinc: its files and what they include, but not from MiniZinc's libraries."""
        paths = [Path(_existing(path)) for path in [self.model] * (not self.is_text) + [*self.data_files]]
        given = {TEXT_MODEL: _plain(str(self.model).encode(), TEXT_MODEL)} if self.is_text else {}
        paths += _included(given[TEXT_MODEL], self._folders()) if given else []
        found = {str(file): _plain(text, str(file)) for file, text in _with_includes(paths, self._folders()).items()}
        contents = given | {path: text for path, text in found.items() if path.lower().endswith(".mzn")}
        return {path: text.decode(errors="surrogateescape") for path, text in contents.items()}

    def texts(self) -> list[str]:
        """All the MiniZinc that the user gave: the model's own files, and the data."""
        if self.flatzinc_file():
            return []
        files = self.files()
        others = _with_includes([Path(_existing(path)) for path in self.data_files], [])
        texts = [
            _plain(text, str(file)).decode(errors="replace") for file, text in others.items() if str(file) not in files
        ]
        data = [f"{name} = {str(value).lower()}" for name, value in (self.data or {}).items() if type(value) is bool]
        return [*files.values(), *texts, *self.assignments, *data]

    def minizinc_command(self, folder: Path) -> list[str]:
        """Runs this installation's solver, registered or not. Files that the command needs go into `folder`."""
        files = [_existing(path) for path in [self.model] * (not self.is_text) + [*self.data_files]]
        folders = self._folders()
        if self.edits:
            own = self.files() | dict(self.edits)
            _write_copies(
                {path: own[path].encode(errors="surrogateescape") for path in own.keys() - {TEXT_MODEL}}, folder
            )
            files = [str(_copy_of(path, folder)) if os.path.normpath(path) in own else path for path in files]
            folders = [_copy_of(path, folder) for path in folders if _copy_of(path, folder).is_dir()] + folders
        files = [_readable(path, folder) for path in files]
        if self.is_text:
            text = (self.edits or {}).get(TEXT_MODEL) or _plain(str(self.model).encode(), TEXT_MODEL).decode()
            files.insert(0, _written(folder / _TEXT_FILE, text))
        if self.data:
            # MiniZinc's JSON reader does not know \u escapes.
            text = json.dumps(dict(self.data), default=_as_json, ensure_ascii=False, allow_nan=False)
            files.append(_written(folder / "data.json", text))
        assignments = [word for assignment in self.assignments for word in ("-D", assignment)]
        includes = [word for path in folders for word in ("-I", str(path))]
        return [find_minizinc(), "--solver", str(write_configuration(folder)), *includes, *files, *assignments]

    def _folders(self) -> list[Path]:
        """Text has no folder of its own, so it includes files from the current one."""
        return [Path(_existing(path)) for path in self.include_dirs] + [Path.cwd()] * self.is_text


def run_minizinc(command: list[str], seconds: float = inf) -> tuple[str, str]:
    """Its output, and its warnings."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=seconds if seconds < 1e6 else None,
        )
    except subprocess.TimeoutExpired:
        raise OutOfTime from None
    if done.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    if done.returncode:
        complaint = with_original_paths(done.stderr).strip().removeprefix("Error: ")
        raise SymmError(complaint.partition("\nminizinc: MiniZinc driver")[0] or "MiniZinc failed without a message")
    return done.stdout, with_original_paths(done.stderr)


def minizinc_output(command: list[str], seconds: float = inf) -> str:
    return run_minizinc(command, seconds)[0]


def own_file(path: str, files: Iterable[str]) -> str | None:
    """Which of the model's files MiniZinc means by this path. Its WebAssembly builds put something before it."""
    path = os.path.normpath(path)
    names = {file: f"/{_TEXT_FILE}" if file == TEXT_MODEL else file for file in files}
    return max([file for file, name in names.items() if path.endswith(name)], key=len, default=None)


def shown_path(file: str) -> str:
    return os.path.relpath(file) if Path(file).is_relative_to(Path.cwd()) else file


def variable_types(command: list[str]) -> Types:
    return json.loads(minizinc_output([*command, "--model-types-only"]))["var_types"]["vars"]


def with_original_paths(message: str) -> str:
    """Names the user's files in place of their plain copies."""
    return re.sub(rf"""(?m)(^|[\s"'`])/[^"\n]*?/{_COPIES}(?=/)""", r"\1", message) if _COPIES in message else message


def _readable(path: str, folder: Path) -> str:
    """The file or, if MiniZinc would misread it or a file that it includes, a plain copy among copies of those."""
    contents = _with_includes([Path(path)], [])
    plain = {str(file): _plain(text, str(file)) for file, text in contents.items()}
    suffix = Path(path).suffix
    if not plain or (list(plain.values()) == list(contents.values()) and suffix == suffix.lower()):
        return path
    # MiniZinc tells a file's kind by its suffix, in lower case only.
    first = next(iter(plain))
    renamed = str(Path(first).with_suffix(suffix.lower()))
    _write_copies(plain | {renamed: plain[first]}, folder)
    return str(_copy_of(renamed, folder))


def _copy_of(path: AnyPath, folder: Path) -> Path:
    return folder / _COPIES / os.path.normpath(path).lstrip("/")


def _write_copies(contents: dict[str, bytes], folder: Path) -> None:
    """They include each other as the originals do."""

    def redirected(found: re.Match[bytes]) -> bytes:
        name = os.path.normpath(os.fsdecode(found[1]))
        return b'include "' + bytes(_copy_of(name, folder)) + b'"' if name in contents else found[0]

    for path, content in contents.items():
        _copy_of(path, folder).parent.mkdir(parents=True, exist_ok=True)
        _copy_of(path, folder).write_bytes(_INCLUDE.sub(redirected, content))


def _with_includes(paths: list[Path], folders: list[Path]) -> dict[Path, bytes]:
    """The contents of the files, and of all that they include from their own folders or from these."""
    contents: dict[Path, bytes] = {}
    for file in (Path(os.path.normpath(path)) for path in paths):
        if file in contents or not file.is_file():
            continue
        try:
            contents[file] = file.read_bytes()
        except OSError as error:
            raise SymmError(f"cannot read {file}: {error.strerror}") from None
        if file.suffix.lower() == ".mzn":
            paths += _included(_plain(contents[file], str(file)), [file.parent, *folders])
    return contents


def _included(text: bytes, folders: list[Path]) -> list[Path]:
    code = re.sub(rb'("(?:[^"\\\n]|\\.)*")|%[^\n]*|/\*(?s:.*?)\*/', lambda found: found[1] or b" ", text)
    # The folder of `symm include-dir` may be among them, but is no part of the model.
    names = [os.fsdecode(name) for name in _INCLUDE.findall(code) if name != b"symm.mzn" or len(folders) == 1]
    return [path for name in names for path in [folder / name for folder in folders if (folder / name).is_file()][:1]]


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
