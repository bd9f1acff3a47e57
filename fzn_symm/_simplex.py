"""All that symm asks of HiGHS: its simplex. Nothing that it returns is trusted."""

from __future__ import annotations

import os
from collections.abc import Sequence
from math import frexp, inf

from fzn_symm._typing import Any

# Unless told otherwise, numpy starts a thread for each core, and they spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import highspy
import numpy as numpy

OPTIMAL, STOPPED, INFEASIBLE, UNBOUNDED, FAILED = range(5)
_STATUSES = {
    highspy.HighsModelStatus.kOptimal: OPTIMAL,
    highspy.HighsModelStatus.kObjectiveBound: STOPPED,
    highspy.HighsModelStatus.kIterationLimit: STOPPED,
    highspy.HighsModelStatus.kInfeasible: INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: UNBOUNDED,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: UNBOUNDED,
}
# HiGHS's strategies for the simplex and for scaling: dual from the last basis, and afresh; primal; unscaled.
_WAYS = ((1, 2), (1, 4), (4, 2), (1, 0))
# Costs with more bits than the first are scaled down to the second.
_MOST_BITS, _USUAL_BITS = 33, 20


class Simplex:
    """It minimises, and each solve goes on from the last basis."""

    def __init__(
        self, costs: Sequence[float], lows: Sequence[float], highs: Sequence[float], is_precise: bool = False
    ) -> None:
        bits = frexp(max(map(abs, costs), default=0))[1]
        self._unit = 2.0 ** (bits - _USUAL_BITS) if bits > _MOST_BITS else 1.0
        self._highs = highspy.Highs()
        self._options: dict[str, object] = {}
        self._set(output_flag=False, solver="simplex", presolve="off", threads=1, simplex_strategy=1)
        if is_precise:
            self._set(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-10, small_matrix_value=1e-12)
        self._highs.addCols(len(costs), [cost / self._unit for cost in costs], lows, highs, 0, [], [], [])

    def add_rows(self, rows: Sequence[tuple[Any, ...]]) -> None:
        """Each begins with its weights by column, and its two sides. None is for no limit."""
        starts, columns, weights = [], [], []  # type: list[int], list[int], list[float]
        for row in rows:
            starts.append(len(columns))
            columns += row[0]
            weights += row[0].values()
        lows, highs = [-inf if r[1] is None else r[1] for r in rows], [inf if r[2] is None else r[2] for r in rows]
        self._highs.addRows(len(rows), lows, highs, len(columns), starts, columns, weights)

    def delete_rows(self, places: Sequence[int]) -> None:
        self._highs.deleteRows(len(places), places)

    def set_bounds(self, columns: Sequence[int], lows: Sequence[float], highs: Sequence[float]) -> None:
        self._highs.changeColsBounds(len(columns), columns, lows, highs)

    def restate(self, costs: Any, lows: Any, highs: Any, sides: Any, way: int) -> None:
        """From arrays; the rows have only upper sides. Each way but the first starts afresh."""
        columns, rows = numpy.arange(len(lows), dtype="i"), numpy.arange(len(sides), dtype="i")
        self._highs.changeColsCost(len(columns), columns, costs.astype(float))
        self._highs.changeColsBounds(len(columns), columns, lows, highs)
        self._highs.changeRowsBounds(len(rows), rows, numpy.full(len(rows), -inf), sides)
        self._set(simplex_strategy=_WAYS[way][0], simplex_scale_strategy=_WAYS[way][1])
        if way:
            self._highs.clearSolver()

    def solve(self, most_pivots: int, cutoff: float) -> tuple[int, int]:
        """The status, and the pivots. It stops once the cost is known to be above the cutoff."""
        self._set(simplex_iteration_limit=most_pivots, objective_bound=cutoff / self._unit)
        self._highs.run()
        pivots: int = self._highs.getInfoValue("simplex_iteration_count")[1]
        status = _STATUSES.get(self._highs.getModelStatus(), FAILED)
        if status == FAILED:
            self._highs.clearSolver()
        return status, max(pivots, 0)

    def solution(self) -> tuple[list[float], list[float]]:
        """The values of the columns, and the rows' multipliers. A positive one is for the row's lower side."""
        solution = self._highs.getSolution()
        duals = solution.row_dual
        return solution.col_value, duals if self._unit == 1 else [dual * self._unit for dual in duals]

    def refined(self, multipliers: Sequence[float], errors: dict[int, float]) -> Sequence[float]:
        """Multipliers under which the reduced costs of the basic columns no longer have these errors."""
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk or len(basic) != len(multipliers):
            return multipliers
        # HiGHS takes tiny numbers for zero.
        unit = max(map(abs, errors.values()))
        status, changes = self._highs.getBasisTransposeSolve([errors.get(k, 0.0) / unit for k in basic.tolist()])
        return (multipliers + unit * changes).tolist() if status == highspy.HighsStatus.kOk else multipliers

    def cost(self) -> float:
        return self._highs.getObjectiveValue() * self._unit

    def ray(self) -> list[float]:
        """Multipliers that show why there is no solution; empty if there are none."""
        _, exists, ray = self._highs.getDualRay()
        return ray.tolist() if exists else []

    def _set(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            if self._options.get(name) != value:
                self._highs.setOptionValue(name, value)
                self._options[name] = value
