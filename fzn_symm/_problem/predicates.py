"""The predicates that the solver accepts, and the normal form of each. `kinds.py` names those that need no rewriting.

A signature has a word for each argument: `i`, `b` and `s` are integer, Boolean and set variables,
capitals are constants, brackets make an array, and a final `!` passes on the strength annotation.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.model import require
from fzn_symm._problem import kinds, set_formulas, sets
from fzn_symm._problem.builder import Builder
from fzn_symm._problem.constraint import Constraint
from fzn_symm._problem.problem import check_range
from fzn_symm._typing import Any

Lowering = Callable[..., None]
PREDICATES: dict[str, dict[int, tuple[list[str], Lowering]]] = {}


def _define(names: str, signature: str, lowering: Lowering) -> None:
    words = signature.split()
    for name in names.split():
        PREDICATES.setdefault(name, {})[len(words) - words.count("!")] = (words, lowering)


def _define_reifiable(name: str, signature: str, lowering: Lowering) -> None:
    _define(name, signature, lowering)
    _define(f"{name}_reif", f"{signature} b", lowering)


def _comparison(relation: str, total: int) -> Lowering:
    return lambda b, x, y, r=None: b.linear((1, -1), (x, y), relation, total, r)


def _sum(relation: str) -> Lowering:
    return lambda b, weights, xs, total, r=None: b.linear(weights, xs, relation, total, r)


def _equal(b: Builder, x: int, y: int, result: int | None = None) -> None:
    value = b.fixed.get(y)
    if value is None:
        b.linear((1, -1), (x, y), "eq", 0, result)
    else:
        b.member(x, b.problem.domains[y], result)


def _times(b: Builder, x: int, y: int, product: int) -> None:
    if x in b.fixed:
        x, y = y, x
    if y in b.fixed:
        b.linear((b.fixed[y], -1), (x, product), "eq", 0)
    else:
        b.problem.add(kinds.Times((x, y), product))


def _lookup(b: Builder, index: int, values: tuple[int, ...], chosen: int) -> None:
    check_range(max(values, default=0, key=abs))
    b.member(index, IntSet.between(1, len(values)))
    b.problem.add(kinds.Lookup(index, chosen, values, 1))


def _extremum(kind: type[kinds.Minimum | kinds.Maximum]) -> Lowering:
    def lowering(b: Builder, result: int, xs: Sequence[int]) -> None:
        require(bool(xs), "the array is empty")
        b.problem.add(kind(tuple(dict.fromkeys(xs)), result))

    return lowering


def _on_sets(by_elements: Lowering, by_ranges: Lowering) -> Lowering:
    def lowering(b: Builder, *arguments: Any) -> None:
        terms = [term for argument in arguments for term in (argument if type(argument) is tuple else [argument])]
        (by_ranges if set_formulas.Formula in map(type, terms) else by_elements)(b, *arguments)

    return lowering


def _set_operation(by_elements: Lowering, operator: str) -> Lowering:
    return _on_sets(by_elements, lambda b, s, t, u: set_formulas.operation(b, operator, s, t, u))


def _native(kind: type[Constraint]) -> Lowering:
    """For a predicate that is its own normal form."""

    def lowering(b: Builder, *arguments: Any) -> None:
        constraint = kind(*arguments)
        for arrays in kind.unordered:
            lengths = {len(getattr(constraint, array)) for array in arrays}
            require(len(lengths) == 1, "the arrays must have the same length")
        constraint.check()
        for annotation, argument in zip(kind.types.values(), arguments):
            if annotation in ("int", "Ints"):
                check_range(argument if annotation == "int" else max(argument, default=0, key=abs))
        b.problem.add(constraint)

    return lowering


for _kind in kinds.KINDS:
    for _names, _signature in _kind.predicates.items():
        _define(_names, _signature, _native(_kind))

_define_reifiable("int_eq", "i i", _equal)
_define_reifiable("int_ne", "i i", _comparison("ne", 0))
_define_reifiable("int_le", "i i", _comparison("le", 0))
_define_reifiable("int_lt", "i i", _comparison("le", -1))
for _relation in ("eq", "ne", "le"):
    _define_reifiable(f"int_lin_{_relation}", "[I] [i] I", _sum(_relation))
_define("int_lin_eq", "[I] [i] I !", lambda b, ws, xs, total, strength: b.linear(ws, xs, "eq", total, None, strength))
_define("int_plus", "i i i", lambda b, x, y, z: b.linear((1, 1, -1), (x, y, z), "eq", 0))
_define("int_times", "i i i", _times)
_define("int_min", "i i i", lambda b, x, y, z: _extremum(kinds.Minimum)(b, z, (x, y)))
_define("int_max", "i i i", lambda b, x, y, z: _extremum(kinds.Maximum)(b, z, (x, y)))
_define("array_int_minimum", "i [i]", _extremum(kinds.Minimum))
_define("array_int_maximum", "i [i]", _extremum(kinds.Maximum))

_define("array_int_element", "i [I] i", _lookup)
_define("array_var_int_element", "i [i] i", lambda b, i, xs, v: b.element(i, 1, xs, v))
_define("array_bool_element array_var_bool_element", "i [b] b", lambda b, i, xs, v: b.element(i, 1, xs, v))
_define("symm_element_int", "i I [i] i", Builder.element)
_define("symm_element_bool", "i I [b] b", Builder.element)

_define("bool2int", "b i", _equal)
_define_reifiable("bool_eq", "b b", lambda b, p, q, r=None: b.parity((p, q, b.true if r is None else r), odd=True))
_define_reifiable("bool_le", "b b", lambda b, p, q, r=None: b.disjunction((q,), (p,), r))
_define_reifiable("bool_lt", "b b", lambda b, p, q, r=None: b.conjunction((q,), (p,), r))
_define("bool_not bool_xor bool_ne", "b b", lambda b, p, q: b.parity((p, q), odd=True))
_define("bool_xor bool_ne_reif", "b b b", lambda b, p, q, r: b.parity((p, q, r), odd=False))
_define("bool_and", "b b b", lambda b, p, q, r: b.conjunction((p, q), (), r))
_define("bool_or", "b b b", lambda b, p, q, r: b.disjunction((p, q), (), r))
_define("bool_clause", "[b] [b]", Builder.clause)
_define("bool_clause_reif", "[b] [b] b", Builder.disjunction)
_define("array_bool_and", "[b] b", lambda b, ps, r: b.conjunction(ps, (), r))
_define("array_bool_or", "[b] b", lambda b, ps, r: b.disjunction(ps, (), r))
_define("array_bool_xor", "[b]", lambda b, ps: b.parity(ps, odd=True))
_define("bool_lin_eq", "[I] [b] i", lambda b, ws, ps, total: b.linear((*ws, -1), (*ps, total), "eq", 0))
_define("bool_lin_le", "[I] [b] i", lambda b, ws, ps, total: b.linear((*ws, -1), (*ps, total), "le", 0))

_subset = _on_sets(sets.subset, set_formulas.subset)
_define_reifiable("set_in", "i s", _on_sets(sets.contains, set_formulas.contains))
_define_reifiable("set_subset", "s s", _subset)
_define_reifiable("set_superset", "s s", lambda b, s, t, r=None: _subset(b, t, s, r))
_define_reifiable("set_eq", "s s", _on_sets(sets.equal, set_formulas.equal))
_define_reifiable("set_ne", "s s", _on_sets(sets.unequal, set_formulas.unequal))
_define_reifiable("set_le", "s s", lambda b, s, t, r=None: set_formulas.ordered(b, s, t, r, strict=False))
_define_reifiable("set_lt", "s s", lambda b, s, t, r=None: set_formulas.ordered(b, s, t, r, strict=True))
_define("set_card", "s i", _on_sets(sets.cardinality, set_formulas.cardinality))
_define("set_union", "s s s", _set_operation(sets.union, "union"))
_define("set_intersect", "s s s", _set_operation(sets.intersection, "intersect"))
_define("set_diff", "s s s", _set_operation(sets.difference, "diff"))
_define("set_symdiff", "s s s", _set_operation(sets.symmetric_difference, "symdiff"))
_define("array_set_element array_var_set_element", "i [s] s", _on_sets(sets.element, set_formulas.element))


def _implied(reified: Lowering) -> Lowering:
    def lowering(b: Builder, *arguments: Any) -> None:
        holds = b.problem.new_variable()
        reified(b, *arguments[:-1], holds)
        b.clause([holds], arguments[-1:])

    return lowering


# The library declares no half-reified predicate, but a model may.
for _name, _forms in list(PREDICATES.items()):
    if _name.endswith("_reif") or _name in ("array_bool_and", "array_bool_or", "bool_and", "bool_or", "bool_xor"):
        _words, _lowering = _forms[max(_forms)]
        _define(f"{_name.removesuffix('_reif')}_imp", " ".join(_words), _implied(_lowering))
