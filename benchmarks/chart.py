"""Charts of speed ratios, and of times along a swept parameter."""

from __future__ import annotations

from importlib.util import find_spec
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from benchmarks.solvers import BenchmarkError

WIN, LOSS = "#2166ac", "#d6604d"
LINE_STYLES = [("#d55e00", "o"), ("#0072b2", "s"), ("#009e73", "^"), ("#555555", "D")]


class Ratio(NamedTuple):
    group: str
    model: str
    rival: str
    value: float  # the rival's time over symm's
    bound: str  # ">" or "<" if a time limit cut one of them short


class Point(NamedTuple):
    panel: str
    line: str
    step: int
    milliseconds: float
    finished: bool


def require_matplotlib() -> None:
    if not find_spec("matplotlib"):
        raise BenchmarkError("the chart needs matplotlib: install fzn-symm with its `benchmarks` extra")


def draw_ratios(ratios: list[Ratio], hardware: str, path: Path) -> None:
    """One bar for each ratio. It starts at 1, so losses point left."""
    from matplotlib.figure import Figure

    rivals = list(dict.fromkeys(ratio.rival for ratio in ratios))
    groups = list(dict.fromkeys(ratio.group for ratio in ratios))
    values = [ratio.value for ratio in ratios]
    places = [k + 1.2 * groups.index(ratio.group) for k, ratio in enumerate(ratios)]
    figure = Figure(figsize=(8, 1.6 + 0.24 * places[-1]), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(places, [v - 1 for v in values], left=1, color=[WIN if v >= 1 else LOSS for v in values])
    axes.bar_label(bars, [f"{r.bound}{r.value:.{2 if r.value < 1 else 1}f}" for r in ratios], padding=3, fontsize=9)
    names = [f"{r.model}, {r.rival}" if len(rivals) > 1 else r.model for r in ratios]
    axes.set_yticks(places, names, fontsize=9, parse_math=False)
    for group in groups:
        top = next(place for place, ratio in zip(places, ratios) if ratio.group == group)
        axes.text(-0.01, top - 0.9, group, transform=axes.get_yaxis_transform(), ha="right", va="center", weight="bold")
    axes.set_xscale("log")
    ticks = [step * 10.0**power for power in range(-4, 5) for step in (1, 2, 5)]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()
    axes.set_xlim(min(*values, 1) / 1.6, max(*values, 1) * 1.6)
    axes.set_ylim(places[-1] + 0.8, -1.6)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.grid(axis="x", alpha=0.3)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(f"How many times as fast symm is as {', '.join(rivals)}")
    axes.set_xlabel(f"rival's time / symm's time, whole process\n{hardware}", fontsize=9)
    figure.savefig(path, dpi=150)


def draw_sweep(points: list[Point], axis: str, method: str, path: Path) -> None:
    """One panel for each kind of instance, and in it a line for each method."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    panels = list(dict.fromkeys(point.panel for point in points))
    lines = list(dict.fromkeys(point.line for point in points))
    columns = min(2, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(8, 1.2 + 2.3 * rows), layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    for panel, axes in zip(panels, grid.flat):
        for line, (colour, marker) in zip(lines, cycle(LINE_STYLES)):
            own = [point for point in points if (point.panel, point.line) == (panel, line)]
            xs, ys = [point.step for point in own], [point.milliseconds for point in own]
            axes.plot(xs, ys, color=colour, marker=marker, markersize=5, linewidth=1.2, label=line)
            cut = [point for point in own if not point.finished]
            xs, ys = [point.step for point in cut], [point.milliseconds for point in cut]
            axes.plot(xs, ys, linestyle="", color=colour, marker=marker, markersize=7, markerfacecolor="white")
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_xticks(sorted({point.step for point in points}))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(panel, fontsize=10)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.supxlabel(f"{axis}\n{method}", fontsize=9)
    figure.supylabel("processor time, ms", fontsize=9)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path)
