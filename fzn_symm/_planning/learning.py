"""Whether a run learns from its failures."""

from __future__ import annotations

from fzn_symm._errors import SymmError
from fzn_symm._options import Options
from fzn_symm._search.plan import Plan

# The others prune by the path of a depth-first search, which a search that jumps back does not have.
LEARNING_METHODS = ("auto", "none", "sel", "lexleader", "doublelex", "precedence", "static-ssb")


def may_learn(options: Options, listing: bool) -> bool:
    """Raises if it cannot, and was told to."""
    if listing:
        obstacle = "when listing solutions (-a, -n, --count or --one-per-class on a satisfaction problem)"
    elif options.symmetry not in LEARNING_METHODS:
        obstacle = f"beside --symmetry {options.symmetry}; it can beside {', '.join(LEARNING_METHODS)}"
    elif options.model_restarts:
        obstacle = "with --model-restarts, since each restart has other constraints"
    elif options.learning == "off":
        obstacle = "under --learning off"
    else:
        return True
    if options.symmetry == "sel":
        raise SymmError(f"--symmetry sel needs learnt clauses, and symm cannot learn {obstacle}. Use --symmetry auto")
    if options.learning == "on":
        raise SymmError(f"--learning on: symm cannot learn {obstacle}")
    return False


def with_learning(plan: Plan, plain: Plan | None, options: Options) -> Plan:
    """`plan` has no dynamic breakers. Under `auto`, `plain` takes turns with it."""
    settings = plan.settings._replace(learns=True, free=options.free_search)
    return plan._replace(settings=settings, rival=plain if options.learning == "auto" else None)
