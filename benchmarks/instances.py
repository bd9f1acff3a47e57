"""The user's own instances: models with their data, from a list of files and folders."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.solvers import BenchmarkError

DATA_SUFFIXES = (".dzn", ".json")


def named_instances(paths: Iterable[Path]) -> list[tuple[str, tuple[Path, ...]]]:
    """Each data file with the model before it, each model that has none, and all that the folders hold."""
    listed: list[tuple[Path, ...]] = []
    in_folders = []
    for path in paths:
        if path.is_dir():
            included = set(_included(source for source in path.rglob("*.mzn") if source.is_file()))
            found = [(_name_in(path, files), files) for files in _instances_in(path, [], included)]
            if not found:
                raise BenchmarkError(f"there is no model in {path}")
            in_folders += found
        elif not path.is_file():
            raise BenchmarkError(f"there is no file {path}")
        elif path.suffix == ".mzn":
            listed.append((path,))
        elif not listed:
            raise BenchmarkError(f"{path} must follow its model")
        else:
            model = listed[-1][0] if len(listed[-1]) > 1 else listed.pop()[0]
            listed.append((model, path))
    return [(" ".join(path.stem for path in files), files) for files in listed] + in_folders


def _instances_in(folder: Path, models_above: list[Path], included: set[Path]) -> list[tuple[Path, ...]]:
    """Data belongs to the models in its folder, or else to the nearest ones above it."""
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    sources = [entry for entry in entries if entry.suffix == ".mzn" and entry.is_file()]
    own = [source for source in sources if source.resolve() not in included]
    models = own or models_above
    found: list[tuple[Path, ...]] = []
    for entry in entries:
        if entry.is_dir():
            found += _instances_in(entry, models, included)
        elif entry.suffix in DATA_SUFFIXES:
            found += [(model, entry) for model in models]
    return found + [(model,) for model in own if not any(files[0] == model for files in found)]


def _included(sources: Iterable[Path]) -> Iterator[Path]:
    for source in sources:
        text = re.sub(r"%.*", "", source.read_text(errors="replace"))
        for name in re.findall(r'\binclude\s*"([^"]*)"', text):
            yield (source.parent / name).resolve()


def _name_in(folder: Path, files: tuple[Path, ...]) -> str:
    return " ".join([str(files[0].relative_to(folder).with_suffix("")), *(data.stem for data in files[1:])])
