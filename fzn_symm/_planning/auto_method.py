"""What `--symmetry auto` picks. docs/methods.md gives the measurements behind the rules."""

from __future__ import annotations

from contextlib import suppress

from fzn_symm._planning.symmetric_problem import Misfit, SymmetricProblem

# Up to this order, the whole group costs little more than a few of its elements.
SMALL_GROUP = 200
SMALL_GROUP_FOR_CLASSES = 2000


def choose_method(symmetric: SymmetricProblem) -> str:
    """Every method that this picks can be split among workers."""
    if not any(symmetry.factors for symmetry in symmetric.symmetries):
        return "none"
    if symmetric.early_undeclared and symmetric.is_proved and symmetric.problem.phases:
        return "lresbds"
    with suppress(Misfit):
        symmetric.value_scopes(wreaths=True, sets=True)
        return "labelling"
    if symmetric.options.one_per_class or any(f.degree == 0 for s in symmetric.symmetries for f in s.factors):
        with suppress(Misfit):
            symmetric.listable_order(SMALL_GROUP_FOR_CLASSES if symmetric.options.one_per_class else SMALL_GROUP)
            return "sbds"
    return "lresbds"
