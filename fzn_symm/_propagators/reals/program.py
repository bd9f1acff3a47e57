"""The linear program over the real variables alone. Each answer of the simplex is checked, or else called doubtful."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from fzn_symm._engine.constants import EQ, GE, LE, MAX_INT
from fzn_symm._engine.real_codes import INFINITE_STEP, ROW_SLACK, code_of, real_of, step_of, top_of
from fzn_symm._problem.kinds import RealLinear
from fzn_symm._problem.problem import Problem
from fzn_symm._problem.reals import REAL_LIMIT, RealDefinition
from fzn_symm._propagators.reals.rows import Array, Certificate, RealRows
from fzn_symm._simplex import INFEASIBLE, OPTIMAL, UNBOUNDED, Simplex, numpy
from fzn_symm._typing import NamedTuple

# A point is optimal within the first, the second times its cost, and the third times the terms that bound it.
GAP, GAP_SHARE, CANCELLED_SHARE = 4e-10, 4e-7, 1e-12
# The attempts at one program: by how much its rows are loosened, and which of the simplex's ways is taken.
ATTEMPTS = [(0.0, 0), (0.0, 1), (2 * ROW_SLACK, 0), (0.0, 2), (0.0, 3), (2 * ROW_SLACK, 2), (2 * ROW_SLACK, 3)]
MOST_PIVOTS, PIVOTS_PER_LINE = 10_000, 100
WORK_PER_SOLVE, WORK_PER_ENTRY, WORK_PER_PIVOT = 30_000, 10, 500


class Finding(NamedTuple):
    point: Array | None  # None if the rows cannot hold
    least_step: int = -INFINITE_STEP  # of the goal
    certificate: Certificate | None = None  # for that step, or for there being no point
    is_doubtful: bool = False  # then it is taken as true, and the run proves nothing


class RealProgram:
    def __init__(self, problem: Problem) -> None:
        assert problem.reals
        self._reals, self._domains = problem.reals, problem.domains
        rows = [c for c in problem.constraints if type(c) is RealLinear]
        self.steps = list(self._reals.goals)
        costs = [goal.cost for goal in self._reals.goals.values()]
        used = dict.fromkeys([*costs, *[x for row in rows for x in row.reals]])
        self._columns = {x: column for column, x in enumerate(used)}
        self._definitions = [definition for definition in self._reals.definitions if definition.variable in used]
        read = self._reals.integers_of(self._definitions)
        self.integers = list(dict.fromkeys([*[x for row in rows for x in row.integers + row.conditions], *read]))
        self._rows = RealRows(rows, self._columns, {x: place for place, x in enumerate(self.integers)})
        self._lows = numpy.array([real_of(self._domains[x].lo) for x in used], float)
        self._tops = self._highs = numpy.array([real_of(self._domains[x].hi) for x in used], float)
        # One more column loosens every row. It is 0 unless it is minimised, to show that the rows cannot hold.
        self._excess, zeros = len(used), [0.0] * (len(used) + 1)
        self._simplex = Simplex(zeros, zeros, zeros, is_precise=True)
        terms = [dict(zip(map(self._columns.__getitem__, row.reals), row.real_weights)) for row in rows]
        self._simplex.add_rows([(own | {self._excess: -1.0}, None, None) for own in terms])
        self._work = 0
        # The last question, and its answer.
        self._values: dict[int, int] = {}
        self._question: tuple[list[int], int, dict[int, int]] | None = None
        self._finding = Finding(None)

    def examine(self, values: list[int], goal: int, most_steps: list[int]) -> Finding:
        """For these values of the integers, one goal is minimised. The others keep within their steps."""
        limits = {k: step for k, step in enumerate(most_steps) if k != goal and abs(step) < INFINITE_STEP}
        if self._question != (values, goal, limits):
            self._question, self._values = None, dict(zip(self.integers, values))
            self._rows.fix_integers(values)
            self._highs = self._tops.copy()
            for k, step in limits.items():
                self._highs[k] = max(min(self._highs[k], top_of(step)), self._lows[k])
            self._finding = self._solve(goal if self.steps else None) if self._columns else Finding(self._lows)
            self._question = values, goal, limits
        return self._finding

    def take_work(self) -> int:
        work, self._work = self._work, 0
        return work

    def reason(self, finding: Finding, step: int) -> list[tuple[int, int, int]]:
        """Literals that imply the last finding: that there is no point, or none below this step."""
        assert self._question
        certificate, values = finding.certificate, self._values
        limits = [(self.steps[k], LE, most) for k, most in self._question[2].items()]
        if certificate is None:
            return limits + [(x, EQ, value) for x, value in values.items()]
        conditions = {x for number in certificate.rows for x in self._rows.rows[number].conditions}
        spare = max(certificate.bound - (0 if finding.point is None else top_of(step - 1)), 0) * 0.999
        literals = [(x, EQ, values[x]) for x in sorted(conditions)]
        rises = {x: weight * (values[x] - self._end(x, weight)) for x, weight in certificate.weights.items() if weight}
        for x in sorted(rises.keys() - conditions, key=lambda x: (rises[x], x)):
            if rises[x] < spare or not rises[x]:
                spare -= rises[x]
            else:
                literals.append((x, GE if certificate.weights[x] > 0 else LE, values[x]))
        return limits + literals

    def complete(self, values: list[int]) -> None:
        """Write the last point into the values of a solution, with all that is defined from it."""
        if self._finding.point is None:
            return
        found = {
            x: max(real_of(self._domains[x].lo), min(0, real_of(self._domains[x].hi))) for x in self._reals.variables
        }
        found |= zip(self._columns, self._finding.point.tolist())
        _define(self._reals.definitions, found, values)
        for test in self._reals.tests:
            values[test.boolean] = test.value(lambda x: found[x] if x in found else values[x])
        for x, value in found.items():
            values[x] = code_of(_tidied(value))
        for k, step in enumerate(self.steps):
            is_endless = self._question and self._question[1] == k and self._finding.least_step == -INFINITE_STEP
            values[step] = min(values[step], step_of(-inf if is_endless else found[self._reals.goals[step].cost]))

    def _end(self, x: int, weight: float) -> float:
        end = self._domains[x].lo if weight > 0 else self._domains[x].hi
        return end if abs(end) <= MAX_INT else end * inf

    def _solve(self, cost: int | None) -> Finding:
        rows, doubtful, room = self._rows, Finding(None, is_doubtful=True), 0
        for slack, way in ATTEMPTS:
            sides = rows.loosened_sides(slack) - room
            status = self._run(cost, self._lows, self._highs, sides, way)
            is_endless = cost is not None and status == UNBOUNDED and self._has_ray(cost, way)
            if status == UNBOUNDED:
                status = self._run(None, self._lows, self._highs, sides, way)
            if status != OPTIMAL and (refutation := self._refutation(status, sides, way)):
                return Finding(None, certificate=refutation)
            values, duals = self._simplex.solution()
            if status != OPTIMAL:
                continue
            if (point := self._accepted(values[:-1])) is None:
                room = rows.strict_room(numpy.array(values[:-1]))
                continue
            if cost is None or is_endless:
                return Finding(point)
            certificate, reached = self._certificate(duals, cost, slack), float(point[cost])
            if reached - certificate.bound <= GAP + GAP_SHARE * abs(reached) + CANCELLED_SHARE * certificate.size:
                return Finding(point, step_of(min(certificate.bound, reached)), certificate)
            if doubtful.point is None or reached < doubtful.point[cost]:
                doubtful = Finding(point, step_of(reached), is_doubtful=True)
        return doubtful

    def _refutation(self, status: int, sides: Array, way: int) -> Certificate | None:
        if status == INFEASIBLE and (ray := self._simplex.ray()):
            if self._rows.refutes(found := self._certificate(ray, None, ROW_SLACK)):
                return found
        if self._run(self._excess, self._lows, self._highs, sides, way) != OPTIMAL:
            return None
        found = self._certificate(self._simplex.solution()[1], None, ROW_SLACK)
        return found if self._rows.refutes(found) else None

    def _certificate(self, multipliers: Sequence[float], cost: int | None, slack: float) -> Certificate:
        """With a step of iterative refinement, if weights have failed to cancel."""
        found = self._rows.certificate(multipliers, cost, self._lows, self._highs, slack)
        if not found.errors:
            return found
        multipliers = self._simplex.refined(multipliers, found.errors)
        refined = self._rows.certificate(multipliers, cost, self._lows, self._highs, slack)
        return refined if refined.bound > found.bound else found

    def _run(self, cost: int | None, lows: Array, highs: Array, sides: Array, way: int) -> int:
        lows, highs = numpy.append(lows, 0), numpy.append(highs, inf if cost == self._excess else 0)
        self._simplex.restate(numpy.arange(len(lows)) == cost, lows, highs, sides, way)
        status, pivots = self._simplex.solve(MOST_PIVOTS + PIVOTS_PER_LINE * (len(lows) + len(sides)), inf)
        self._work += WORK_PER_SOLVE + WORK_PER_ENTRY * self._rows.entries + WORK_PER_PIVOT * pivots
        return status

    def _has_ray(self, cost: int, way: int) -> bool:
        """A direction in which the cost falls, and no row or bound is ever met."""
        lows, highs = numpy.where(self._lows > -inf, 0, -inf), numpy.where(self._highs < inf, 0, inf)
        lows[cost] = -1 if lows[cost] else 0
        if self._run(cost, lows, highs, numpy.where(self._rows.sides < inf, 0, inf), way) != OPTIMAL:
            return False
        ray = numpy.clip(self._simplex.solution()[0][:-1], lows, highs)
        return bool(ray[cost] < -0.5) and self._rows.allow_ray(ray)

    def _accepted(self, values: Sequence[float]) -> Array | None:
        """The point, within its bounds and with its definitions, if it satisfies the rows."""
        found = dict(zip(self._columns, numpy.clip(values, self._lows, self._tops).tolist()))
        _define(self._definitions, found, self._values)
        point = numpy.array(list(found.values()))
        return point if (abs(point) < REAL_LIMIT).all() and self._rows.are_satisfied(point) else None


def _define(
    definitions: list[RealDefinition], reals: dict[int, float], integers: Sequence[int] | dict[int, int]
) -> None:
    def value_of(x: int) -> float:
        return reals[x] if x in reals else integers[x]

    for definition in definitions:
        reals[definition.variable] = definition.value(value_of)


def _tidied(value: float) -> float:
    """0.30000000000000004 is 0.3."""
    short = float(f"{value:.12g}")
    return short if abs(short - value) <= min(4e-15 * abs(value), 1e-9) else value
