"""Makes each route of a giant tour end at its own vehicle's depot, where that is proved to lose no objective value.

Models often pass the vehicle's number along all arcs but those that leave a depot. A route may then end at another's
depot, if the tour stays one circuit, so the vehicles cannot simply change places.

Leave out the circuits and the passing of numbers. If the starts are then interchangeable, give each route of a solution
the start of the vehicle at whose end it arrives. Every arc then passes the number, and the tour is one circuit.
"""

from __future__ import annotations

from fzn_symm._detection.analysis import GraphAnalysis
from fzn_symm._detection.giant_tours import Carriers, carriers_of, depots_of, mirror_of, spell_out
from fzn_symm._detection.proof import prove
from fzn_symm._detection.reading import Reader
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._presolve.stage import Presolved
from fzn_symm._problem.constraint import Vars
from fzn_symm._problem.kinds import AllDifferent, Circuit, Element
from fzn_symm._problem.problem import Declaration, Problem
from fzn_symm._symmetry.group import symmetry_of
from fzn_symm._typing import NamedTuple


class ClosedRoutes(NamedTuple):
    problem: Problem
    first_stops: Vars  # the successors of the starts
    vehicles: Vars  # by node


def closed_routes(problem: Problem) -> ClosedRoutes | None:
    """For the first giant tour that has open routes."""
    if problem.unsatisfiable or problem.declarations or problem.warm_start:
        return None
    form = ConstraintIndex(problem, problem.constraints, ())
    for number, circuit in form.of_kind(Circuit):
        successors, first = circuit
        for vehicles, carriers in carriers_of(form, successors, first).items():
            ends = [node for node, x in enumerate(successors) if _is_link(problem, x, vehicles[node], node, carriers)]
            starts = depots_of(problem.domains, circuit, vehicles, ends)
            first_stops = tuple([successors[start] for start in sorted(starts)])
            others_carry = len(carriers.keys() | {*starts, *ends}) == len(successors)
            if not others_carry or carriers.keys() >= set(starts) or not set(first_stops).isdisjoint(vehicles):
                continue
            relaxed = _without_tour(problem, number, vehicles, starts, ends)
            if _are_interchangeable(relaxed, first_stops, {*successors, *vehicles}):
                closed = problem.copy()
                for start in set(starts).difference(carriers):
                    closed.add(Element(successors[start], vehicles, vehicles[start], first))
                return ClosedRoutes(closed, first_stops, vehicles)
    return None


def _is_link(problem: Problem, successor: int, vehicle: int, node: int, carriers: Carriers) -> bool:
    return node not in carriers and None not in (problem.domains[successor].single, problem.domains[vehicle].single)


def _without_tour(problem: Problem, number: int, vehicles: Vars, starts: list[int], ends: list[int]) -> Problem:
    """All that is left out holds once every route runs between its own depots."""
    form = ConstraintIndex(problem, problem.constraints, ())
    circuit = form.constraints[number]
    mirror = mirror_of(form, number)
    for k in [number, *mirror.circuits]:
        form.add(AllDifferent(form.constraints[k].successors, ""))
        form.remove(k)
    for arcs, links in [(circuit.successors, ends), *[(predecessors, starts) for predecessors in mirror.predecessors]]:
        for node, numbers in carriers_of(form, arcs, circuit.first)[vehicles].items():
            for k in numbers * (node not in links):
                form.remove(k)
    for k in mirror.inverses:
        spell_out(form, k)
    form.problem.constraints = [constraint for constraint in form.constraints if constraint is not None]
    relaxed: Problem = form.problem
    return relaxed


def _are_interchangeable(problem: Problem, variables: Vars, held: set[int]) -> bool:
    """The other variables that are `held` stay as they are, and so does the objective."""
    if len(set(variables)) < len(variables):
        return False
    analysis = GraphAnalysis(Presolved(problem), held)
    analysis.allow_work()
    symmetry = symmetry_of(Declaration("variables", variables), problem)
    return prove(Reader(analysis), symmetry, held).extensions is not None
