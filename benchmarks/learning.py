"""Runs the project's symmetric models with neither learning nor symmetry breaking, with each alone, and with both.

Times are CPU seconds of the whole process. Every run follows the model's search annotation, unless -f is given.
"""

from __future__ import annotations

from argparse import Namespace

from benchmarks.reporting import Cell, publish
from benchmarks.runner import Model, Runner, argument_parser, own_model, run_command

# The files, the data, and the data for a tiny run.
INSTANCES = {
    "colouring": (["unannotated/colouring"], "n=70;k=9;seed=1", "n=10;k=3;seed=1"),
    "bins": (["unannotated/bins"], "n=17;bins=6;seed=1", "n=5;bins=2;seed=1"),
    "strip": (["ordinary/strip"], "n=11;seed=4", "n=4;seed=1"),
    "roster": (["ordinary/roster"], "nurses=6;days=7;seed=1", "nurses=4;days=2;seed=1"),
    "wreath": (["symmetric/wreath"], "n=35;days=5;seed=1;dynamic=false", "n=4;days=2;seed=1;dynamic=false"),
    "squares": (
        ["symmetric/variables"],
        "n=9;total=80;squares=901;dynamic=false",
        "n=3;total=9;squares=29;dynamic=false",
    ),
    "code": (["symmetric/matrix"], "n=4;c=2;b=9;dynamic=false", "n=2;c=2;b=3;dynamic=false"),
    "design": (["matrix/bibd", "matrix/declared"], "v=15;k=5;lambda=2", "v=7;k=3;lambda=1"),
    "torus": (["symmetric/small_group"], "n=14;torus=true;dynamic=true", "n=4;torus=true;dynamic=true"),
}
COLUMNS = {
    "neither": "--learning off --symmetry none",
    "learning": "--learning on --symmetry none",
    "breaking": "--learning off",
    "both": "--learning on",
    "both, by sel": "--learning on --symmetry sel",
    "default": "",
}


def measure(runner: Runner, arguments: Namespace) -> None:
    rows = []
    for name in arguments.only or INSTANCES:
        files, data, tiny = INSTANCES[name]
        model: Model = own_model(*files, data=tiny if arguments.tiny else data)
        free = ["-f"] * arguments.free
        results = {title: runner.run(f"{name}, {title}", model, [*f.split(), *free]) for title, f in COLUMNS.items()}
        runner.check_agreement(name, results.values())
        row: dict[str, Cell] = {"model": name}
        rows.append(row | {title: r.cpu_seconds if r.finished else r.status for title, r in results.items()})
    publish("Learning and symmetry breaking, in CPU seconds", rows, arguments.output / "learning.csv")


def main() -> None:
    parser = argument_parser("learning", __doc__, time_limit=3)
    parser.add_argument("--only", action="append", choices=INSTANCES, help="one model; may be repeated")
    parser.add_argument("--tiny", action="store_true", help="tiny instances, to see that the command works")
    parser.add_argument("-f", dest="free", action="store_true", help="search freely")
    run_command(parser, measure)


if __name__ == "__main__":
    main()
