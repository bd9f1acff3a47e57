"""The order in which search decides a problem's variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from fzn_symm._engine.store import Store
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.kinds import And, Member, Or
from fzn_symm._problem.problem import Phase, Problem
from fzn_symm._search import branching
from fzn_symm._search.path import Path
from fzn_symm._search.plan import Settings

VAST = 1 << 24
_BEST_END = {False: "indomain_split", True: "indomain_reverse_split"}  # by whether a goal is maximized


def build_brancher(
    store: Store, problem: Problem, settings: Settings, path: Path | None = None, distinguishing: Sequence[int] = ()
) -> branching.Brancher:
    leading = [settings.first, distinguishing if settings.listing else ()]
    # Each solution checks that every variable is fixed. That is worth shortening when there are many.
    phases = _phases(store, problem, leading, _determined(problem) if settings.listing else set())
    return branching.Brancher(store, path or Path(), phases, _degrees(problem), settings.seed)


def build_pushing_brancher(
    store: Store, problem: Problem, orders: list[int], directions: dict[int, int], seed: int
) -> branching.Brancher:
    """It decides the variables with a direction last, each at that end of what is left to it."""
    goals = problem.goal_variables()
    rest = [x for x in range(len(problem.domains)) if x not in problem.unsearched]
    own, rest = (store.unfixed([x for x in xs if x not in directions]) for xs in (problem.modelled + orders, rest))
    phases: list[branching.Branching] = [branching.DefaultBranching(store, own, "dom_w_deg", "guided")]
    for direction, choices in ((-1, ("smallest", "indomain_min")), (1, ("largest", "indomain_max"))):
        pushed = [x for x, way in directions.items() if way == direction and x not in goals]
        phases.append(branching.Branching(store, pushed, *choices))
    phases += [branching.Branching(store, [x], "input_order", _BEST_END[way]) for x, way in problem.goals()]
    phases.append(branching.DefaultBranching(store, rest, "dom_w_deg", "guided"))
    store.weighing = True
    return branching.Brancher(store, Path(), phases, (), seed)


def _phases(
    store: Store, problem: Problem, leading: Sequence[Sequence[int]], determined: set[int]
) -> list[branching.Branching]:
    """The model's phases, then default ones that leave no variable unfixed."""
    phases: list[branching.Branching] = [branching.WarmStart(store, problem.warm_start)] if problem.warm_start else []
    phases += [_annotated(store, phase) for phase in problem.phases]
    annotated = len(phases)
    covered = problem.unsearched.union(*(phase.variables for phase in problem.phases))
    covered.update(problem.goal_variables())
    store.weighing = "dom_w_deg" in _variable_choices(problem)
    # A vast domain goes last: a failure below it that it did not cause would be met again for each of its values.
    vast = _vast_variables(store, problem).difference(leading[0])
    improving = [branching.Branching(store, [x], "input_order", _BEST_END[maximize]) for x, maximize in problem.goals()]
    everything = [v for v in range(len(problem.domains)) if v not in determined]
    own = list(dict.fromkeys(problem.modelled + problem.presences))
    for candidates in [*leading, own, everything]:
        variables = store.unfixed([v for v in candidates if v not in covered and v not in vast])
        if variables:
            covered.update(variables)
            phases.append(branching.DefaultBranching(store, variables, "dom_w_deg", "guided"))
        if candidates is own:
            # Weights cost time at every failure, and matter little if only the compiler's variables are left.
            store.weighing |= not problem.phases or len(phases) > annotated
            if vast.isdisjoint(problem.goal_variables()):
                phases += improving
    if vast - covered:
        store.weighing = True
        phases.append(branching.DefaultBranching(store, sorted(vast - covered), "dom_w_deg", "guided"))
    return phases + improving


def _vast_variables(store: Store, problem: Problem) -> set[int]:
    declared = [v for v, domain in enumerate(problem.domains) if domain.ranges[-1][1] - domain.ranges[0][0] > VAST]
    return {v for v in declared if store.bounds(v)[1] - store.bounds(v)[0] > VAST}


def _determined(problem: Problem) -> set[int]:
    """Booleans that propagation fixes once the variables before them are."""
    gates = (c for c in problem.constraints if isinstance(c, (And, Or, Member)))
    return {gate.result for gate in gates if sum([x >= gate.result for x in scope_of(gate)]) == 1}


def _annotated(store: Store, phase: Phase) -> branching.Branching:
    if phase.priority:
        chooser, searches = phase.priority
        parts = [[_annotated(store, part) for part in search] for search in searches]
        return branching.PriorityBranching(store, chooser.variables, chooser.variable_choice, parts)
    if phase.set_ends:
        return branching.SetBranching(store, *phase[:5])
    return (branching.ImpactBranching if phase.variable_choice == "impact" else branching.Branching)(store, *phase[:3])


def _variable_choices(problem: Problem) -> set[str]:
    return {part.variable_choice for phase in problem.phases for part in phase.parts()}


def _degrees(problem: Problem) -> list[int]:
    if _variable_choices(problem).isdisjoint(("occurrence", "most_constrained")):
        return []
    counts = Counter(v for constraint in problem.constraints for v in set(scope_of(constraint)))
    return [counts[v] for v in range(len(problem.domains))]
