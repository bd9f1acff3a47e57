"""Model restarts: each run has a new static order, and breaking constraints that agree with it.

Heller, Panda, Sellmann and Yip, as Panda's "An Empirical Study of Structural Symmetry Breaking" describes it. That
leaves open how an order is drawn. Here it comes from the model's own search, which is also the first run.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from fzn_symm._breakers.ordering import Ordering, direction_of
from fzn_symm._breakers.static import add_signature_order
from fzn_symm._engine.random import Random
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._planning.choice import Breaking
from fzn_symm._problem.kinds import Lookup
from fzn_symm._problem.problem import Phase, Problem
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._symmetry.piecewise import Scope
from fzn_symm._workers.plain import PlainWorker

FIRST_FAIL_LIMIT = 100
GROWTH = 2
MAX_SHUFFLED_VALUES = 1000


def restarted_plans(first: Breaking) -> Iterator[Plan]:
    symmetric = first.symmetric
    random = Random(symmetric.options.seed)
    plan = first.plan._replace(settings=first.plan.settings._replace(may_restart=False), splittable=False)
    for run in count():
        yield plan._replace(fail_limit=FIRST_FAIL_LIMIT * GROWTH**run)
        problem, scopes = symmetric.problem.copy(), symmetric.scopes or []
        _draw_static_order(problem, scopes, random)
        if run % 2:
            scopes = [_shuffle_values(problem, scope, random) for scope in scopes]
        add_signature_order(problem, scopes, Ordering(problem, [x for scope in scopes for x in scope.cells]))
        plan = plan._replace(problem=problem)


def _draw_static_order(problem: Problem, scopes: list[Scope], random: Random) -> None:
    """The phases keep their sequence and their variables. One with declared variables takes them class by class."""
    leaders = {x: alike[0] for scope in scopes for alike in scope.cell_classes for x in alike}
    unlisted = tuple(sorted(set(leaders).difference(*(phase.variables for phase in problem.phases))))
    phases = problem.phases + [Phase(unlisted, "first_fail", "indomain_min")] * bool(unlisted)
    drawn = [k for k, phase in enumerate(phases) if not leaders.keys().isdisjoint(phase.variables)]
    for k in drawn:
        phases[k] = phases[k]._replace(variables=_jostled(phases[k].variables, random))
    problem.phases = phases
    is_dynamic = any(phases[k].variable_choice != "input_order" for k in drawn)
    decided = _dive(problem, random) if is_dynamic else []
    for k in drawn:
        own = set(phases[k].variables)
        classes: dict[int, list[int]] = {}
        for x in dict.fromkeys([*filter(own.__contains__, decided), *phases[k].variables]):
            classes.setdefault(leaders.get(x, x), []).append(x)
        value_choice = phases[k].value_choice if direction_of(phases[k]) else "indomain_min"
        phases[k] = Phase(tuple(x for alike in classes.values() for x in alike), "input_order", value_choice)


def _jostled(variables: tuple[int, ...], random: Random) -> tuple[int, ...]:
    """Each variable moves by a random distance. Some runs so stay near the model's order, and some forget it."""
    reach = 2 + random.below(2 * len(variables))
    return tuple(x for _, x in sorted([(place + random.below(reach), x) for place, x in enumerate(variables)]))


def _dive(problem: Problem, random: Random) -> list[int]:
    """The variables in the order in which search decides them, up to a node at which both branches fail."""
    search = PlainWorker(Plan(problem, Settings(seed=random.below(1 << 30), may_restart=False))).search
    search.start([])
    decided: list[int] = []
    while len(decided) < 4 * len(problem.domains) and (found := search.next_decision()):
        decided.append(found[0][0])
        search.save()
        if not search.descend(*found[0]):
            search.restore()
            search.descend(*found[0], holds=False)
    return decided


def _shuffle_values(problem: Problem, scope: Scope, random: Random) -> Scope:
    """Put the classes of values in a random order. Search and constraints then work on the values' places in it."""
    ends = [end for x in scope.cells for end in (problem.domains[x].lo, problem.domains[x].hi)]
    ends += [value for values in scope.value_classes for value in values]
    span = range(min(ends), max(ends) + 1)
    if span.stop - span.start > MAX_SHUFFLED_VALUES:
        return scope
    classes = scope.value_classes + [[value] for value in sorted(set(span).difference(*scope.value_classes))]
    places = {value: place for place, value in enumerate(v for values in random.shuffled(classes) for v in values)}
    table = tuple(places[value] for value in span)
    stand_ins = {x: problem.new_variable(IntSet.of(places[v] for v in problem.domains[x])) for x in scope.cells}
    for x, place in stand_ins.items():
        problem.add(Lookup(x, place, table, span.start))
    problem.phases = [p._replace(variables=tuple(stand_ins.get(x, x) for x in p.variables)) for p in problem.phases]
    cell_classes = [[stand_ins[x] for x in alike] for alike in scope.cell_classes]
    return Scope(cell_classes, [[places[value] for value in values] for values in scope.value_classes], [])
