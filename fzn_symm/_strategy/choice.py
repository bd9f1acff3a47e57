"""What `--symmetry auto` picks. docs/methods.md gives the measurements behind the rules."""

from __future__ import annotations

from contextlib import suppress

from fzn_symm._strategy.situation import Misfit, Situation

# Up to this order, the whole group costs little more than a few of its elements.
SMALL_GROUP = 200
SMALL_GROUP_FOR_CLASSES = 2000


def choose_method(situation: Situation) -> str:
    """Every method that this picks can be split among workers, and can join a running search."""
    if not any(symmetry.factors for symmetry in situation.symmetries):
        return "none"
    if situation.early_undeclared and situation.is_proved and (situation.problem.phases or situation.is_running):
        return "lresbds"
    with suppress(Misfit):
        situation.value_scopes(wreaths=True, sets=True)
        return "labelling"
    if situation.options.one_per_class or any(f.degree == 0 for s in situation.symmetries for f in s.factors):
        with suppress(Misfit):
            situation.listable_order(SMALL_GROUP_FOR_CLASSES if situation.options.one_per_class else SMALL_GROUP)
            return "sbds"
    return "lresbds"
