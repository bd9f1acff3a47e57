"""Minimising the greatest of some labels, as in `minimize max(colour)`.

The labels are interchangeable but for the objective, so this is dominance and no symmetry. If x = w in a
solution, swapping w with a lesser value v makes nothing worse. So once x = v is refuted for an unused v,
the unused values above it can go too.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from fzn_symm._breakers.labelling import Labelling
from fzn_symm._options import Options
from fzn_symm._planning.breaking import Breaking
from fzn_symm._planning.methods import breaker
from fzn_symm._planning.symmetric_problem import SymmetricProblem
from fzn_symm._problem.constraint import Constraint, scope_of
from fzn_symm._problem.kinds import Linear, Maximum
from fzn_symm._problem.problem import Problem
from fzn_symm._search.plan import Plan
from fzn_symm._symmetry.bliss import OutOfTime, cpu_budget
from fzn_symm._symmetry.detection import Detector
from fzn_symm._symmetry.graph import ConstraintGraph, rigid_arguments
from fzn_symm._symmetry.group import Symmetry


class Labels(NamedTuple):
    relaxed: Problem  # without the objective and what ties it to the labels
    symmetries: list[Symmetry]  # of the relaxed problem
    keeps_objective: bool  # whether the objective is just an upper bound, which a swap can leave as it is


def interchangeable_labels(problem: Problem, seconds: float) -> Labels | None:
    objective = problem.objective
    if objective is None or problem.maximize:
        return None
    relaxed = problem.copy()
    relaxed.objective, relaxed.constraints = None, []
    ties: list[Constraint] = []
    for constraint in problem.constraints:
        (ties if objective in scope_of(constraint) else relaxed.constraints).append(constraint)
    bounded = _bounded_variables(ties, objective)
    labels = bounded or _arguments_of_maximum(ties, objective, problem)
    if not labels or not rigid_arguments(relaxed).isdisjoint(labels):
        return None
    with suppress(OutOfTime), cpu_budget(seconds):
        detector = Detector(relaxed, ConstraintGraph(relaxed), of_output=False)
        detector.find_values(tuple(dict.fromkeys(labels)))
        return Labels(relaxed, detector.found, bool(bounded)) if detector.found else None
    return None


def _bounded_variables(ties: list[Constraint], objective: int) -> list[int]:
    """Each x, if all the ties say x <= objective + c for one c."""
    bounded, offsets = [], set()
    for tie in ties:
        if type(tie) is not Linear or tie.results or tie.relation != "le" or sorted(tie.weights) != [-1, 1]:
            return []
        bounded.append(tie.xs[tie.weights.index(1)])
        offsets.add(tie.total)
    return bounded if len(offsets) == 1 and objective not in bounded else []


def _arguments_of_maximum(ties: list[Constraint], objective: int, problem: Problem) -> list[int]:
    """Nothing unless the objective is one maximum, and its domain allows every lesser one."""
    if len(ties) != 1 or type(tie := ties[0]) is not Maximum or objective in tie.xs:
        return []
    xs, domain = list(tie.xs), problem.domains[objective]
    return xs if len(domain.ranges) == 1 and domain.lo <= max(problem.domains[x].lo for x in xs) else []


def plan_dominance(plain: Plan, labels: Labels, options: Options) -> Breaking | None:
    """None if the classes of labels overlap."""
    symmetric = SymmetricProblem(labels.relaxed, labels.symmetries, options)
    if symmetric.scopes is None:
        return None
    staying = [*symmetric.declared, *[plain.problem.objective] * labels.keeps_objective]
    make = breaker(Labelling, symmetric.scopes, staying, plain.problem.constant(0), True)
    swaps = sum(len(values) - 1 for scope in symmetric.scopes for values in scope.value_classes)
    settings = plain.settings._replace(first=tuple(symmetric.declared))
    return Breaking(Plan(plain.problem, settings, (make,)), symmetric, "labelling", swaps)
