"""Names the code that is installed here. Two builds can have one version number, and tasks that differ."""

from __future__ import annotations

from hashlib import sha256
from pathlib import Path

from fzn_symm._version import VERSION


def digest_of(package: Path) -> str:
    """Of the Python source, which a wheel and a checkout have alike, whatever the platform."""
    digest = sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        # Editors leave hidden files, and links to nothing, beside the source.
        if not any(part.startswith(".") for part in name.split("/")):
            digest.update(name.encode() + b"\0" + (package / name).read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:12]


# Read on import, so that a worker goes on naming the code that it has loaded after the files are replaced.
BUILD = f"version {VERSION} (build {digest_of(Path(__file__).parents[1])})"
