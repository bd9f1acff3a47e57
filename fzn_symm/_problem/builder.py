# cython: language_level=3
"""Writes Boolean and linear constraints in normal form, with constants folded away."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import gcd

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._flatzinc.intset import UNBOUNDED, IntSet
from fzn_symm._flatzinc.model import ItemError
from fzn_symm._problem.constraint import Kind
from fzn_symm._problem.kinds import And, Clause, Element, Linear, Lookup, Member, Or, Xor
from fzn_symm._problem.problem import Problem, check_range
from fzn_symm._typing import Any

_OPPOSITE = {"eq": "ne", "ne": "eq"}
_TRUTHS = (IntSet.between(0, 0), IntSet.between(1, 1))
_SMALL = 1 << 32  # no sum with such weights that fits in memory can overflow
_pack: Any = tuple.__new__  # makes the frequent constraints without a call to Python


class Builder:
    """`result` arguments are Booleans equivalent to the constraint; None posts it outright.

    Domains narrow only in `finish`. A constraint's form then does not depend on its place in the
    file, so symmetric constraints stay alike.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.false, self.true = problem.constant(0), problem.constant(1)
        self.fixed = {v: value for v, domain in enumerate(problem.domains) if (value := domain.single) is not None}
        self._restrictions: dict[int, list[IntSet]] = defaultdict(list)

    def finish(self) -> None:
        for variable, allowed in self._restrictions.items():
            self.problem.restrict(variable, IntSet.intersection(allowed))

    def is_restricted(self, variable: int) -> bool:
        """Whether `finish` may narrow it."""
        return variable in self._restrictions

    def constant(self, value: int) -> int:
        variable = self.problem.constant(value)
        self.fixed[variable] = value
        return variable

    def clause(self, positive: Iterable[int], negative: Iterable[int] = ()) -> None:
        literals = self._open_literals(positive, negative, 1)
        if literals is None:
            return
        ones, zeros = literals
        if len(ones) + len(zeros) > 1:
            self.problem.constraints.append(_pack(Clause, literals))
        elif ones or zeros:
            self._settle((ones + zeros)[0], bool(ones))
        else:
            self.problem.unsatisfiable = True

    def disjunction(self, positive: Sequence[int], negative: Sequence[int], result: int | None) -> None:
        if result is None or self.fixed.get(result) == 1:
            self.clause(positive, negative)
        else:
            self._gate(Or, positive, negative, result, 1)

    def conjunction(self, positive: Sequence[int], negative: Sequence[int], result: int | None) -> None:
        if result is not None and self.fixed.get(result) == 0:
            self.clause(negative, positive)
        else:
            self._gate(And, positive, negative, self.true if result is None else result, 0)

    def parity(self, booleans: Iterable[int], odd: bool) -> None:
        counted: dict[int, bool] = {}
        for boolean in booleans:
            if boolean in self.fixed:
                odd ^= bool(self.fixed[boolean])
            elif boolean in counted:
                del counted[boolean]
            else:
                counted[boolean] = True
        if len(counted) > 1:
            self.problem.add(Xor(tuple(counted), odd))
        elif counted:
            self._settle(next(iter(counted)), odd)
        elif odd:
            self.problem.unsatisfiable = True

    def member(self, variable: int, values: IntSet, result: int | None = None) -> None:
        if variable in self.fixed:
            self._settle(result, self.fixed[variable] in values)
        elif result is not None and result not in self.fixed:
            self.problem.constraints.append(_pack(Member, (variable, result, values)))
        else:
            allowed = values if result is None or self.fixed[result] else ~values
            if allowed and (allowed.lo > MAX_INT or allowed.hi < -MAX_INT):
                # Only the engine can tell "too large for us" from "impossible".
                self.problem.add(Member(variable, self.true, allowed))
            else:
                self._restrictions[variable].append(allowed)

    def element(self, index: int, first: int, options: tuple[int, ...], chosen: int) -> None:
        self.member(index, IntSet.between(check_range(first), first + len(options) - 1))
        if all([option in self.fixed for option in options]):
            self.problem.add(Lookup(index, chosen, tuple([self.fixed[option] for option in options]), first))
        else:
            self.problem.add(Element(index, options, chosen, first))

    def linear(
        self,
        coefficients: Sequence[int],
        variables: Sequence[int],
        relation: str,
        total: int,
        result: int | None = None,
        strength: str = "",
    ) -> None:
        """The weighted sum is "le", "eq" or "ne" to `total`."""
        if len(coefficients) != len(variables):
            raise ItemError(f"{len(coefficients)} coefficients are given for {len(variables)} variables")
        fixed: dict[int, int] = self.fixed
        terms: dict[int, int] = {}
        for k in range(len(variables)):
            coefficient, variable = coefficients[k], variables[k]
            if variable in fixed:
                total -= coefficient * fixed[variable]
            elif variable in terms:
                terms[variable] += coefficient
            else:
                terms[variable] = coefficient
        weights = tuple(terms.values())
        if 0 in weights:
            terms = {variable: coefficient for variable, coefficient in terms.items() if coefficient}
            weights = tuple(terms.values())
        divisor = gcd(*weights)
        if not terms or (relation != "le" and total % divisor):
            self._settle(result, total >= 0 if relation == "le" else (relation == "eq") == (not terms and total == 0))
            return
        if divisor > 1:
            weights, total = tuple([weight // divisor for weight in weights]), total // divisor
        if result is not None and result in fixed:
            if not fixed[result] and relation == "le":
                weights, total = tuple([-weight for weight in weights]), -total - 1
            elif not fixed[result]:
                relation = _OPPOSITE[relation]
            result = None
        if len(weights) == 1:
            self.member(next(iter(terms)), _unary_values(weights[0], relation, total), result)
        else:
            if abs(total) > MAX_INT or max(weights) > _SMALL or min(weights) < -_SMALL:
                self._check_magnitude(weights, terms, total)
            results = () if result is None else (result,)
            arguments = (tuple(terms), results, weights, relation, total, strength == "domain")
            self.problem.constraints.append(_pack(Linear, arguments))

    def _check_magnitude(self, weights: Iterable[int], variables: Iterable[int], total: int) -> None:
        domains = (self.problem.domains[variable] for variable in variables)
        if abs(total) + sum(abs(w) * min(max(-d.lo, d.hi), MAX_INT) for w, d in zip(weights, domains)) >= 1 << 125:
            raise ItemError("the sum can pass 2^125, which is symm's limit")

    def _gate(self, kind: Kind, positive: Sequence[int], negative: Sequence[int], result: int, decisive: int) -> None:
        literals = self._open_literals(positive, negative, decisive)
        if literals is None:
            self._settle(result, bool(decisive))
        elif result in self.fixed:
            for boolean in literals[0]:
                self._settle(boolean, not decisive)
            for boolean in literals[1]:
                self._settle(boolean, bool(decisive))
        elif literals[0] or literals[1]:
            self.problem.constraints.append(_pack(kind, (*literals, result)))
        else:
            self._settle(result, not decisive)

    def _open_literals(
        self, positive: Iterable[int], negative: Iterable[int], decisive: int
    ) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
        """The distinct unfixed literals, or None if some literal is sure to have the value `decisive`."""
        fixed: dict[int, int] = self.fixed
        ones: dict[int, bool] = {}
        zeros: dict[int, bool] = {}
        for boolean in positive:
            if boolean not in fixed:
                ones[boolean] = True
            elif fixed[boolean] == decisive:
                return None
        for boolean in negative:
            if boolean in ones:
                return None
            if boolean not in fixed:
                zeros[boolean] = True
            elif fixed[boolean] != decisive:
                return None
        return tuple(ones), tuple(zeros)

    def _settle(self, result: int | None, truth: bool) -> None:
        self._restrictions[self.true if result is None else result].append(_TRUTHS[truth])


def _unary_values(sign: int, relation: str, total: int) -> IntSet:
    """The values of x for which `sign * x` is in this relation to `total`."""
    # Clamping keeps a bound that is out of range on its side of every value.
    bound = max(min(sign * total, UNBOUNDED - 2), 2 - UNBOUNDED)
    if relation == "le":
        return IntSet(((-UNBOUNDED, bound),)) if sign > 0 else IntSet(((bound, UNBOUNDED),))
    if relation == "eq":
        return IntSet(((bound, bound),))
    return IntSet(((-UNBOUNDED, bound - 1), (bound + 1, UNBOUNDED)))
