"""The core of MiniZinc's `assume`. A run takes the assumptions as constraints, and asks afterwards which it needed."""

from __future__ import annotations

from contextlib import suppress

from fzn_symm._deadline import Deadline, OutOfTime
from fzn_symm._deciding import decide, without_goals
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._errors import Interrupted
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.problem import Cost, Problem
from fzn_symm._shrinking import Shrinker

# Shrinking may take the first, and this many times what the run took.
LEAST_SECONDS, TIMES_THE_RUN = 2.0, 2


def core_of(problem: Problem, best: Cost | None, run_seconds: float) -> list[str] | None:
    """Assumptions that rule out every solution, or every better one. None where no entry could say "better"."""
    rest, bound = without_goals(problem), []
    if best is not None:
        (goal, *later), value = problem.goals(), problem.objective_value(best[0])
        if later or not problem.objective_name or problem.objective_denominator is not None:
            return None
        bound = [f"{problem.objective_name} {'>' if goal.maximize else '<'} {value}"]
        reach = (int(value) + 1, MAX_INT + 1) if goal.maximize else (-MAX_INT - 1, int(value) - 1)
        rest.restrict(goal.variable, IntSet.between(*reach))

    def is_enough(booleans: list[int], seconds: float) -> bool | None:
        return decide(rest.assuming(booleans), seconds).is_unsatisfiable

    shrinker = Shrinker(problem.assumptions, is_enough)
    with suppress(OutOfTime, Interrupted):
        shrinker.run(Deadline(LEAST_SECONDS + TIMES_THE_RUN * run_seconds))
    return [problem.assumptions[boolean] for boolean in shrinker.kept] + bound
