"""Runs every method that fits on each structure of group, to show what `--symmetry auto` should pick.

Each structure has an instance with no solution to prove and one to list, under a static and a dynamic search
order. Times are CPU seconds of the whole process. A listing method that leaves fewer solutions is also worth more.
"""

from __future__ import annotations

from argparse import Namespace
from itertools import product

from benchmarks import generators
from benchmarks.reporting import Cell, publish
from benchmarks.runner import Model, Result, Runner, argument_parser, own_model, run_command
from fzn_symm._options import METHODS, SYMMETRY_SETS

# The data for proving, for listing, and for a tiny run.
STRUCTURES = {
    "values": ("n=55;k=8;seed=1", "n=21;k=7;seed=1", "n=6;k=3;seed=1"),
    "wreath": ("n=35;days=5;seed=1", "n=18;days=4;seed=1", "n=4;days=2;seed=1"),
    "variables": ("n=9;total=80;squares=901", "n=9;total=85;squares=1001", "n=3;total=9;squares=29"),
    "variables_and_values": ("36 10", "20 9", "5 5"),  # vertices and colours
    "matrix": ("n=4;c=2;b=9", "n=4;c=4;b=4", "n=2;c=2;b=3"),
    "small_group": ("n=14;torus=true", "n=12;torus=false", "n=5;torus=false"),
}
# Whatever is listed here is tried, and the solver says what does not fit.
CANDIDATES = {name: ["--symmetry", name] for name in METHODS if name not in ("lresbds", "sel")} | {
    f"lresbds {name}": ["--symmetry", "lresbds", "--symmetry-set", name] for name in SYMMETRY_SETS if name != "auto"
}


def measure(runner: Runner, arguments: Namespace) -> None:
    rows, summary = [], []
    for structure in arguments.only or STRUCTURES:
        proving, listing, tiny = STRUCTURES[structure]
        goals = {"listing": tiny} if arguments.tiny else {"proving": proving, "listing": listing}
        fitting = dict(CANDIDATES)
        for (goal, data), order in product(goals.items(), ["dynamic"] if arguments.tiny else ["static", "dynamic"]):
            label, model = f"{structure}, {goal}, {order}", _model(runner, structure, data, order == "dynamic")
            flags = ["--learning", "off"] + ["--count"] * (goal == "listing")
            results = {name: runner.run(f"{label}, {name}", model, flags + fitting[name]) for name in fitting}
            results = {name: result for name, result in results.items() if "does not fit" not in result.error}
            fitting = {name: fitting[name] for name in results}
            runner.check_agreement(label, results.values())
            ranked = sorted(results.items(), key=lambda item: (not item[1].finished, item[1].cpu_seconds))
            key: dict[str, Cell] = {"group": structure, "goal": goal, "order": order}
            rows += [key | _figures(name, result) for name, result in ranked]
            summary.append(key | _verdict(ranked))
    publish("Every fitting method, fastest first", rows, arguments.output / "methods.csv")
    publish("The automatic choice against the fastest", summary, arguments.output / "methods-choice.csv")


def _model(runner: Runner, structure: str, data: str, dynamic: bool) -> Model:
    order = f"dynamic={str(dynamic).lower()}"
    if structure != "variables_and_values":
        return own_model(f"symmetric/{structure}", data=f"{data};{order}")
    vertices, colours = map(int, data.split())
    text = generators.class_colouring(vertices, 3, 0.5, biased=False, seed=1, colours=colours)
    return runner.written(text)._replace(data=order)


def _figures(name: str, result: Result) -> dict[str, Cell]:
    return {
        "method": name,
        "status": result.status,
        "CPU s": result.cpu_seconds,
        "search ms": 1000 * result.search_seconds,
        "solutions": result.solutions,
        "failures": result.number("failures"),
        "elements": result.number("symmetryGenerators"),
    }


def _verdict(ranked: list[tuple[str, Result]]) -> dict[str, Cell]:
    auto = dict(ranked)["auto"]
    name, best = next(item for item in ranked if item[0] != "auto")
    return {
        "auto picks": auto.statistics.get("symmetryMethod"),
        "its CPU s": auto.cpu_seconds if auto.finished else auto.status,
        "fastest": name if best.finished else None,
        "that one's CPU s": best.cpu_seconds if best.finished else best.status,
        "auto / fastest": auto.cpu_seconds / best.cpu_seconds if auto.finished and best.finished else None,
    }


def main() -> None:
    parser = argument_parser("methods", __doc__, time_limit=1)
    parser.add_argument("--only", action="append", choices=STRUCTURES, help="one structure; may be repeated")
    parser.add_argument("--tiny", action="store_true", help="tiny instances, to see that the command works")
    run_command(parser, measure)


if __name__ == "__main__":
    main()
