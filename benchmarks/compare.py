"""Compares symm with Gecode, or with any solver that MiniZinc knows.

Each solver gets FlatZinc compiled with its own library, and its whole process is timed on one thread.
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
from benchmarks.reporting import Cell, hardware, publish
from benchmarks.runner import Model, Result, Runner, argument_parser, positive, run_command
from benchmarks.solvers import BenchmarkError, Solver, installed_solver


def measure(runner: Runner, arguments: Namespace) -> None:
    require_matplotlib()
    rivals = [installed_solver(name, runner.folder) for name in dict.fromkeys(arguments.solver or ["gecode"])]
    if any(rival.name == runner.symm.name for rival in rivals):
        raise BenchmarkError("symm always runs; --solver names the others")
    cases = _users_cases(arguments) if arguments.files else own_cases(arguments.size)
    cases = [case for case in cases if any(word in f"{case.group} {case.name}" for word in arguments.only or [""])]
    if not cases:
        raise BenchmarkError("no model matches --only")
    rows, ratios = [], []
    for number, case in enumerate(cases, 1):
        results = _race(runner, f"{number}/{len(cases)} {case.group} {case.name}", case, rivals, arguments.repeats)
        times = {solver: median(result.seconds for result in runs) for solver, runs in results.items()}
        row: dict[str, Cell] = {"group": case.group, "model": case.name}
        for solver, runs in results.items():
            name = solver.name
            row |= {f"{name} s": times[solver], f"{name} nodes": runs[0].number("nodes"), name: runs[0].status}
        ours = results[runner.symm][0]
        for rival in rivals:
            theirs = results[rival][0]
            if (ours.finished or theirs.finished) and not (ours.error or theirs.error):
                bound = "" if ours.finished and theirs.finished else ">" if ours.finished else "<"
                ratios.append(Ratio(case.group, case.name, rival.name, times[rival] / times[runner.symm], bound))
                row[f"{rival.name} / symm"] = ratios[-1].value
        rows.append(row)
    publish(f"Median seconds of {arguments.repeats} runs", rows, arguments.output / "compare.csv")
    print("Solvers:", "; ".join(solver.description for solver in [runner.symm, *rivals]))
    if ratios:
        publish("Geometric means of the speed ratios", _means(ratios), arguments.output / "compare-means.csv")
        chart = arguments.output / f"compare.{arguments.chart}"
        draw_ratios(ratios, hardware(), chart)
        print(f"Chart: {chart}")


def _users_cases(arguments: Namespace) -> list[Case]:
    """Each data file with the model before it, and each model that has none."""
    runs: list[tuple[Path, ...]] = []
    for path in arguments.files:
        if not path.is_file():
            raise BenchmarkError(f"there is no file {path}")
        if path.suffix == ".mzn":
            runs.append((path,))
        elif not runs:
            raise BenchmarkError(f"{path} must follow its model")
        else:
            model_path = runs[-1][0] if len(runs[-1]) > 1 else runs.pop()[0]
            runs.append((model_path, path))
    models = [Model(tuple(path.absolute() for path in files), arguments.data) for files in runs]
    return [Case("yours", " ".join(p.stem for p in m.files), m, arguments.all_solutions, (m,)) for m in models]


def _race(runner: Runner, label: str, case: Case, rivals: list[Solver], repeats: int) -> dict[Solver, list[Result]]:
    """The solvers take turns, so that a change in the machine's load hits them alike."""
    flags = ["-a"] * case.lists_all
    models = {runner.symm: (case.model,)} | dict.fromkeys(rivals, case.rival_models)
    results: dict[Solver, list[Result]] = {solver: [] for solver in models}
    for _ in range(repeats):
        for solver, runs in results.items():
            if not runs or runs[0].finished:
                model, result = _fastest(runner, f"{label}, {solver.name}", models[solver], flags, solver)
                models[solver] = (model,)
                runs.append(result)
    everything = [result for runs in results.values() for result in runs]
    breaks_symmetry = any(result.statistics.get("symmetryMethod", "none") != "none" for result in everything)
    runner.check_agreement(case.name, everything, same_count=not breaks_symmetry)
    return results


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
    add("files", nargs="*", type=Path, metavar="FILE", help="your own models, each followed by its data files")
    add("-D", dest="data", default="", help="data for your models, as for minizinc")
    add("-a", dest="all_solutions", action="store_true", help="list all solutions of your models")
    add("--solver", action="append", metavar="ID", help="a rival; may be repeated (default: gecode)")
    add("--only", action="append", metavar="WORD", help=f"part of a model's name, or one of {', '.join(GROUPS)}")
    add("--size", choices=SIZES, default="normal", help="of the project's own models (default: %(default)s)")
    add("--repeats", type=positive, default=3, metavar="N", help="runs of each solver (default: %(default)s)")
    add("--chart", choices=("svg", "png"), default="svg", help="the chart's format (default: %(default)s)")
    run_command(parser, measure)


if __name__ == "__main__":
    main()
