"""One seed: its model, Gecode's solutions, and several runs of symm."""

import random
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from . import verdicts
from .annotations import draw_search
from .families import FAMILIES
from .flags import PLAIN_LISTING, draw_flags, words
from .solvers import CompileError, compile_model, solve

LIMIT, ORACLE_LIMIT = 1.0, 0.4  # seconds
RUNS = 4
MOST_LISTED = 1500


class Fault(NamedTuple):
    verdict: str
    arguments: list[str]  # of fzn-symm; none if the model did not compile


class Trial:
    """Leaves model.mzn, model.fzn and oracle.mzn in the folder."""

    def __init__(self, seed, folder, configurations):
        self._rng, self._folder = random.Random(seed), folder
        self._symm, self._gecode = configurations
        self.model = family_of(seed)(self._rng)
        self.model.search = draw_search(self._rng, self.model)
        self._evidence = verdicts.Evidence(self.model)
        self._compiles_for_gecode = True
        self.tally = Counter(models=1)
        self.doubts = []  # where Gecode, the compiler or this tester is at fault

    def faults(self):
        self._evidence.admit(self.model.planted)
        self._consult_oracle()
        try:
            compiled = compile_model(self.model.text(), self._folder / "model.mzn", self._symm)
        except CompileError as error:
            return [Fault(f"does not compile: {error}", [])] if self._compiles_for_gecode else []
        runs = []
        for flags in self._draw_flags():
            arguments = [*words(flags), "-s", "-t", str(int(1000 * LIMIT))]
            run = solve(["fzn-symm", *arguments], compiled, LIMIT)
            is_refused = verdicts.is_refused(run)
            self.tally.update({"runs": 1, "complete": run.is_complete, "refused": is_refused})
            if not is_refused:
                runs.append((run, flags, arguments, self._evidence.admit(run.solutions)))
        # Only now, since a later run may find the solution that refutes an earlier one.
        faults = [Fault(self._verdict(run, flags, wrong), arguments) for run, flags, arguments, wrong in runs]
        return [fault for fault in faults if fault.verdict]

    def _draw_flags(self):
        rng, model = self._rng, self.model
        if model.goal != "satisfy":
            return [draw_flags(rng, model) for _ in range(RUNS)]
        # Both are drawn, so that how far Gecode got changes no later draw.
        one, *some = [draw_flags(rng, model, listing) for listing in [None, None, "some", "some"]]
        every = [draw_flags(rng, model, "all") for _ in range(RUNS - 1)]
        return [one, PLAIN_LISTING, *every] if self._evidence.is_exhaustive else [one, *some]

    def _verdict(self, run, flags, wrong):
        if wrong is None:
            return verdicts.conduct(run, flags, LIMIT) or verdicts.answer(run, flags, self._evidence)
        complaint = f"{wrong}, which violates {self.model.violation(wrong)}"
        with suppress(CompileError):
            if wrong.keys() >= self.model.arrays.keys() and self._run_gecode("pinned.mzn", [], wrong).solutions:
                self.doubts.append(f"both solvers accept {complaint}")
                return None
        return f"prints {complaint}"

    def _consult_oracle(self):
        is_listing = self.model.goal == "satisfy"
        try:
            run = self._run_gecode("oracle.mzn", ["-n", str(MOST_LISTED)] if is_listing else [])
        except CompileError as error:
            self.doubts.append(f"it does not compile for Gecode: {error}")
            self._compiles_for_gecode = False
            return
        if (wrong := self._evidence.admit(run.solutions)) is not None:
            self.doubts.append(f"Gecode prints {wrong}, which violates {self.model.violation(wrong)}")
            return
        self._evidence.is_exhaustive = is_listing and run.is_complete and len(run.solutions) < MOST_LISTED
        self.tally["settled by Gecode"] += run.is_complete

    def _run_gecode(self, name, flags, pinned=None):
        compiled = compile_model(self.model.oracle_text(pinned), self._folder / name, self._gecode)
        return solve(["fzn-gecode", "-time", str(int(1000 * ORACLE_LIMIT)), *flags], compiled, ORACLE_LIMIT)


def family_of(seed):
    return FAMILIES[seed % len(FAMILIES)]
