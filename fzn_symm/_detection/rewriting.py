"""Gives one form to meanings that the compiler writes in ways that hide a symmetry. Each rule keeps the solutions."""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import reduce
from operator import or_

from fzn_symm._detection.forms import Distance, MachineTasks, MatrixElement, SameValue
from fzn_symm._detection.giant_tours import cut_giant_tours
from fzn_symm._detection.prefix_sums import drop_implied_prefixes, inline_running_sums
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._presolve.definitions import solved_for, sum_range
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._problem.kinds import Absolute, Clause, Count, Diffn, Element, Linear, Lookup, Member, Table, Xor
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import Any

MAX_MATRIX_ENTRIES = 30_000  # of all the tables that stand for lookups in matrices
MAX_GRID_ENTRIES = 100_000  # likewise, for matrices of variables

_Ranges = tuple[tuple[tuple[int, int], ...], ...]  # of several sets
_Sum = tuple[tuple[int, ...], tuple[int, ...], int]


def rewritten(problem: Problem, kept: list[int]) -> ConstraintIndex:
    """The constraints to draw. Only the `kept` variables are sure to be among them."""
    form = ConstraintIndex(problem, map(_as_comparison, problem.constraints), kept)
    if form.has(Member) and (form.has(Clause) or form.has(Count)):
        tests = {test[1]: test for _, test in form.of_kind(Member)}
        _restrict_by_clauses(form, tests)
        _join_counts(form, tests)
    _compare_booleans(form)
    _measure_distances(form)
    _index_directly(form)
    cut_giant_tours(form)
    for number, boxes in form.of_kind(Diffn):
        _name_machines(form, number, boxes)
    drop_implied_prefixes(form)
    inline_running_sums(form)
    form.drop_unused_definitions()
    form.opaque.update([x for x in problem.real_variables() if not form.uses(x)])
    return form


def _as_comparison(constraint: Any) -> Any:
    """A sum or a parity of two may only ask whether they are equal."""
    if type(constraint) is Linear:
        xs, results, weights, relation, total, _ = constraint
        if total == 0 and relation != "le" and len(xs) == 2 and weights[0] == -weights[1]:
            return tuple.__new__(SameValue, (xs, results, relation == "ne"))
    elif type(constraint) is Xor and len(constraint.booleans) == 2:
        return SameValue(constraint.booleans, (), bool(constraint.odd))
    return constraint


def _restrict_by_clauses(form: ConstraintIndex, tests: dict[int, Member]) -> None:
    """`x <= 1 \\/ x = 9` is a domain."""
    clauses: dict[int, dict[int, tuple[_Ranges, _Ranges]]] = defaultdict(dict)
    for number, (positive, negative) in form.of_kind(Clause):
        booleans = positive + negative
        if len(booleans) > 1 and booleans[0] in tests and booleans[1] in tests:
            x = tests[booleans[0]][0]
            if all(b in tests and tests[b][0] == x for b in booleans):
                inside, outside = (tuple([tests[b][2].ranges for b in part]) for part in (positive, negative))
                clauses[x][number] = inside, outside
    known: dict[tuple[_Ranges, _Ranges], IntSet] = {}
    for x, by_number in clauses.items():
        for inside, outside in set(by_number.values()).difference(known):
            known[inside, outside] = reduce(or_, [*map(IntSet, inside), *[~IntSet(ranges) for ranges in outside]])
        limits = {known[key].ranges for key in by_number.values()}
        if allowed := IntSet.intersection([form.problem.domains[x], *map(IntSet, limits)]):
            form.problem.restrict(x, allowed)
            for number in by_number:
                form.remove(number)


def _join_counts(form: ConstraintIndex, tests: dict[int, Member]) -> None:
    """Where one value of an array is counted by `count`, a sum of tests for another value becomes a `count` too."""
    domains = form.problem.domains
    arrays = {x: count.xs for _, count in form.of_kind(Count) for x in count.xs}
    for number, (xs, results, weights, relation, total, _) in form.of_kind(Linear) if arrays else ():
        if relation != "eq" or results or (xs[0] not in tests and xs[1] not in tests):
            continue
        terms = dict(zip(xs, weights))
        counted = [tests[b] for b in xs if b in tests]
        sign, value = terms[counted[0].result], counted[0].values.single
        others = [x for x in xs if x not in tests]
        array = arrays.get(counted[0].x, ())
        if value is None or abs(sign) != 1 or [(terms[x], total) for x in others] not in ([], [(-sign, 0)]):
            continue
        is_uniform = all(terms[test.result] == sign and test.values.single == value for test in counted)
        if is_uniform and sorted([test.x for test in counted]) == sorted([x for x in array if value in domains[x]]):
            form.remove(number)
            form.add(Count(array, form.constant(value), others[0] if others else form.constant(sign * total)))


def _compare_booleans(form: ConstraintIndex) -> None:
    """`r <-> p = q` is a parity of three. If only r is used in any other way, true and false are labels in p and q."""
    triples = [(number, xor) for number, xor in form.of_kind(Xor) if len(xor.booleans) == 3]
    compared = Counter([x for _, xor in triples for x in xor.booleans])
    compared.update([x for _, equality in form.of_kind(SameValue) for x in equality.pair] if triples else ())
    results = [[x for x in xor.booleans if form.uses(x) > compared[x]] for _, xor in triples]
    for (number, (booleans, odd)), result in zip(triples, results):
        if len(result) == 1:
            form.remove(number)
            form.add(SameValue(tuple([x for x in booleans if x not in result]), tuple(result), not odd))


def _definition(form: ConstraintIndex, x: int, readers: list[int]) -> tuple[int, _Sum] | None:
    """The equation that gives x to these constraints, if nothing else has x; and the sum that it equals."""
    number = None if x in form.kept else form.other_user(x, readers)
    equation = None if number is None else form.constraints[number]
    if number is None or type(equation) is not Linear or equation.relation != "eq" or equation.results:
        return None
    solved = solved_for(x, equation)
    return solved and (number, solved)


def _replace(form: ConstraintIndex, x: int, old: list[int], new: list[Any]) -> None:
    for number in old:
        form.remove(number)
    for constraint in new:
        form.add(constraint)
    form.opaque.add(x)


def _measure_distances(form: ConstraintIndex) -> None:
    """`abs(a - b)` names a difference, which has a direction. The distance has none."""
    domains = form.problem.domains
    for number, (x, result) in form.of_kind(Absolute):
        if definition := _definition(form, x, [number]):
            equation, (xs, weights, constant) = definition
            reach, sizes = sum_range(xs, weights, constant, domains), domains[result]
            differences = sizes | IntSet(tuple([(-hi, -lo) for lo, hi in sizes.ranges]))
            if reach is not None and not (reach & differences) - domains[x]:
                _replace(form, x, [number, equation], [Distance(xs, result, weights, -constant)])


def _index_directly(form: ConstraintIndex) -> None:
    """The compiler reads `a[i + 1]` and `d[i, j]` through arithmetic, which would make the values of i and j rigid."""
    domains, readers = form.problem.domains, defaultdict(list)
    for number, reader in form.of_kind(Lookup) + form.of_kind(Element):
        readers[reader[0]].append(number)
    matrices, grids = [], []
    for x, numbers in readers.items():
        if definition := _definition(form, x, numbers):
            equation, (indices, weights, constant) = definition
            old = [form.constraints[number] for number in numbers]
            if weights == (1,):
                allowed = IntSet(tuple([(lo - constant, hi - constant) for lo, hi in domains[x].ranges]))
                if allowed & domains[indices[0]]:
                    form.problem.restrict(indices[0], allowed)
                    new = [type(reader)(indices[0], *reader[1:-1], reader.first - constant) for reader in old]
                    _replace(form, x, [*numbers, equation], new)
            elif len(indices) == 2 and all(type(reader) is Lookup for reader in old):
                matrices.append((x, [*numbers, equation], old, definition[1]))
            elif len(indices) == 2:
                grids.append((x, [*numbers, equation], old, definition[1]))
    _tabulate(form, matrices)
    sizes = [len(old) * domains[i].size * domains[j].size for _, _, old, ((i, j), _, _) in grids]
    for x, numbers, old, index in grids if sum(sizes) <= MAX_GRID_ENTRIES else ():
        if all(form.constraints[number] is not None for number in numbers):
            _replace(form, x, numbers, [_in_two_dimensions(form, x, reader, index) for reader in old])


def _in_two_dimensions(form: ConstraintIndex, x: int, reader: Any, index: _Sum) -> MatrixElement:
    domains, ((i, j), (down, across), constant) = form.problem.domains, index
    entries = [(row, column, down * row + across * column + constant) for row in domains[i] for column in domains[j]]
    entries = [(row, column, reader.options[at - reader.first]) for row, column, at in entries if at in domains[x]]
    options = [option if type(reader) is Element else form.constant(option) for _, _, option in entries]
    rows, columns = [tuple([form.constant(entry[axis]) for entry in entries]) for axis in (0, 1)]
    return MatrixElement(i, j, reader.result, rows, columns, tuple(options))


def _name_machines(form: ConstraintIndex, number: int, boxes: Diffn) -> None:
    """Boxes of height 1 meet only if they are at the same height, whichever that is."""
    flat = [c for c in (boxes, boxes.mirror_image()) if all(form.problem.domains[x].single == 1 for x in c[3])]
    if len(flat) == 1:
        form.remove(number)
        form.add(MachineTasks(flat[0][1], flat[0][0], flat[0][2], boxes.strict))


def _tabulate(form: ConstraintIndex, matrices: list[tuple[int, list[int], list[Lookup], _Sum]]) -> None:
    domains = form.problem.domains

    def key(x: int, lookup: Lookup, index: _Sum) -> tuple[Any, ...]:
        (i, j), weights, constant = index
        return lookup.options, lookup.first, domains[x], domains[i], domains[j], weights, constant

    tables: dict[tuple[Any, ...], tuple[int, ...]] = {
        key(x, lookup, index): () for x, _, lookups, index in matrices for lookup in lookups
    }
    if sum([rows.size * columns.size for _, _, _, rows, columns, _, _ in tables]) > MAX_MATRIX_ENTRIES:
        return
    for table in tables:
        options, first, places, rows, columns, (down, across), constant = table
        entries = [(i, j, down * i + across * j + constant) for i in rows for j in columns]
        tables[table] = tuple([v for i, j, at in entries if at in places for v in (i, j, options[at - first])])
    for x, old, lookups, index in matrices:
        # Another rule may have taken an equation that defines two indices.
        if all(form.constraints[number] is not None for number in old):
            new = [Table((*index[0], lookup.result), tables[key(x, lookup, index)]) for lookup in lookups]
            _replace(form, x, old, new)
