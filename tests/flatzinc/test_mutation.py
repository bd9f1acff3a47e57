"""Damaged FlatZinc gives an answer or a clean error."""

import random
import re
from collections import Counter

from flatzinc_samples import CONSTRAINTS, DECLARATIONS, SYMMETRIES, mutant, valid_model
from running import processor_seconds
from solving import load, solve

from fzn_symm._errors import Interrupted, SymmError
from fzn_symm._problem.predicates import PREDICATES


def test_the_samples_are_valid_and_cover_the_native_predicates():
    constraints = "".join(f"constraint {constraint};" for constraint in CONSTRAINTS)
    problem = load(f"{DECLARATIONS}{constraints}solve :: {' :: '.join(SYMMETRIES)} satisfy;")
    assert len(problem.declarations) == len(SYMMETRIES)
    assert {name for name in PREDICATES if name.startswith("symm_")} <= {c.split("(")[0] for c in CONSTRAINTS}


def test_every_mutant_gives_an_answer_or_an_error():
    outcomes = Counter()
    for seed in range(500):
        rng = random.Random(seed)
        text = mutant(rng, valid_model(rng, symmetries=seed % 5 == 0))
        try:
            # A mutant can be a hard problem, and its symmetry annotation is then a lie.
            with processor_seconds(0.5):
                outcomes[solve(text, solution_limit=rng.choice([1, 5]), symmetry="none").status] += 1
        except SymmError as error:
            assert re.fullmatch(r"test\.fzn:\d+:\d+: .+", str(error)), text
            outcomes["error"] += 1
        except Interrupted:
            outcomes["slow"] += 1
    assert min(outcomes[outcome] for outcome in ["error", "stopped", "complete", "unsatisfiable"]) > 10
    assert outcomes["slow"] < 20
