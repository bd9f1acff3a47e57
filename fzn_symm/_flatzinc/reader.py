"""From a file to a model."""

from __future__ import annotations

import codecs

from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.model import ItemError, Model
from fzn_symm._flatzinc.scanner import Scanner


def read_file(path: str) -> Model:
    if path.lower().endswith((".mzn", ".dzn")):
        raise SymmError(f"{path} is MiniZinc, not FlatZinc; run it with `minizinc --solver symm`")
    try:
        with open(path, "rb") as file:
            return read_bytes(file.read(), path)
    except OSError as error:
        raise SymmError(f"cannot read {path}: {error.strerror}") from None


def read_bytes(content: bytes, source: str, use_scanner: bool = True) -> Model:
    model = Model(source, ascii_compatible(content, source))
    if b"".join(model.text[:100].split()).startswith(b'{"'):
        raise SymmError(f"{source} is JSON; symm reads FlatZinc as text (compile with `minizinc -c --solver symm`)")
    scanner = Scanner(model)
    try:
        while not model.goal:
            if use_scanner:
                scanner.read_regular_items()
            if model.goal or not scanner.next_item():
                break
            # Importing Lark takes longer than solving a small model.
            from fzn_symm._flatzinc.parser import parse_item

            parse_item(model, scanner.start, scanner.skip_item())
    except ItemError as error:
        raise model.error(scanner.start, error) from None
    if not model.goal:
        cause = "the file ends before the solve item" if model.text.strip() else "the file is empty"
        raise model.error(len(model.text.rstrip()), cause)
    if scanner.next_item():
        raise model.error(scanner.start, "nothing may follow the solve item")
    return model


def ascii_compatible(content: bytes, source: str) -> bytes:
    """Only comments and strings can hold more than ASCII, so 8-bit encodings need no decoding."""
    head = content[:4]
    if head in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head[1::2] == b"\0\0" or head[0::2] == b"\0\0":
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    else:
        return content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode(encoding).encode()
    except UnicodeError:
        raise SymmError(f"{source}: the file looks like {encoding} but is damaged or cut off") from None
