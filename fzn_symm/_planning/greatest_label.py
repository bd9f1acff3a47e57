"""Minimising the greatest of some labels, as in `minimize max(colour)`, without static constraints.

The labels are interchangeable but for the objective, so this is dominance and no symmetry. If x = w in a
solution, swapping w with a lesser value v makes nothing worse. So once x = v is refuted for an unused v,
the unused values above it can go too.
"""

from __future__ import annotations

from fzn_symm._options import Options
from fzn_symm._planning.gathering import Gathered
from fzn_symm._planning.methods import Setup, breaker
from fzn_symm._planning.symmetric_problem import SymmetricProblem


def dominance_setup(gathered: Gathered, options: Options) -> Setup | None:
    """None if there are no classes of labels, or if they overlap."""
    problem = gathered.problem
    symmetric = SymmetricProblem(problem, list(gathered.dominances), options)
    if not symmetric.scopes:
        return None
    from fzn_symm._breakers.labelling import Labelling

    staying = symmetric.staying if gathered.keeps_objective else symmetric.declared
    swaps = sum(len(values) - 1 for scope in symmetric.scopes for values in scope.value_classes)
    return Setup(problem, (breaker(Labelling, symmetric.scopes, staying, problem.constant(0), True),), swaps)
