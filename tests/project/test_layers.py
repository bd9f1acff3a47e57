"""Imports run one way, and only the intended names are public."""

import re
from pathlib import Path

import fzn_symm

PACKAGE = Path(fzn_symm.__file__).parent
# Each may import only from earlier lines.
LAYERS = [
    "_errors _cpu_alarm _version _options _engine",
    "_flatzinc _report _installation",
    "_problem _source",
    "_propagators",
    "_search _symmetry",
    "_breakers _collector",
    "_worker",
    "_planning _parallel",
    "_solve _explain",
    "_fzn_command _symm_command",
    "_api __main__",
    "__init__",
]
HEIGHTS = {name: height for height, names in enumerate(LAYERS) for name in names.split()}
IMPORT = re.compile(r"(?m)^\s*(?:from|c?import) (?:cython\.cimports\.)?fzn_symm(?:\.| c?import )(\w+)")
RELATIVE_IMPORT = re.compile(r"(?m)^\s*from \.")


def test_imports_run_one_way():
    files = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pxd")]
    assert [path for path in files if RELATIVE_IMPORT.search(path.read_text())] == []
    owners = {path: path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in files}
    assert set(owners.values()) == HEIGHTS.keys()
    imports = {(owner, used) for path, owner in owners.items() for used in IMPORT.findall(path.read_text())}
    assert ("_propagators", "_engine") in imports
    assert {(owner, used) for owner, used in imports if owner != used and HEIGHTS[used] >= HEIGHTS[owner]} == set()


def test_the_public_names():
    def public(thing):
        return {name for name in [*dir(thing), *getattr(thing, "__annotations__", ())] if not name.startswith("_")}

    assert public(fzn_symm) == {"solve", "Solutions", "explain", "Explanation", "Symmetry", "SymmError"}
    assert set(fzn_symm.__all__) == public(fzn_symm) | {"__version__"}
    assert public(fzn_symm.Solutions) == {"status", "statistics", "messages", "stop"}
    assert public(fzn_symm.Symmetry) == {"kind", "sentence", "declared", "proved", "annotation"}
    explanation = {"symmetries", "group_order", "total_group_order", "method", "notes", "to_json"}
    assert public(fzn_symm.Explanation) == explanation
