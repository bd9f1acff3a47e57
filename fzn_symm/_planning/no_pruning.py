"""Why a declaration that is only trusted prunes nothing."""

from __future__ import annotations

from collections.abc import Sequence

from fzn_symm._options import Options
from fzn_symm._planning.choice import Breaking
from fzn_symm._planning.symmetric_problem import SymmetricProblem
from fzn_symm._symmetry.group import KnownSymmetry
from fzn_symm._symmetry.naming import Names, flatzinc_names


def no_pruning_remark(breaking: Breaking, declared: Sequence[KnownSymmetry]) -> str:
    """For a run that counted no prunings. Static methods count none."""
    if not breaking.symmetric.group.families:
        cause = "it moves no variable that is still open"
    elif breaking.plan.breakers:
        blocked = blocked_by_search(flatzinc_names(breaking.symmetric.problem), declared)
        cause = blocked or "search met no image of a choice that it had already tried"
    else:
        return ""
    trusted = dict.fromkeys(symmetry.declaration.name for symmetry in declared if symmetry.extensions is None)
    return f"{', '.join(trusted)} pruned nothing: {cause}."


def blocked_by_search(names: Names, declared: Sequence[KnownSymmetry]) -> str | None:
    problem = names.problem
    searched = {x for phase in problem.phases for x in phase.variables}
    early = [x for x in SymmetricProblem(problem, list(declared), Options()).early_undeclared if x in searched]
    if not early:
        return None
    array = names.owner(early[0])
    return (
        f"search first decides {array.name if array else 'variables'}, which no annotation names, and without a proof "
        "symm cannot tell what the symmetry does there; search on the declared variables, or declare both with "
        "symm_together"
    )
