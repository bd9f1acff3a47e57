"""Points as the MiniZinc Challenge gives them, and the chart of instances proved against time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.reporting import Cell
from benchmarks.runner import Result

# For one instance, by solver. One that cannot do what the instance asks is missing.
Race = Mapping[str, Result]


def point(ours: Result, theirs: Result) -> float:
    """Our part of the point. A proof beats none, and then the better objective wins. Equal proofs share it by time."""
    if not _has_answer(ours):
        return 0.0
    if _quality(ours) != _quality(theirs):
        return float(_quality(ours) > _quality(theirs))
    seconds = ours.seconds + theirs.seconds
    return theirs.seconds / seconds if ours.finished and seconds else 0.5


def scores(races: Sequence[Race]) -> list[dict[str, Cell]]:
    """A row for each solver. Its points are summed over all rivals, and its share is of those given out to the pair."""
    solvers = _solvers(races)
    rows: list[dict[str, Cell]] = []
    for solver in solvers:
        results = [race[solver] for race in races if solver in race]
        won, shares = 0.0, {}
        for rival in solvers:
            pairs = [
                (race[solver], race[rival]) for race in races if rival != solver and {solver, rival} <= race.keys()
            ]
            ours, given = sum(point(a, b) for a, b in pairs), sum(_has_answer(a) or _has_answer(b) for a, b in pairs)
            won += ours
            shares[f"% against {rival}"] = 100 * ours / given if given else None
        answered, proved = sum(map(_has_answer, results)), sum(result.finished for result in results)
        counts = {"instances": len(results), "answered": answered, "proved": proved}
        rows.append({"solver": solver, **counts, "points": won, **shares})
    return rows


def draw_proofs(races: Sequence[Race], time_limit: float, hardware: str, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    times = {s: sorted(r[s].seconds for r in races if s in r and r[s].finished) for s in _solvers(races)}
    every = [time_limit, *(seconds for series in times.values() for seconds in series)]
    first, last = min(every) / 2, max(every)
    for solver, series in times.items():
        counts = [*range(len(series) + 1), len(series)]
        axes.step([first, *series, last], counts, where="post", label=f"{solver} ({len(series)})")
    axes.set(xscale="log", xlim=(first, last), ylim=(0, 1.03 * len(races)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel(f"seconds for each instance\n{hardware}", fontsize=9)
    axes.set_title(f"Instances proved, of {len(races)}")
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=150)


def _solvers(races: Sequence[Race]) -> list[str]:
    return list(dict.fromkeys(solver for race in races for solver in race))


def _has_answer(result: Result) -> bool:
    return result.finished or (result.status == "timeout" and result.objective is not None)


def _quality(result: Result) -> tuple[bool, bool, float]:
    return _has_answer(result), result.finished, -(result.objective or 0)
