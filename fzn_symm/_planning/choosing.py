"""The plan for a problem with symmetry: which method runs with learning, and which without."""

from __future__ import annotations

from fzn_symm._options import Options
from fzn_symm._planning.auto_plan import constraints_may_mislead, plan_automatically
from fzn_symm._planning.breaking import Breaking, plan_breaking
from fzn_symm._planning.gathering import Gathered
from fzn_symm._planning.learning import with_learning
from fzn_symm._planning.learning_plan import plan_learning
from fzn_symm._planning.unbiased import plan_unbiased
from fzn_symm._search.plan import Plan, Settings


def plan_symmetric(
    gathered: Gathered, options: Options, settings: Settings, learns: bool, unbiased: bool = False
) -> tuple[Plan, Breaking, Breaking | None]:
    """The plan, how it breaks symmetry, and how its rival does."""
    if unbiased:
        return plan_unbiased(gathered, options, settings, learns)
    if options.symmetry == "sel" or (options.symmetry == "auto" and options.learning == "on"):
        learning = plan_learning(gathered, options, settings)
        return with_learning(learning.plan, None, options), learning, None
    if options.symmetry == "auto" and not settings.listing:
        plain = plan_automatically(gathered, options, settings)
    else:
        plain = plan_breaking(gathered.problem, gathered.symmetries, options, settings)
    if not learns:
        return plain.plan, plain, None
    learning = plan_learning(gathered, options, settings) if plain.plan.breakers else plain
    if learning is plain and options.symmetry == "auto" and constraints_may_mislead(gathered.problem):
        return with_learning(learning.plan, Plan(gathered.problem, settings), options), learning, None
    return with_learning(learning.plan, plain.plan, options), learning, plain
