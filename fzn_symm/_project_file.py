"""Reads a model's files and data from a command line, and from MiniZinc's parameter files (`.mpc`)."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path

from fzn_symm._errors import SymmError
from fzn_symm._source import AnyPath, Source

_FILES = ("model", "m", "data", "d", "param-file")
_ASSIGNMENTS, _FOLDERS = ("cmdline-data", "D"), ("search-dir", "I")


def source_of(files: Sequence[AnyPath], assignments: Sequence[str], include_dirs: Sequence[AnyPath]) -> Source:
    """The first model file is the model. Of a parameter file, only what names the model and its data counts."""
    waiting, plain, texts, folders = [os.fspath(file) for file in files], list[str](), [*assignments], [*include_dirs]
    for k, file in enumerate(waiting):
        if not file.lower().endswith(".mpc"):
            plain.append(file)
            continue
        for key, values in _parameters(file).items() if file not in waiting[:k] else ():
            beside = [os.path.normpath(Path(file).parent / value) for value in values]
            paths = [path if os.path.exists(path) else value for path, value in zip(beside, values)]
            waiting += paths if key in _FILES else []
            folders += paths if key in _FOLDERS else []
            texts += values if key in _ASSIGNMENTS else []
    model = next((file for file in plain if file.lower().endswith((".mzn", ".fzn"))), plain[0] if plain else None)
    if model is None:
        raise SymmError("no model file is named")
    plain.remove(model)
    return Source(Path(model), plain, None, texts, folders)


def _parameters(file: str) -> dict[str, list[str]]:
    try:
        content = json.loads(Path(file).read_bytes())
    except OSError as error:
        raise SymmError(f"cannot read {file}: {error.strerror}") from None
    except ValueError as error:
        raise SymmError(f"{file} is not JSON: {error}") from None
    if not isinstance(content, dict):
        raise SymmError(f"{file} is not a JSON object of parameters")
    lists = {key.lstrip("-"): value if isinstance(value, list) else [value] for key, value in content.items()}
    return {key: list(map(str, values)) for key, values in lists.items() if key in _FILES + _ASSIGNMENTS + _FOLDERS}
