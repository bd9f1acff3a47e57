"""Reproduces the tables of Lee and Zhu, "Filtering Nogoods Lazily in Dynamic Symmetry Breaking During Search".

It counts block designs, Lee-distance codes and covering arrays under the paper's ten methods, and prints the
published figures beside ours. Those were timed with Gecode 4.2.0 on a 2.4 GHz Xeon E5620; ours are processor time. A
published figure is blank where the paper's run did not finish, or where our copy of the table is illegible.
"""

from __future__ import annotations

import csv
from argparse import Namespace
from pathlib import Path
from statistics import geometric_mean

from benchmarks.reporting import Cell, publish
from benchmarks.runner import Result, Runner, argument_parser, own_model, run_command
from benchmarks.solvers import BenchmarkError

PARAMETERS = {"bibd": ("v", "k", "lambda"), "eccld": ("n", "c", "b"), "cover": ("t", "k", "g", "b")}
QUICK = ["bibd:7,3,5", "eccld:5,2,10", "eccld:5,6,4", "cover:3,4,2,13"]
FILTERS = ("gac", "incngs", "wnc", "gwic")
SETS = {"parsbds": "pairs-products", "lresbds": "adjacent-products"}
METHODS = {
    "doublelex": ["--symmetry", "doublelex"],
    "lexleader": ["--symmetry", "lexleader", "--symmetry-set", "adjacent-products"],
} | {
    f"{method} {nogoods}": ["--symmetry", method, "--nogoods", nogoods, "--symmetry-set", elements]
    for method, elements in SETS.items()
    for nogoods in FILTERS
}
TOLERANCE = 0.05


def published_figures() -> dict[tuple[str, str], dict[str, str]]:
    with Path(__file__).with_name("published_figures.csv").open(newline="") as file:
        return {(f"{r['problem']}:{r['instance'].replace(' ', ',')}", r["method"]): r for r in csv.DictReader(file)}


def measure(runner: Runner, arguments: Namespace) -> None:
    published = published_figures()
    instances = list(dict.fromkeys([name for name, _ in published] if arguments.all else arguments.instances or QUICK))
    models = [own_model(f"matrix/{name.partition(':')[0]}", "matrix/declared", data=_data(name)) for name in instances]
    rows, tables = [], []
    for number, (name, model) in enumerate(zip(instances, models), 1):
        results = {
            method: runner.run(f"{number}/{len(instances)} {name}, {method}", model, ["--count", *flags])
            for method, flags in METHODS.items()
        }
        runner.check_agreement(name, results.values())
        # The paper proves these two filters equally strong.
        runner.check_agreement(name, [results["parsbds wnc"], results["parsbds gwic"]], same_count=True)
        rows += [_row(name, method, result, published.get((name, method), {})) for method, result in results.items()]
        tables.append(results)
    publish("Solutions, failures and seconds", rows, arguments.output / "tables.csv")
    orders = [row for method in SETS for row in _speed_order(method, tables)]
    publish("The filters, fastest first", orders, arguments.output / "tables-filters.csv")


def _data(instance: str) -> str:
    problem, _, numbers = instance.partition(":")
    values = numbers.split(",")
    if len(values) != len(PARAMETERS.get(problem, ())) or not all(map(str.isdecimal, values)):
        forms = ", ".join(f"{name}:{','.join(parameters)}" for name, parameters in PARAMETERS.items())
        raise BenchmarkError(f"{instance} is not of the form {forms}")
    return ";".join(f"{name}={value}" for name, value in zip(PARAMETERS[problem], values))


def _row(instance: str, method: str, result: Result, paper: dict[str, str]) -> dict[str, Cell]:
    solutions, failures = (int(paper[name]) if paper.get(name) else None for name in ("solutions", "failures"))
    gap = result.solutions / solutions - 1 if solutions else 0
    remark = f"{abs(gap):.0%} {'more' if gap > 0 else 'fewer'} solutions" if abs(gap) > TOLERANCE else ""
    return {
        "instance": instance,
        "method": method,
        "solutions": result.solutions,
        "paper's solutions": solutions,
        "failures": result.number("failures"),
        "paper's failures": failures,
        "seconds": result.cpu_seconds,
        "paper's seconds": float(paper["seconds"]) if paper.get("seconds") else None,
        "remark": remark if result.finished else result.status,
    }


def _speed_order(method: str, tables: list[dict[str, Result]]) -> list[dict[str, Cell]]:
    """Over the instances that all four filters finished."""
    finished = [table for table in tables if all(table[f"{method} {name}"].finished for name in FILTERS)]
    means = {f: geometric_mean(t[f"{method} {f}"].cpu_seconds for t in finished) for f in FILTERS if finished}
    return [
        {
            "method": method,
            "filter": name,
            "instances": len(finished),
            "geometric mean s": means[name],
            "time / fastest": means[name] / min(means.values()),
        }
        for name in sorted(means, key=means.__getitem__)
    ]


def main() -> None:
    parser = argument_parser("tables", __doc__, time_limit=30)
    parser.add_argument("instances", nargs="*", metavar="INSTANCE", help=f"default: {' '.join(QUICK)}")
    parser.add_argument("--all", action="store_true", help="every row of the paper; raise the time limit too")
    run_command(parser, measure)


if __name__ == "__main__":
    main()
