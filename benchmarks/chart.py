"""The chart of speed ratios."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from benchmarks.solvers import BenchmarkError

WIN, LOSS = "#2166ac", "#d6604d"


class Ratio(NamedTuple):
    group: str
    model: str
    rival: str
    value: float  # the rival's time over symm's
    bound: str  # ">" or "<" if a time limit cut one of them short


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
    axes.set_xlabel(f"rival's time / symm's time, whole process, one thread\n{hardware}", fontsize=9)
    figure.savefig(path, dpi=150)
