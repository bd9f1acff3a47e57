"""Compares symm with Gecode and CP-SAT, or with any solver that MiniZinc knows.

Each solver gets FlatZinc compiled with its own library, and its whole process is timed. The results are the speed
ratios, the points by the rules of the MiniZinc Challenge, and a chart of instances proved against time.
The project's own models come in four groups:

  ordinary     varied constraints, and nothing declared
  declared     symm with the symmetry declared, rivals with the better of DoubleLex and LexLeader
  doublelex    the same DoubleLex model for all
  unannotated  symmetry that symm has to find by itself
"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.cases import GROUPS, SIZES, Case, own_cases
from benchmarks.chart import Ratio, draw_ratios, require_matplotlib
from benchmarks.instances import named_instances
from benchmarks.reporting import Cell, hardware, publish
from benchmarks.runner import Model, Result, Runner, argument_parser, positive, run_command
from benchmarks.scoring import draw_proofs, scores
from benchmarks.solvers import BenchmarkError, Solver, default_rivals, installed_solver


def measure(runner: Runner, arguments: Namespace) -> None:
    require_matplotlib()
    rivals = [installed_solver(name, runner.folder) for name in dict.fromkeys(arguments.solver or [])]
    rivals = rivals or default_rivals(runner.folder)
    if any(rival.name == runner.symm.name for rival in rivals):
        raise BenchmarkError("symm always runs; --solver names the others")
    cases = _users_cases(arguments) if arguments.files else own_cases(arguments.size)
    cases = [case for case in cases if any(word in f"{case.group} {case.name}" for word in arguments.only or [""])]
    if not cases:
        raise BenchmarkError("no model matches --only")
    arguments.repeats = arguments.repeats or (1 if any(path.is_dir() for path in arguments.files) else 3)
    races = [
        _race(runner, f"{number}/{len(cases)} {case.group} {case.name}", case, rivals, arguments)
        for number, case in enumerate(cases, 1)
    ]
    output, suffix = arguments.output, arguments.chart
    ratios = [_ratios(case, race) for case, race in zip(cases, races)]
    publish(
        f"Median seconds of {arguments.repeats} runs", list(map(_row, cases, races, ratios)), output / "compare.csv"
    )
    print("Solvers:", "; ".join(solver.description for solver in [runner.symm, *rivals]))
    if all_ratios := [ratio for of_case in ratios for ratio in of_case]:
        publish("Geometric means of the speed ratios", _means(all_ratios), output / "compare-means.csv")
        draw_ratios(all_ratios, hardware(), output / f"compare.{suffix}")
        print(f"Chart: {output / f'compare.{suffix}'}")
    publish(f"Points, with {runner.time_limit:g} s for each instance", scores(races), output / "compare-points.csv")
    draw_proofs(races, runner.time_limit, hardware(), output / f"compare-proved.{suffix}")
    print(f"Chart: {output / f'compare-proved.{suffix}'}")


def _users_cases(arguments: Namespace) -> list[Case]:
    models = [
        (name, Model(tuple(path.absolute() for path in files), arguments.data))
        for name, files in named_instances(arguments.files)
    ]
    return [Case("yours", name, model, arguments.all_solutions, (model,)) for name, model in models]


def _race(runner: Runner, label: str, case: Case, rivals: list[Solver], arguments: Namespace) -> dict[str, Result]:
    """Each solver's first result, with its median time. They take turns, so that a change in load hits them alike."""
    able = [rival for rival in rivals if rival.lists or not case.lists_all]
    models = {runner.symm: (case.model,)} | dict.fromkeys(able, case.rival_models)
    results: dict[Solver, list[Result]] = {solver: [] for solver in models}
    for _ in range(arguments.repeats):
        for solver, runs in results.items():
            if not runs or runs[0].finished:
                flags = ["-a"] * case.lists_all + ["-f"] * (arguments.free and "-f" in solver.flags)
                flags += ["-p", str(arguments.workers)] * (arguments.workers > 1 and "-p" in solver.flags)
                try:
                    model, result = _fastest(runner, f"{label}, {solver.name}", models[solver], flags, solver)
                    models[solver] = (model,)
                except BenchmarkError as error:  # One model that does not compile must not end a long comparison.
                    runner.log(f"{label}, {solver.name}: {error}")
                    result = Result("error", 0, 0, 0, None, {}, str(error))
                runs.append(result)
    everything = [result for runs in results.values() for result in runs]
    breaks_symmetry = any(result.statistics.get("symmetryMethod", "none") != "none" for result in everything)
    runner.check_agreement(case.name, everything, same_count=not breaks_symmetry)
    return {solver.name: runs[0]._replace(seconds=median(r.seconds for r in runs)) for solver, runs in results.items()}


def _ratios(case: Case, race: dict[str, Result]) -> list[Ratio]:
    (_, ours), *others = race.items()
    ratios = []
    for rival, theirs in others:
        if (ours.finished or theirs.finished) and not (ours.error or theirs.error):
            bound = "" if ours.finished and theirs.finished else ">" if ours.finished else "<"
            ratios.append(Ratio(case.group, case.name, rival, theirs.seconds / ours.seconds, bound))
    return ratios


def _row(case: Case, race: dict[str, Result], ratios: list[Ratio]) -> dict[str, Cell]:
    row: dict[str, Cell] = {"group": case.group, "model": case.name}
    for name, result in race.items():
        objective = -result.objective if result.objective and result.maximizes else result.objective
        row |= {f"{name} s": result.seconds, f"{name} nodes": result.number("nodes"), name: result.status}
        row[f"{name} objective"] = objective
    return row | {f"{ratio.rival} / symm": ratio.value for ratio in ratios}


def _fastest(
    runner: Runner, label: str, models: tuple[Model, ...], flags: list[str], solver: Solver
) -> tuple[Model, Result]:
    best_model, best = models[0], runner.run(label, models[0], flags, solver)
    for model in models[1:]:
        runner.log(f"{label}: compiling another model")
        result = runner.run(f"{label} on another model", model, flags, solver, min(best.seconds, runner.time_limit))
        if result.finished and result.seconds < best.seconds:
            best_model, best = model, result
    return best_model, best


def _means(ratios: list[Ratio]) -> list[dict[str, Cell]]:
    rows: list[dict[str, Cell]] = []
    for group, rival in dict.fromkeys((ratio.group, ratio.rival) for ratio in ratios):
        chosen = [ratio for ratio in ratios if (ratio.group, ratio.rival) == (group, rival)]
        values = [ratio.value for ratio in chosen]
        rows.append(
            {
                "group": group,
                "rival": rival,
                "models": len(values),
                "mean": geometric_mean(values),
                "worst": min(values),
                "best": max(values),
                "cut by the time limit": sum(bool(r.bound) for r in chosen),
            }
        )
    return rows


def main() -> None:
    parser = argument_parser("compare", __doc__, time_limit=60)
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="your models, each followed by its data; or folders")
    add("-D", dest="data", default="", help="data for your models, as for minizinc")
    add("-a", dest="all_solutions", action="store_true", help="list all solutions of your models")
    add("--solver", action="append", metavar="ID", help="a rival; may be repeated (default: gecode, each cp-sat)")
    add("-f", dest="free", action="store_true", help="free search, for each solver that has it")
    add("-p", dest="workers", type=positive, default=1, metavar="N", help="workers, for each solver that has them")
    add("--only", action="append", metavar="WORD", help=f"part of a model's name, or one of {', '.join(GROUPS)}")
    add("--size", choices=SIZES, default="normal", help="of the project's own models (default: %(default)s)")
    add("--repeats", type=positive, metavar="N", help="runs of each solver (default: 3, or 1 with a folder)")
    add("--chart", choices=("svg", "png"), default="svg", help="the chart's format (default: %(default)s)")
    run_command(parser, measure)


if __name__ == "__main__":
    main()
