"""Runs mypy with what the .pxd files declare. Start it in the project's root; arguments go to mypy.

Under build/typecheck it writes a stub for each cimported module that has none in typings/, and a copy of each compiled
module whose classes have their fields. mypy reads a copy in place of its original, and the lines match.
"""

from __future__ import annotations

import ast
import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import Cython
from pxd_stubs import Declarations, fields_class

PACKAGE, BY_HAND, DERIVED = Path("fzn_symm"), Path("typings"), Path("build/typecheck")
CIMPORTS = Path("cython/cimports")
PXD_ROOTS = [Path(), Path(Cython.__file__).parent / "Includes"]
MARKER = "# cython: language_level=3"


@cache
def declarations_of(module: str) -> Declarations | None:
    """None if the module has no .pxd file, or has a stub by hand."""
    path = Path(*module.split("."))
    if (BY_HAND / CIMPORTS / path).with_suffix(".pyi").exists():
        return None
    for pxd in ((root / path).with_suffix(".pxd") for root in PXD_ROOTS):
        if pxd.exists():
            return Declarations(module, pxd.read_text("utf-8"), has_source=pxd.with_suffix(".py").exists())
    return None


def with_cimports(modules: set[str]) -> list[Declarations]:
    found: dict[str, Declarations] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found and (declarations := declarations_of(module)):
            found[module] = declarations
            waiting += declarations.cimports
    return list(found.values())


def structs_of(modules: set[str]) -> set[str]:
    return {name for declarations in with_cimports(modules) for name in declarations.structs}


def cimported_by(text: str) -> set[str]:
    return set(re.findall(r"cython\.cimports\.([\w.]+)", text))


def module_of(path: Path) -> str:
    return ".".join(path.with_suffix("").parts)


def stubs(sources: dict[Path, str]) -> dict[Path, str]:
    files = {path.relative_to(BY_HAND): path.read_text("utf-8") for path in BY_HAND.rglob("*.pyi")}
    cimported = {module for text in sources.values() for module in cimported_by(text)}
    for declarations in with_cimports(cimported | set(map(module_of, PACKAGE.rglob("*.pxd")))):
        path = Path(*declarations.module.split("."))
        files[CIMPORTS / path.with_suffix(".pyi")] = declarations.stub(structs_of({declarations.module}))
        for package in path.parents:
            files.setdefault(CIMPORTS / package / "__init__.pyi", "")
    return files


def with_fields(module: str, text: str) -> str:
    declarations = declarations_of(module)
    fields = declarations.fields if declarations else {}
    structs = structs_of(cimported_by(text))
    text = re.sub(r"cython\.pointer\[(\w+)\]", lambda pointer: pointer[1 if pointer[1] in structs else 0], text)
    lines = text.encode().splitlines(keepends=True)
    for node in ast.parse(text).body:
        if not isinstance(node, ast.ClassDef):
            continue
        if node.name in fields or "cython.cclass" in map(ast.unparse, node.decorator_list):
            # To mypy, assigning to `self.name` declares a field. A compiled class has only those that it lists.
            for row, column in sorted(_strange_assignments(node, fields.get(node.name, set())), reverse=True):
                line = lines[row - 1]
                lines[row - 1] = line[:column] + line[column:].replace(b"self", b"[self][0]", 1)
        if node.name in fields:
            opening = f"class {node.name}({fields_class(node.name)}".encode()
            line = lines[node.lineno - 1]
            rest = line.removeprefix(f"class {node.name}".encode())
            lines[node.lineno - 1] = opening + (b", " + rest[1:] if rest.startswith(b"(") else b")" + rest)
    # The first line is a comment, so there is room before it.
    imports = f"from cython.cimports.{module} import {', '.join(map(fields_class, fields))}  " if fields else ""
    return imports + b"".join(lines).decode()


def _strange_assignments(compiled: ast.ClassDef, fields: set[str]) -> Iterator[tuple[int, int]]:
    """The line and column of each assignment to a field that the class does not itself declare."""
    known = fields | {ast.unparse(node.target) for node in compiled.body if isinstance(node, ast.AnnAssign)}
    known |= {ast.unparse(name) for node in compiled.body if isinstance(node, ast.Assign) for name in node.targets}
    for node in ast.walk(compiled):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and node.attr not in known:
            if ast.unparse(node.value) == "self":
                yield node.lineno, node.col_offset


def write(folder: Path, files: dict[Path, str]) -> None:
    """Files that have not changed keep their dates, for mypy's cache."""
    for old in [path for path in folder.rglob("*") if path.is_file()]:
        if files.get(old.relative_to(folder)) != old.read_text("utf-8"):
            old.unlink()
    for path, text in files.items():
        if not (folder / path).exists():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, "utf-8")


def main() -> None:
    sources = {path: text for path in PACKAGE.rglob("*.py") if (text := path.read_text("utf-8")).startswith(MARKER)}
    write(DERIVED / "stubs", stubs(sources))
    write(DERIVED / "sources", {path: with_fields(module_of(path), text) for path, text in sources.items()})
    shadows = [word for path in sources for word in ("--shadow-file", str(path), str(DERIVED / "sources" / path))]
    os.environ["MYPYPATH"] = str(DERIVED / "stubs")
    os.execv(sys.executable, [sys.executable, "-m", "mypy", *shadows, *sys.argv[1:]])


if __name__ == "__main__":
    main()
