"""Three experiments on interchangeable variables and values, on seeded instances.

  dominance   dynamic against static structural symmetry breaking, with and without model restarts (Panda). It sweeps
              the values in each constraint of random cardinality problems, and the vertices of symmetric graphs
  precedence  static against dynamic value precedence, under both value orders, on colouring and Schur numbers, with
              the cost of finding the best solution and of proving it (Katsirelos and Walsh)
  labelling   the labelling procedure on scene allocation

Times and the time limit are processor time, for setting up and searching. A run that reaches the limit counts with
what it had used by then.
"""

from __future__ import annotations

from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import mean

from benchmarks import generators
from benchmarks.chart import Point, draw_sweep, require_matplotlib
from benchmarks.effort import Effort, Setting, effort_of
from benchmarks.reporting import Cell, publish
from benchmarks.runner import Runner, argument_parser, positive, run_command
from benchmarks.solvers import BenchmarkError

# Each family's name, and the texts of its instances.
Families = dict[str, list[str]]
# Each panel's name, and what makes an instance from the swept parameter and a seed.
Panels = dict[str, Callable[..., str]]

WARM_UP_SECONDS = 0.05
BIASES = {"unbiased": False, "biased": True}
STRUCTURAL = [
    Setting("ssb, smallest domain", {"symmetry": "ssb"}),
    Setting("static-ssb, smallest domain", {"symmetry": "static-ssb"}),
    Setting("static-ssb, input order", {"symmetry": "static-ssb"}, "input_order"),
    Setting("static-ssb, model restarts", {"symmetry": "static-ssb", "model_restarts": True}),
]


def dominance(runner: Runner, arguments: Namespace) -> None:
    require_matplotlib()
    size, values, vertices = (6, [2, 3], [6, 8]) if arguments.tiny else (15, arguments.values, arguments.vertices)
    if max(values) > size:
        raise BenchmarkError(f"the cardinality problems have only {size} values")
    cardinality: Panels = {
        f"{bias}, {rule}": partial(generators.piecewise_cardinality, size, biased=BIASES[bias], all_different=distinct)
        for bias, (rule, distinct) in product(BIASES, {"all different": True, "at most twice": False}.items())
    }
    colouring: Panels = {
        f"{bias}, q = {chance}": partial(
            generators.class_colouring, largest_class=8, clique_chance=chance, biased=BIASES[bias]
        )
        for bias, chance in product(BIASES, [0.5, 1])
    }
    _sweep(runner, arguments, "cardinality", cardinality, "values per constraint", values)
    _sweep(runner, arguments, "colouring", colouring, "vertices", vertices)


def _sweep(runner: Runner, arguments: Namespace, name: str, panels: Panels, axis: str, steps: list[int]) -> None:
    rows, points = [], []
    for (panel, make), step in product(list(panels.items())[: 1 if arguments.tiny else None], steps):
        texts = [make(step, seed=seed) for seed in range(arguments.seeds)]
        for setting, efforts in zip(STRUCTURAL, _run_all(runner, f"{name}, {panel}, {step} {axis}", texts, STRUCTURAL)):
            rows.append({"instances": panel, axis: step, **_means(setting, efforts)})
            milliseconds = 1000 * mean(effort.in_all.seconds for effort in efforts)
            points.append(Point(panel, setting.name, step, milliseconds, all(e.result.finished for e in efforts)))
    publish(f"{name.capitalize()}: means", rows, arguments.output / f"structural-{name}.csv")
    chart = arguments.output / f"structural-{name}.svg"
    method = f"mean of {arguments.seeds} instances; hollow where one reached the limit of {runner.time_limit:g} s"
    draw_sweep(points, axis, method, chart)
    print(f"Chart: {chart}")


def precedence(runner: Runner, arguments: Namespace) -> None:
    families = {f"Mycielski {k}": [generators.mycielski_colouring(k)] for k in ([3] if arguments.tiny else [4, 5])}
    families |= {f"Schur {size}": [generators.schur(size)] for size in ([8] if arguments.tiny else [30, 35, 40])}
    if not arguments.tiny:
        families["random graph, 45 vertices"] = [generators.random_colouring(45, k) for k in range(arguments.seeds)]
    # The solver's static precedence turns with the value order. The paper's is a constraint that does not.
    methods = [Setting("fixed precedence", {"symmetry": "none"}, constraint="seq_precede_chain(x)")]
    methods += [Setting(m, {"symmetry": m}) for m in ("precedence", "dynamic-precedence", "dynamic-valorder")]
    settings = [
        method._replace(name=f"{method.name}, {order}", value_choice=choice)
        for method in methods
        for order, choice in [("ascending", "indomain_min"), ("descending", "indomain_max")]
    ]
    _compare(runner, arguments, "precedence", families, settings)


def labelling(runner: Runner, arguments: Namespace) -> None:
    families = {
        f"{scenes} scenes, {days} days": [generators.scene_allocation(scenes, days, k) for k in range(arguments.seeds)]
        for scenes, days in ([(6, 3)] if arguments.tiny else [(13, 4), (15, 4)])
    }
    settings = [Setting(name, {"symmetry": name}) for name in ("none", "labelling", "precedence", "lresbds")]
    _compare(runner, arguments, "labelling", families, settings)


def _compare(runner: Runner, arguments: Namespace, name: str, families: Families, settings: list[Setting]) -> None:
    rows = [
        {"instances": family, **_means(setting, efforts)}
        for family, texts in families.items()
        for setting, efforts in zip(settings, _run_all(runner, f"{name}, {family}", texts, settings))
    ]
    publish(f"{name.capitalize()}: means", rows, arguments.output / f"structural-{name}.csv")


def _run_all(runner: Runner, label: str, texts: list[str], settings: list[Setting]) -> list[tuple[Effort, ...]]:
    """By setting, then by instance."""
    by_instance = []
    for seed, text in enumerate(texts):
        flat = {
            extra: runner.compile(runner.written(f"{text}dynamic = true; constraint {extra or 'true'};"), runner.symm)
            for extra in {setting.constraint for setting in settings}
        }
        # The first use of a method or a propagator loads its module, which is no part of the search.
        for setting in settings if seed == 0 else ():
            effort_of(flat[setting.constraint], setting, WARM_UP_SECONDS)
        efforts = [effort_of(flat[setting.constraint], setting, runner.time_limit) for setting in settings]
        runner.log(f"{label}, seed {seed}: {', '.join(f'{effort.in_all.seconds:.3f}' for effort in efforts)} s")
        runner.check_agreement(f"{label}, seed {seed}", [effort.result for effort in efforts])
        by_instance.append(efforts)
    return list(zip(*by_instance))


def _means(setting: Setting, efforts: tuple[Effort, ...]) -> dict[str, Cell]:
    found = [effort.to_find for effort in efforts if effort.to_find]
    optima = [effort.result.objective for effort in efforts if effort.result.objective is not None]
    return {
        "method": setting.name,
        "finished": f"{sum(effort.result.finished for effort in efforts)} of {len(efforts)}",
        "satisfiable": len(found),
        "best": mean(optima) if optima else None,
        "nodes to find": round(mean(cost.nodes for cost in found)) if found else None,
        "nodes in all": round(mean(effort.in_all.nodes for effort in efforts)),
        "ms to find": 1000 * mean(cost.seconds for cost in found) if found else None,
        "ms in all": 1000 * mean(effort.in_all.seconds for effort in efforts),
    }


EXPERIMENTS = {experiment.__name__: experiment for experiment in (dominance, precedence, labelling)}


def measure(runner: Runner, arguments: Namespace) -> None:
    for experiment in arguments.only or EXPERIMENTS:
        EXPERIMENTS[experiment](runner, arguments)


def steps(text: str) -> list[int]:
    numbers = [positive(part) for part in text.split(":")]
    if len(numbers) not in (2, 3) or numbers[0] > numbers[1]:
        raise ArgumentTypeError(f"expected FIRST:LAST or FIRST:LAST:STEP, ascending, found {text!r}")
    return list(range(numbers[0], numbers[1] + 1, *numbers[2:]))


def main() -> None:
    parser = argument_parser("structural", __doc__, time_limit=3)
    add = parser.add_argument
    add("--only", action="append", choices=EXPERIMENTS, help="one experiment; may be repeated")
    add("--seeds", type=positive, default=2, metavar="N", help="instances of each random kind (default: %(default)s)")
    add("--values", type=steps, default="2:12", metavar="FIRST:LAST[:STEP]", help="per constraint (default: 2:12)")
    add("--vertices", type=steps, default="20:40:4", metavar="FIRST:LAST[:STEP]", help="(default: 20:40:4)")
    add("--tiny", action="store_true", help="tiny instances, to see that the command works")
    run_command(parser, measure)


if __name__ == "__main__":
    main()
