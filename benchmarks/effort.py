"""Counts what one search costs, in this process: its nodes and processor time, to find and to prove.

Start-up and reading are left out, since they would hide a search of a few milliseconds.
"""

from __future__ import annotations

import gc
import signal
from contextlib import suppress
from pathlib import Path
from time import monotonic, thread_time
from typing import Any, NamedTuple

from benchmarks.runner import Result
from fzn_symm._cpu_alarm import cpu_alarm
from fzn_symm._errors import Interrupted
from fzn_symm._flatzinc.reader import read_file
from fzn_symm._options import Options
from fzn_symm._problem.lowering import lower
from fzn_symm._report import Report
from fzn_symm._solve import Run


class Setting(NamedTuple):
    name: str
    options: dict[str, Any]
    variable_choice: str = "first_fail"
    value_choice: str = "indomain_min"
    constraint: str = ""  # to add to the model


class Cost(NamedTuple):
    nodes: int
    seconds: float


class Effort(NamedTuple):
    result: Result
    to_find: Cost | None  # the best solution; None if there was none
    in_all: Cost  # up to the proof, or to the limit


class _Recorder(Report):
    """Prints nothing, and notes the cost so far at each solution."""

    def __init__(self, options: Options) -> None:
        super().__init__()
        # While an alarm is set, Linux advances the clock of the whole process only by ticks.
        self.run, self.started = Run(options, self, monotonic()), thread_time()
        self.to_find: Cost | None = None

    def cost(self) -> Cost:
        return Cost(self.run.collector.tally.nodes, thread_time() - self.started)

    def write(self, text: bytes) -> None:
        if text and not text.startswith(b"%"):
            self.to_find = self.cost()


def effort_of(flat: Path, setting: Setting, limit: float) -> Effort:
    """The model's search takes the setting's choices. `limit` is in seconds of processor time."""
    problem = lower(read_file(str(flat)))
    choices: dict[str, Any] = {"variable_choice": setting.variable_choice, "value_choice": setting.value_choice}
    problem.phases = [phase._replace(**choices) for phase in problem.phases]
    # The papers' solvers neither learn clauses nor check declarations.
    recorder = _Recorder(Options(intermediate=True, learning="off", symmetry_check="off", **setting.options))
    with suppress(Interrupted), cpu_alarm(signal.ITIMER_VIRTUAL, limit, Interrupted):
        recorder.run.solve(problem)
    in_all, collector = recorder.cost(), recorder.run.collector
    gc.unfreeze()
    if collector.complete:
        status = "complete" if collector.solutions else "unsatisfiable"
    else:
        status = "found" if collector.satisfied else "timeout"
    best = collector.best[0] if collector.best else None
    result = Result(status, in_all.seconds, in_all.seconds, collector.solutions, best, {}, "")
    return Effort(result, recorder.to_find, in_all)
