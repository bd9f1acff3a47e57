"""Restates the solver's own breaking constraints on another problem, in a form that gives short proofs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.constraint import Constraint
from fzn_symm._problem.kinds import Clause, Lex, Linear, Lookup, SeqPrecedeChain, ValuePrecede
from fzn_symm._problem.problem import Problem


def add_twins(problem: Problem, constraints: Sequence[Constraint], twins: dict[int, int]) -> None:
    """`twins` has the problem's variables by theirs. A sequence ends before one that has none, and is then weaker."""
    comparisons = _Comparisons(problem)

    def prefix(xs: Sequence[int]) -> tuple[int, ...]:
        return tuple([twins[x] for x in takewhile(twins.__contains__, xs)])

    for constraint in constraints:
        if isinstance(constraint, Lookup) and constraint.selector in twins:
            selector, result, options, first = twins[constraint.selector], *constraint[1:]
            problem.restrict(selector, IntSet.between(first, first + len(options) - 1))
            twins[result] = problem.new_variable(IntSet.of(options))
            problem.add(Lookup(selector, twins[result], options, first))
        elif isinstance(constraint, Lex):
            comparisons.add_lex(list(zip(prefix(constraint.xs), prefix(constraint.ys))))
        elif isinstance(constraint, ValuePrecede | SeqPrecedeChain):
            problem.add(type(constraint)(prefix(constraint.xs), *constraint[1:]))


class _Comparisons:
    """A learnt clause can name "equal so far" only if that has a Boolean, and it is best if the model's is the same."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        tests = [c for c in problem.constraints if type(c) is Linear and c.results and c.relation == "le"]
        pairs = [c for c in tests if c.weights in ((1, -1), (-1, 1))]
        self._known = {(*c.xs[:: c.weights[0]], c.total): c.results[0] for c in pairs}

    def add_lex(self, pairs: list[tuple[int, int]]) -> None:
        problem, is_equal_so_far = self._problem, self._problem.constant(1)
        for x, y in [pair for pair in pairs if pair[0] != pair[1]]:
            before, is_equal_so_far = is_equal_so_far, problem.new_variable()
            problem.add(Clause((self._at_most(x, y, 0),), (before,)))
            problem.add(Clause((self._at_most(x, y, -1), is_equal_so_far), (before,)))

    def _at_most(self, x: int, y: int, offset: int) -> int:
        """Whether x is at most y plus the offset."""
        if (x, y, offset) not in self._known:
            self._known[x, y, offset] = self._problem.new_variable()
            self._problem.add(Linear((x, y), (self._known[x, y, offset],), (1, -1), "le", offset, False))
        return self._known[x, y, offset]
