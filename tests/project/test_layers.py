"""Imports run one way, and only the intended names are public."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import fzn_symm

PACKAGE = Path(fzn_symm.__file__).parent
# Each may import only from earlier lines.
LAYERS = [
    "_typing",
    "_deadline _errors _source_items _watchdog _cpu_alarm _version _machine _tuning _engine",
    "_options _shrinking _simplex",
    "_flatzinc _report _installation _usage",
    "_problem _source",
    "_encoding _project_file _propagators _verification",
    "_presolve _search _symmetry",
    "_breakers _detection _learning _local_search _relaxation",
    "_strategies",
    "_workers",
    "_outbox _planning",
    "_collector",
    "_head_start _scheduling",
    "_deciding _parallel",
    "_assumptions _progress",
    "_solve _explain",
    "_audit _model_command _why",
    "_fzn_command _symm_command",
    "_api __main__",
    "__init__",
]
HEIGHTS = {name: height for height, names in enumerate(LAYERS) for name in names.split()}
IMPORT = re.compile(r"(?m)^\s*(?:from|c?import) (?:cython\.cimports\.)?fzn_symm(?:\.| c?import )(\w+)")
RELATIVE_IMPORT = re.compile(r"(?m)^\s*from \.")
FOR_DECLARATIONS = ["_detection.proof", "_planning.equal_arrays", "_planning.refutation"]
# The only places where a function imports. Each spares a short run something slow to load.
DOORS = {
    # --help needs no solver, and a time limit must cover its loading. Well-formed flags need no argparse.
    "_fzn_command.py": ["fzn_symm._solve", "fzn_symm._usage"],
    "_problem/declarations.py": ["re"],
    "_symm_command.py": ["fzn_symm._model_command", "fzn_symm._project_file"],
    "_flatzinc/reader.py": ["fzn_symm._flatzinc.parser"],  # Lark
    "_problem/lowering.py": ["fzn_symm._problem.floats"],  # fractions
    "_verification/verifier.py": ["fzn_symm._verification.floats"],
    "_presolve/stage.py": ["fzn_symm._presolve"],  # a listing runs none of the steps
    "_detection/value_reflections.py": ["fzn_symm._symmetry.mappings"],
    "_detection/prefix_sums.py": ["fzn_symm._detection.implied_sums"],
    "_detection/implied_sums.py": ["fzn_symm._simplex"],
    "_solve.py": ["fzn_symm._assumptions", "fzn_symm._parallel", "fzn_symm._progress"],
    "_parallel/cluster.py": ["fzn_symm._parallel.dask_client", "yaml"],  # only the client's process loads Dask
    "_planning/planner.py": [
        "fzn_symm._detection",
        "fzn_symm._planning",
        "fzn_symm._symmetry",
    ],  # graphs, groups and breakers
    "_planning/gathering.py": [f"fzn_symm.{module}" for module in FOR_DECLARATIONS],
    "_workers/learning.py": ["fzn_symm._strategies.improving.side_search"],
    "_planning/choice.py": ["fzn_symm._planning.one_per_class"],
    "_planning/methods.py": ["fzn_symm._breakers", "fzn_symm._planning"],  # each method's own
    "_planning/greatest_label.py": ["fzn_symm._breakers.labelling"],
    "_workers/runner.py": ["fzn_symm._workers.learning", "fzn_symm._workers.listing"],
    "_workers/worker.py": ["fzn_symm._workers.relaxing"],  # HiGHS and numpy
    "_workers/plain.py": ["fzn_symm._search.nogoods", "fzn_symm._strategies.selection"],  # for restarts
    "_strategies/selection.py": ["fzn_symm._strategies"],  # those that need learning
    "_scheduling/scheduler.py": ["fzn_symm._scheduling.tree_split"],
}


def late_imports(path):
    functions = [
        n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.FunctionDef | ast.AsyncFunctionDef)
    ]
    for node in (node for function in functions for node in ast.walk(function)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from [node.module] if isinstance(node, ast.ImportFrom) else [name.name for name in node.names]


def test_functions_import_only_at_the_doors():
    def door(file, module):
        return next((door for door in DOORS.get(file, []) if f"{module}.".startswith(f"{door}.")), module)

    files = {str(path.relative_to(PACKAGE)): path for path in PACKAGE.rglob("*.py")}
    used = {(file, door(file, module)) for file, path in files.items() for module in late_imports(path)}
    assert used == {(file, door) for file, doors in DOORS.items() for door in doors}


def test_imports_run_one_way():
    files = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pxd")]
    assert [path for path in files if RELATIVE_IMPORT.search(path.read_text())] == []
    owners = {path: path.relative_to(PACKAGE).parts[0].partition(".")[0] for path in files}
    assert set(owners.values()) == HEIGHTS.keys()
    imports = {(owner, used) for path, owner in owners.items() for used in IMPORT.findall(path.read_text())}
    assert ("_propagators", "_engine") in imports
    assert {(owner, used) for owner, used in imports if owner != used and HEIGHTS[used] >= HEIGHTS[owner]} == set()


def test_no_class_name_stands_for_two_things():
    """A kind and its propagator may share one."""
    homes = defaultdict(set)
    for path in [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.pxd")]:
        for name in re.findall(r"(?m)^(?:cdef )?(?:class|struct) _?(\w+)", path.read_text()):
            homes[name].add(str(path.relative_to(PACKAGE).with_suffix("")))
    for name, modules in homes.items():
        propagators = [module for module in modules if module.startswith("_propagators/")]
        assert len(modules) == 1 or modules == {"_problem/kinds", *propagators[:1]}, (name, modules)


def test_the_public_names():
    def public(thing):
        return {name for name in [*dir(thing), *getattr(thing, "__annotations__", ())] if not name.startswith("_")}

    advice = {"audit", "Audit", "why", "Diagnosis"}
    assert public(fzn_symm) == {"solve", "Solutions", "explain", "Explanation", "Symmetry", "SymmError", *advice}
    assert public(fzn_symm.Audit) == {"constraints", "symmetry_left", "notes", "to_json"}
    assert public(fzn_symm.Diagnosis) == {"status", "conflict", "minimal", "change", "notes", "to_json"}
    assert set(fzn_symm.__all__) == public(fzn_symm) | {"__version__"}
    assert public(fzn_symm.Solutions) == {"status", "statistics", "messages", "stop"}
    assert public(fzn_symm.Symmetry) == {"kind", "sentence", "declared", "proved", "annotation"}
    explanation = {"symmetries", "group_order", "total_group_order", "method", "notes", "to_json"}
    assert public(fzn_symm.Explanation) == explanation
