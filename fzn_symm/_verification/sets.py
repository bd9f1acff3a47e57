"""The value of a set variable, from the form that the lowering gave it."""

from __future__ import annotations

from collections.abc import Sequence

from fzn_symm._flatzinc.intset import EMPTY, IntSet
from fzn_symm._problem.set_formulas import AnySet, Formula


def set_values(terms: dict[int, AnySet], solution: Sequence[int]) -> dict[int, IntSet]:
    known: dict[int, IntSet] = {}  # by `id`, since formulas share their operands

    def value(term: AnySet) -> IntSet:
        if isinstance(term, IntSet):
            return term
        if id(term) not in known:
            known[id(term)] = (
                evaluate(term) if isinstance(term, Formula) else IntSet.of([e for e, x in term.items() if solution[x]])
            )
        return known[id(term)]

    def evaluate(formula: Formula) -> IntSet:
        if formula.operator == "single":
            return IntSet.of([solution[formula.integer]])
        if formula.operator == "choice":
            index = solution[formula.integer]
            return value(formula.operands[index - 1]) if 1 <= index <= len(formula.operands) else EMPTY
        operands = [value(operand) for operand in formula.operands]
        if formula.operator == "union":
            return IntSet.union(operands)
        s, t = operands
        return s & t if formula.operator == "intersect" else s - t if formula.operator == "diff" else (s | t) - (s & t)

    return {number: value(term) for number, term in terms.items()}
