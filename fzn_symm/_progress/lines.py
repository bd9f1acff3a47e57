"""What the lines say.

The tree's size is estimated by random probes. They run in a short-lived fork, so they can neither change the search
nor hold it up.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress
from math import ceil, inf
from time import monotonic, process_time
from typing import NamedTuple

from fzn_symm._collector import Collector
from fzn_symm._engine.random import Random
from fzn_symm._errors import SymmError
from fzn_symm._parallel.child import Child
from fzn_symm._problem.problem import Cost
from fzn_symm._progress.estimate import TreeProber
from fzn_symm._progress.ticker import Ticker
from fzn_symm._search.plan import Steps
from fzn_symm._workers.plain import PlainWorker

LINE_SECONDS = 1.0
LEAST_SECONDS, MOST_SECONDS = 0.15, 5.0  # for the top branches in a sample
UNITS_PER_SECOND = 100
SHARE_OF_A_CORE = 0.05

# Gives a worker, and the units of its tree that are left.
OpenWork = Callable[[], tuple[PlainWorker, list[Steps]]]


class SizeEstimate(NamedTuple):
    tree: object  # a new bound or new breakers make another tree
    age: float  # of the run, in seconds
    size: float  # the nodes searched by then, and those estimated to be left
    cost: float  # in CPU seconds


class ProgressLines:
    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._next_news, self._next_sample = 0.0, LINE_SECONDS / 3
        self._told_best: Cost | None = None
        self._sampler: Child | None = None
        self._samples: deque[SizeEstimate] = deque()
        self._ticker = Ticker(collector.report, collector.started, LINE_SECONDS)

    def announce(self, stage: str) -> None:
        """What the run does until it searches."""
        self._ticker.set_text(stage)

    def update(self, open_work: OpenWork | None) -> None:
        """Call often. Only a run that searches one tree has work that can be estimated."""
        collector = self._collector
        age = monotonic() - collector.started
        if self._sampler:
            self._receive(self._sampler)
        elif open_work and age >= self._next_sample:
            self._next_sample = 2 * age + LINE_SECONDS  # in case this one fails
            # A run must not fail for want of an estimate.
            with suppress(SymmError), collector.report.uninterrupted():
                self._sampler = Child(lambda connection: connection.send(self._sample(open_work, age)))
        if age >= self._next_news or collector.best != self._told_best:
            self._next_news, self._told_best = age + LINE_SECONDS / 20, collector.best
            share = share_done(collector.tally.nodes, self._samples)
            self._ticker.set_text(
                summary(collector) + (f", about {100 * share:.1f}% of the tree done" if open_work else "")
            )

    def close(self) -> None:
        self._end_sampler()
        self._ticker.close()

    def _end_sampler(self) -> None:
        if self._sampler:
            self._sampler.end()
            self._sampler = None

    def _receive(self, sampler: Child) -> None:
        if not sampler.connection.poll():
            return
        with self._collector.report.uninterrupted():
            with suppress(SymmError, MemoryError):
                if sample := sampler.receive():
                    self._keep(sample)
            self._end_sampler()

    def _keep(self, sample: SizeEstimate) -> None:
        samples = self._samples
        samples.append(sample)
        # Search learns as it goes, so the first half of the run says little about the tree as it now stands.
        while samples[0].tree != sample.tree or samples[0].age < sample.age / 2:
            samples.popleft()
        self._next_sample = sample.age + sample.cost / SHARE_OF_A_CORE

    def _sample(self, open_work: OpenWork, age: float) -> SizeEstimate:
        """Runs in the fork: it leaves the worker unfit for search."""
        collector, random = self._collector, Random(hash(age))
        worker, units = open_work()
        if collector.best is not None:
            worker.search.require_below(collector.best)
        # One long sample is far more accurate than several short ones.
        seconds = min(max(age / 100, LEAST_SECONDS), MOST_SECONDS)
        chosen = random.shuffled(units)[: ceil(seconds * UNITS_PER_SECOND)]
        prober = TreeProber(worker.search, random, deadline=monotonic() + max(2, age / 5))
        left = sum(prober.nodes_left(unit, seconds / len(chosen)) * len(units) / len(chosen) for unit in chosen)
        size = collector.tally.nodes + left
        return SizeEstimate((id(worker.plan.breakers), collector.best), age, size, process_time())


def summary(collector: Collector) -> str:
    parts = [f"{collector.tally.nodes} nodes", f"{collector.solutions} solutions"]
    shown = {"best" if name == "objective" else "bound": value for name, value in collector.objectives().items()}
    parts += [f"{name} {value}" for name, value in shown.items()]
    if len(shown) == 2:
        parts.append(f"gap {abs(shown['best'] - shown['bound']) / (max(map(abs, shown.values())) or 1):.2%}")
    return ", ".join(parts)


def share_done(nodes: int, samples: Collection[SizeEstimate]) -> float:
    """It is 0 until there is an estimate, and never quite 1."""
    left = sum(max(sample.size - nodes, 0) for sample in samples) / len(samples) if samples else inf
    return min(nodes / (nodes + left + 1), 0.999)
