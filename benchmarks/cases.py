"""The project's own models for the comparison with other solvers."""

from __future__ import annotations

from typing import NamedTuple

from benchmarks.runner import Model, own_model

SIZES = ("tiny", "normal", "large")

# The model, whether all solutions are listed, and its data by size. The last size stands for any larger one.
ORDINARY: list[tuple[str, bool, *tuple[str, ...]]] = [
    ("job_shop", False, "jobs=3;machines=3;seed=1", "jobs=7;machines=6;seed=1"),
    ("project", False, "n=5;seed=1", "n=16;seed=2"),
    ("tour", False, "n=5;seed=1", "n=22;seed=1"),
    ("strip", False, "n=4;seed=1", "n=11;seed=4"),
    ("multi_knapsack", False, "n=6;seed=1", "n=30;seed=1"),
    ("golomb", False, "n=5", "n=10"),
    ("costas", True, "n=5", "n=10"),
    ("langford", True, "n=4", "n=11"),
    ("roster", False, "nurses=4;days=2;seed=1", "nurses=6;days=7;seed=1"),
    ("triples", True, "points=6;n=2", "points=9;n=5"),
    ("tables", True, "n=6;seed=1", "n=30;seed=1"),
]
UNANNOTATED: list[tuple[str, bool, *tuple[str, ...]]] = [
    ("colouring", False, "n=10;k=3;seed=1", "n=70;k=8;seed=1", "n=70;k=9;seed=1"),
    ("bins", False, "n=5;bins=2;seed=1", "n=16;bins=5;seed=1", "n=17;bins=6;seed=1"),
]
MATRIX = {
    "tiny": [("bibd", "v=7;k=3;lambda=2")],
    "normal": [("bibd", "v=7;k=3;lambda=5"), ("eccld", "n=5;c=2;b=10"), ("cover", "t=3;k=4;g=2;b=14")],
}
MATRIX["large"] = [
    *MATRIX["normal"],
    ("bibd", "v=7;k=3;lambda=6"),
    ("eccld", "n=4;c=4;b=8"),
    ("cover", "t=2;k=4;g=4;b=16"),
]
GROUPS = ("ordinary", "declared", "doublelex", "unannotated")


class Case(NamedTuple):
    group: str
    name: str
    model: Model
    lists_all: bool
    rival_models: tuple[Model, ...]  # each rival runs the one on which it is fastest


def own_cases(size: str) -> list[Case]:
    cases = []
    for group, entries in [("ordinary", ORDINARY), ("unannotated", UNANNOTATED)]:
        for name, lists_all, *sizes in entries:
            model = own_model(f"{group}/{name}", data=sizes[min(SIZES.index(size), len(sizes) - 1)])
            cases.append(Case(group, _title(name, model.data), model, lists_all, (model,)))
    for name, data in MATRIX[size]:
        declared = own_model(f"matrix/{name}", "matrix/declared", data=data)
        double_lex, lex_leader = (
            own_model(f"matrix/{name}", "matrix/static", data=f"{data};products={products}")
            for products in ("false", "true")
        )
        cases.append(Case("declared", _title(name, data), declared, True, (double_lex, lex_leader)))
        cases.append(Case("doublelex", _title(name, data), double_lex, True, (double_lex,)))
    return sorted(cases, key=lambda case: GROUPS.index(case.group))


def _title(name: str, data: str) -> str:
    sizes = [setting.partition("=")[2] for setting in data.split(";") if not setting.startswith("seed")]
    return f"{name}({','.join(sizes)})"
