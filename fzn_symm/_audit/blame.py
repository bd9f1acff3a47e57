"""From answers about sets of calls to the minimal sets that lose something, and the largest that is shown not to."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

from fzn_symm._audit.questions import Answer, Calls, Question


class Loss(NamedTuple):
    calls: Calls
    needed: Calls  # those without which the others are shown to lose nothing
    answer: Answer


class Inquiry:
    """One question, for the subsets of some calls. What a set keeps, its subsets keep."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._answers: dict[Calls, Answer] = {frozenset(): Answer(True)}
        self._asked: dict[Calls, float] = {}
        self.losses: list[Loss] = []

    def known(self, calls: Calls) -> Answer | None:
        found = (a for other, a in self._answers.items() if (calls <= other if a.is_kept else calls >= other))
        return self._answers.get(calls) or next(found, None)

    def ask(self, calls: Calls, seconds: float) -> Answer | None:
        if self.known(calls) is None and self._asked.get(calls, 0) < seconds:
            self._asked[calls] = seconds
            if answer := self._question(calls, seconds):
                self._answers[calls] = answer
        return self.known(calls)

    def find_losses(self, calls: Calls, seconds: float) -> None:
        """Each largest set that holds no known loss is asked about, as in Liffiton et al., "Fast, Flexible MUS
        Enumeration"."""
        self.losses = [self._shrunk(loss.calls, seconds) for loss in self.losses if loss.calls <= calls]
        while True:
            rests = dict.fromkeys([calls.difference(gone) for gone in product(*[loss.calls for loss in self.losses])])
            largest = [rest for rest in rests if not any(rest < other for other in rests)]
            losing = next((rest for rest in largest if (a := self.ask(rest, seconds)) and not a.is_kept), None)
            if losing is None:
                return
            self.losses.append(self._shrunk(losing, seconds))

    def largest_kept(self, calls: Calls, seconds: float) -> Calls:
        kept: Calls = frozenset()
        for more in [calls, *[frozenset([call]) for call in sorted(calls)]]:
            alone = self.ask(more, seconds)
            if alone and alone.is_kept and (together := self.ask(kept | more, seconds)) and together.is_kept:
                kept |= more
        return kept

    def _shrunk(self, calls: Calls, seconds: float) -> Loss:
        for call in sorted(calls):
            if (answer := self.ask(calls - {call}, seconds)) and not answer.is_kept:
                calls -= {call}
        needed = [call for call in calls if (answer := self.known(calls - {call})) and answer.is_kept]
        answer = self.known(calls)
        assert answer
        return Loss(calls, frozenset(needed), answer)
