"""Runs `symm explain` for a person who is waiting: it tells of long work, and prints what it has on Ctrl-C."""

from __future__ import annotations

import sys
import threading
from dataclasses import replace
from time import monotonic

from fzn_symm._explain.explaining import Explainer
from fzn_symm._explain.explanation import Explanation
from fzn_symm._source import Source

QUIET_SECONDS = 2.0
SECONDS_BETWEEN_REMINDERS = 10.0


class Progress:
    """Says nothing of work that is soon over."""

    def __init__(self) -> None:
        self.stage = "reading the model"
        self._started, self._finished = monotonic(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def announce(self, stage: str) -> None:
        self.stage = stage

    def finish(self) -> None:
        self._finished.set()
        self._thread.join()

    def _watch(self) -> None:
        told, told_at = "", self._started
        while not self._finished.wait(QUIET_SECONDS):
            stage, now = self.stage, monotonic()
            if stage != told or now - told_at >= SECONDS_BETWEEN_REMINDERS:
                print(f"symm: {stage} ({now - self._started:.0f} s so far)", file=sys.stderr, flush=True)
                told, told_at = stage, now


def print_explanation(source: Source, as_json: bool, as_constraints: bool) -> None:
    def show(explanation: Explanation) -> None:
        print(explanation.to_json() if as_json else explanation, flush=True)

    progress = Progress()
    explainer = Explainer(source, progress.announce)
    try:
        try:
            result = explainer.constraints() if as_constraints else explainer.explanation()
        finally:
            progress.finish()
    except KeyboardInterrupt:
        if not as_constraints:
            known = explainer.so_far()
            show(replace(known, notes=(*known.notes, f"Interrupted while {progress.stage}, so this is incomplete.")))
        raise
    print(result) if isinstance(result, str) else show(result)
