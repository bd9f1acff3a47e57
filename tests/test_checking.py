"""A declaration is proved, refuted or trusted: never proved if false, and never refused if true."""

import re
from collections import Counter

import pytest
from class_harness import CASES
from random_models import SIGNATURES, RandomModel, all_solutions
from solving import solve

from fzn_symm._errors import SymmError

WIDTH = 10  # the variables of a random model


def verdict(text, **options):
    try:
        answer = solve(text, **options)
    except SymmError as error:
        assert " is false: " in str(error)
        return "refused"
    return "trusted" if any("trusting" in comment for comment in answer.comments) else "proved"


@pytest.mark.parametrize("perturbed", [False, True])
def test_verdicts_on_random_models(perturbed):
    seen = Counter()
    for seed in range(CASES * len(SIGNATURES)):
        model = RandomModel(seed, perturbed)
        solutions = {solution[:WIDTH] for solution in all_solutions(model.text())}
        is_true = all(model.planted_image(solution) in solutions for solution in solutions)
        text = model.text(f"{model.planted_annotation()} satisfy")
        found = verdict(text)
        assert found != ("refused" if is_true else "proved"), text
        seen[found] += bool(solutions)
    assert seen["proved"] and seen["refused"]
