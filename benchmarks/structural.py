"""Three experiments on interchangeable variables and values, on seeded instances.

  dominance   dynamic against static structural symmetry breaking, with and without model restarts, on random
              cardinality problems and symmetric colouring (Heller, Panda, Sellmann and Yip)
  precedence  static against dynamic value precedence, under both value orders, on colouring and Schur numbers
              (Katsirelos and Walsh)
  labelling   the labelling procedure on scene allocation

Times are for the search alone. A run that reaches the time limit counts with what it had used by then.
"""

from __future__ import annotations

from argparse import Namespace
from itertools import product
from statistics import mean
from typing import NamedTuple

from benchmarks import generators
from benchmarks.reporting import Cell, publish
from benchmarks.runner import Result, Runner, argument_parser, positive, run_command


class Setting(NamedTuple):
    name: str
    flags: str
    dynamic: bool = True
    descending: bool = False
    constraint: str = "true"


# Each family's name, and the texts of its instances.
Families = dict[str, list[str]]


def dominance(seeds: range, tiny: bool) -> tuple[Families, list[Setting]]:
    size, vertices = (6, 8) if tiny else (15, 30)
    families = {}
    for biased in [False] if tiny else [False, True]:
        bias = "biased" if biased else "unbiased"
        for distinct, values in [(True, 3)] if tiny else product([True, False], [6, 8] if biased else [9, 11]):
            name = f"cardinality, {bias}, {'all different' if distinct else 'at most twice'}, {values} values each"
            families[name] = [generators.piecewise_cardinality(size, values, biased, distinct, s) for s in seeds]
        for chance in [1] if tiny else [0.5, 1]:
            name = f"colouring {vertices} vertices, {bias}, q={chance}"
            families[name] = [generators.class_colouring(vertices, 8, chance, biased, s) for s in seeds]
    return families, [
        Setting("ssb, smallest domain", "--symmetry ssb"),
        Setting("static-ssb, smallest domain", "--symmetry static-ssb"),
        Setting("static-ssb, input order", "--symmetry static-ssb", dynamic=False),
        Setting("static-ssb, model restarts", "--symmetry static-ssb --model-restarts", dynamic=False),
    ]


def precedence(seeds: range, tiny: bool) -> tuple[Families, list[Setting]]:
    families = {f"Mycielski {k}": [generators.mycielski_colouring(k)] for k in ([3] if tiny else [4, 5])}
    if not tiny:
        families["random graph, 45 vertices"] = [generators.random_colouring(45, seed) for seed in seeds]
        families |= {f"Schur {size}": [generators.schur(size)] for size in (30, 35)}
    # The solver's static precedence turns with the value order. The paper's is a constraint that does not.
    settings = [Setting("fixed precedence", "--symmetry none", constraint="seq_precede_chain(x)")]
    settings += [Setting(m, f"--symmetry {m}") for m in ("precedence", "dynamic-precedence", "dynamic-valorder")]
    return families, [
        setting._replace(name=f"{setting.name}, {order}", descending=order == "descending")
        for setting in settings
        for order in ("ascending", "descending")
    ]


def labelling(seeds: range, tiny: bool) -> tuple[Families, list[Setting]]:
    families = {
        f"{scenes} scenes, {days} days": [generators.scene_allocation(scenes, days, seed) for seed in seeds]
        for scenes, days in ([(6, 3)] if tiny else [(13, 4), (15, 4)])
    }
    return families, [Setting(name, f"--symmetry {name}") for name in ("none", "labelling", "precedence", "lresbds")]


EXPERIMENTS = {experiment.__name__: experiment for experiment in (dominance, precedence, labelling)}


def measure(runner: Runner, arguments: Namespace) -> None:
    for experiment in arguments.only or EXPERIMENTS:
        families, settings = EXPERIMENTS[experiment](range(arguments.seeds), arguments.tiny)
        rows = []
        for number, (family, texts) in enumerate(families.items(), 1):
            label = f"{experiment} {number}/{len(families)} {family}"
            by_instance = [_run_all(runner, f"{label}, seed {k}", text, settings) for k, text in enumerate(texts)]
            rows += [_row(family, setting, list(results)) for setting, results in zip(settings, zip(*by_instance))]
        publish(f"{experiment.capitalize()}: means", rows, arguments.output / f"structural-{experiment}.csv")


def _run_all(runner: Runner, label: str, text: str, settings: list[Setting]) -> list[Result]:
    models = {extra: runner.written(f"{text}constraint {extra};") for extra in {s.constraint for s in settings}}
    results = []
    for setting in settings:
        model = models[setting.constraint]
        data = f"dynamic={setting.dynamic};descending={setting.descending}".lower()
        results.append(runner.run(f"{label}, {setting.name}", model._replace(data=data), setting.flags.split()))
    runner.check_agreement(label, results)
    return results


def _row(family: str, setting: Setting, results: list[Result]) -> dict[str, Cell]:
    return {
        "instances": family,
        "method": setting.name,
        "finished": f"{sum(result.finished for result in results)} of {len(results)}",
        "satisfiable": sum(result.solutions > 0 for result in results),
        "nodes": round(mean(result.number("nodes") or 0 for result in results)),
        "failures": round(mean(result.number("failures") or 0 for result in results)),
        "search ms": 1000 * mean(result.search_seconds for result in results),
    }


def main() -> None:
    parser = argument_parser("structural", __doc__, time_limit=3)
    add = parser.add_argument
    add("--only", action="append", choices=EXPERIMENTS, help="one experiment; may be repeated")
    add("--seeds", type=positive, default=2, metavar="N", help="instances of each random kind (default: %(default)s)")
    add("--tiny", action="store_true", help="tiny instances, to see that the command works")
    run_command(parser, measure)


if __name__ == "__main__":
    main()
