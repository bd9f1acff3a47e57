"""Recognises an objective that minimises the greatest of some variables, as `minimize max(colour)` does.

The objective makes their values rigid, though nothing else may. It is then left out of the graph. A symmetry of
what remains keeps the objective if it renames none of their values. One that swaps two of their values, and does
nothing else to them, is a *dominance*: the objective is no worse where the lesser value comes first.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from fzn_symm._detection.forms import Greatest
from fzn_symm._detection.normal_form import NormalForm
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.kinds import Linear, Maximum


class Labels(NamedTuple):
    variables: frozenset[int] = frozenset()
    keeps_objective: bool = True  # whether it is just an upper bound, which a swap can leave as it is


def release_labels(form: NormalForm, objective: int) -> Labels:
    """Takes the constraints on the objective out of the form, if it is of this kind."""
    numbers, domains = form.users(objective), form.problem.domains
    ties = [form.constraints[number] for number in numbers]
    bounded = _bounded_variables(ties, objective)
    labels = [x for x in bounded or _arguments_of_maximum(ties, objective, domains) if domains[x].single is None]
    if not labels:
        return Labels()
    for number in numbers:
        form.remove(number)
    form.add(Greatest(tuple(labels)))
    return Labels(frozenset(labels), bool(bounded))


def _bounded_variables(ties: list[Any], objective: int) -> list[int]:
    """Each x, if all the ties say x <= objective + c for one c."""
    bounded, offsets = [], set()
    for tie in ties:
        if type(tie) is not Linear or tie.results or tie.relation != "le" or sorted(tie.weights) != [-1, 1]:
            return []
        bounded.append(tie.xs[tie.weights.index(1)])
        offsets.add(tie.total)
    return bounded if len(offsets) == 1 and objective not in bounded else []


def _arguments_of_maximum(ties: list[Any], objective: int, domains: list[IntSet]) -> list[int]:
    """Nothing unless the objective is one maximum, and its domain allows every lesser one."""
    if len(ties) != 1 or type(tie := ties[0]) is not Maximum or objective in tie.xs:
        return []
    xs, domain = list(tie.xs), domains[objective]
    return xs if len(domain.ranges) == 1 and domain.lo <= max(domains[x].lo for x in xs) else []
