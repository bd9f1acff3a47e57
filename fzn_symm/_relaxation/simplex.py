"""All that symm asks of HiGHS: its dual simplex. Nothing that it returns is trusted."""

from __future__ import annotations

import os
from collections.abc import Sequence
from math import inf

from fzn_symm._relaxation.program import Inequality

# Unless told otherwise, numpy starts a thread for each core, and they spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import highspy

OPTIMAL, STOPPED, INFEASIBLE, FAILED = range(4)
_STATUSES = {
    highspy.HighsModelStatus.kOptimal: OPTIMAL,
    highspy.HighsModelStatus.kObjectiveBound: STOPPED,
    highspy.HighsModelStatus.kIterationLimit: STOPPED,
    highspy.HighsModelStatus.kInfeasible: INFEASIBLE,
}


class Simplex:
    """It minimises, and each solve goes on from the last basis."""

    def __init__(self, costs: Sequence[float], lows: Sequence[float], highs: Sequence[float]) -> None:
        self._highs = highspy.Highs()
        self._options: dict[str, object] = {}
        self._set(output_flag=False, solver="simplex", presolve="off", threads=1, simplex_strategy=1)
        self._highs.addCols(len(costs), costs, lows, highs, 0, [], [], [])

    def add_rows(self, rows: Sequence[Inequality]) -> None:
        starts, columns, weights = [], [], []  # type: list[int], list[int], list[int]
        for row in rows:
            starts.append(len(columns))
            columns += row.terms
            weights += row.terms.values()
        lows, highs = [-inf if r.lo is None else r.lo for r in rows], [inf if r.hi is None else r.hi for r in rows]
        self._highs.addRows(len(rows), lows, highs, len(columns), starts, columns, weights)

    def delete_rows(self, places: Sequence[int]) -> None:
        self._highs.deleteRows(len(places), places)

    def set_bounds(self, columns: Sequence[int], lows: Sequence[float], highs: Sequence[float]) -> None:
        self._highs.changeColsBounds(len(columns), columns, lows, highs)

    def solve(self, most_pivots: int, cutoff: float) -> tuple[int, int]:
        """The status, and the pivots. It stops once the cost is known to be above the cutoff."""
        self._set(simplex_iteration_limit=most_pivots, objective_bound=cutoff)
        self._highs.run()
        pivots: int = self._highs.getInfoValue("simplex_iteration_count")[1]
        status = _STATUSES.get(self._highs.getModelStatus(), FAILED)
        if status == FAILED:
            self._highs.clearSolver()
        return status, max(pivots, 0)

    def solution(self) -> tuple[list[float], list[float]]:
        """The values of the columns, and the rows' multipliers. A positive one is for the row's lower side."""
        solution = self._highs.getSolution()
        return solution.col_value, solution.row_dual

    def cost(self) -> float:
        return self._highs.getObjectiveValue()

    def ray(self) -> list[float]:
        """Multipliers that show why there is no solution; empty if there are none."""
        _, exists, ray = self._highs.getDualRay()
        return ray.tolist() if exists else []

    def _set(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            if self._options.get(name) != value:
                self._highs.setOptionValue(name, value)
                self._options[name] = value
