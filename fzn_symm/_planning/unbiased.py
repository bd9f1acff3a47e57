"""The plan for a random search, where the symmetry was only detected.

Breaking constraints and kept orders choose each class's representative, so every seed would draw the same few
solutions. Nogoods and images of clauses remove only what holds no solution, or no better one, and leave the odds alone.
"""

from __future__ import annotations

from fzn_symm._options import Options
from fzn_symm._planning.auto_plan import plan_in_parts, without_large_groups
from fzn_symm._planning.breaking import Breaking
from fzn_symm._planning.gathering import Gathered
from fzn_symm._planning.learning import with_learning
from fzn_symm._planning.learning_plan import plan_learning
from fzn_symm._planning.methods import METHODS
from fzn_symm._problem.problem import Problem
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._symmetry.group import Symmetry


def plan_unbiased(
    gathered: Gathered, options: Options, settings: Settings, learns: bool
) -> tuple[Plan, Breaking, Breaking | None]:
    """As `plan_symmetric`."""
    if options.symmetry == "auto":
        gathered = without_large_groups(gathered, options)
    elif options.symmetry != "sel" and not METHODS[options.symmetry].uses_nogoods:
        gathered = Gathered(gathered.problem, [])
    images = plan_learning(gathered, options._replace(symmetry="sel"), settings) if learns else None
    if images and (options.symmetry == "sel" or options.learning == "on"):
        return with_learning(images.plan, None, options), images, None
    if _draws_parts_of_domains(gathered.problem):
        # Where values move, a breaker would turn such a decision into the least or the greatest value.
        moves_only_variables = [s for s in gathered.symmetries if options.symmetry != "ssb" and not _renames(s)]
        gathered = Gathered(gathered.problem, moves_only_variables)
    plain = plan_in_parts(gathered, set(), options, settings)
    return (with_learning(images.plan, plain.plan, options), images, plain) if images else (plain.plan, plain, None)


def _draws_parts_of_domains(problem: Problem) -> bool:
    return any(
        phase.value_choice in ("indomain_split_random", "outdomain_random")
        and any(problem.domains[x].size > 2 for x in phase.variables)
        for phase in problem.phases
    )


def _renames(symmetry: Symmetry) -> bool:
    mappings = [mapping for pair in (*symmetry.generators, *(symmetry.extensions or ())) for mapping in pair]
    return any(mapping.assignments or any(link[2] for link in mapping.links) for mapping in mappings)
