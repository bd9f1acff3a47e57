"""Stands between the solutions and the output, and checks as many as the time allows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from time import monotonic, process_time

from fzn_symm._report import Report
from fzn_symm._search.printer import SEPARATOR
from fzn_symm._verification.verifier import Verifier
from fzn_symm._workers.tasks import Found

# Of the run's time. With the cost of keeping values, checking stays within a twentieth.
SHARE = 0.02


class Outbox:
    """The first solution is checked. The latest is never printed unchecked, as it may turn out to be the last."""

    def __init__(self, report: Report, started: float) -> None:
        self.verifier: Verifier | None = None
        self.objective_value: Callable[..., int | float] = int
        self.restore: Callable[[Sequence[int]], Sequence[int]] = lambda values: values  # undoes presolve
        self._report = report
        self._next_check = started  # the time at which the checks so far are paid for
        self._has_checked = False
        self._latest: Found | None = None  # if it is not printed
        self._is_checked = False

    def post(self, solutions: list[Found], only_last: bool) -> None:
        """With `only_last`, each replaces the one before, and nothing is printed until `flush`."""
        texts = []
        for found in solutions:
            if self._latest and not only_last:
                texts.append(self._latest.text)
            self._latest, self._is_checked = found, False
            self._check_if_due()
        self._check_if_due()
        if self._latest and self._is_checked and not only_last:
            texts.append(self._latest.text)
            self._latest = None
        self._report.write(b"".join(texts))
        if self._has_checked and (self._is_checked or not only_last):
            self._report.print_if_stalled(self._latest.text if only_last and self._latest else b"")

    def flush(self) -> None:
        self._check()
        found, self._latest = self._latest, None
        if found:
            self._report.write(found.text)

    def _check_if_due(self) -> None:
        if not (self._has_checked and self.verifier) or monotonic() >= self._next_check:
            self._check()

    def _check(self) -> None:
        found, self._latest = self._latest, None  # it stays out if it fails
        if found and self.verifier and not self._is_checked:
            before = process_time()
            text = found.text.removesuffix(SEPARATOR).rpartition(SEPARATOR)[2]
            objective = self.objective_value(found.cost[0], found.values) if found.cost else None
            self.verifier.check(self.restore(found.values or memoryview(found.snapshot).cast("q")), text, objective)
            self._next_check += (process_time() - before) / SHARE
        self._latest, self._is_checked = found, True
        self._has_checked |= found is not None
