"""Finds the global constraints that a model states pair by pair."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.constraint import Constraint
from fzn_symm._problem.kinds import AllDifferent, Clause, Disjunctive, Linear
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import Any

LEAST_DIFFERENT, LEAST_TASKS = 4, 3
# With many more values than variables, `all_different` prunes no more than its pairs.
MOST_SPARE_VALUES = 0.5
STEPS_PER_EDGE = 20

Graph = defaultdict[Any, set[Any]]
# A start, and its duration: a variable, or None for the constant.
Activity = tuple[int, int | None]


def with_recovered_globals(problem: Problem) -> Problem:
    """The same solutions, and the same variables but for new constants."""
    unequal: Graph = defaultdict(set)
    orders: dict[int, Linear] = {}
    pairs: list[Clause] = []
    c: Any
    for c in problem.constraints:
        if type(c) is Linear:
            if c[3] == "ne" and not c[1] and c[4] == 0 and c[2] in ((1, -1), (-1, 1)):
                _join(unequal, *c[0])
            elif c[3] == "le" and c[1] and len(c[0]) <= 3:
                orders[c[1][0]] = c
        elif type(c) is Clause and len(c[0]) == 2 and not c[1]:
            pairs.append(c)
    if not unequal and not (orders and pairs):
        return problem
    larger = problem.copy()
    for clique in _covering_cliques(unequal, LEAST_DIFFERENT):
        if IntSet.union(problem.domains[x] for x in clique).size <= (1 + MOST_SPARE_VALUES) * len(clique):
            larger.add(AllDifferent(tuple(sorted(clique)), ""))
    needless = _add_disjunctives(larger, [c for c in pairs if c[0][0] in orders and c[0][1] in orders], orders)
    if len(larger.constraints) == len(problem.constraints):
        return problem
    larger.constraints = [c for c in larger.constraints if id(c) not in needless] if needless else larger.constraints
    return larger


def _add_disjunctives(problem: Problem, clauses: list[Clause], orders: dict[int, Linear]) -> set[int]:
    """Returns the `id` of each clause that says no more than they do."""
    graph: Graph = defaultdict(set)
    gaps: dict[tuple[Activity, Activity], tuple[int, Constraint]] = {}
    for clause in clauses:
        first, second = (list(_readings(orders[b], problem)) for b in clause.positive)
        for (a, after_a, gap_a), (b, after_b, gap_b) in [(p, q) for p in first for q in second]:
            if (a[0], b[0]) == (after_b, after_a):
                _join(graph, a, b)
                gaps[a, b], gaps[b, a] = (gap_a, clause), (gap_b, clause)
    needless = set()
    for tasks in _covering_cliques(graph, LEAST_TASKS):
        least = {a: min([gaps[a, b][0] for b in tasks if b != a]) for a in tasks}
        durations = [problem.constant(least[a]) if a[1] is None else a[1] for a in tasks]
        problem.add(Disjunctive(tuple([a[0] for a in tasks]), tuple(durations), True))
        for a, b in [(a, b) for k, a in enumerate(tasks) for b in tasks[:k]]:
            if gaps[a, b][0] == least[a] and gaps[b, a][0] == least[b] and gaps[a, b][1] is gaps[b, a][1]:
                needless.add(id(gaps[a, b][1]))
    return needless


def _readings(order: Linear, problem: Problem) -> Iterator[tuple[Activity, int, int]]:
    """As "this task ends before that start": the task, that start, and the constant duration, or 0."""
    if sorted(order.weights) == [-1, 1] and order.total < 0:
        yield (order.xs[order.weights.index(1)], None), order.xs[order.weights.index(-1)], -order.total
    elif sorted(order.weights) == [-1, 1, 1] and order.total == 0:
        x, y = [x for x, weight in zip(order.xs, order.weights) if weight == 1]
        for start, duration in (x, y), (y, x):
            if problem.domains[duration].lo > 0:
                yield (start, duration), order.xs[order.weights.index(-1)], 0


def _join(graph: Graph, a: Hashable, b: Hashable) -> None:
    graph[a].add(b)
    graph[b].add(a)


def _covering_cliques(graph: Graph, least: int) -> Iterator[list[Any]]:
    """Maximal ones of at least that size, greedily, each on an edge that no earlier one has."""
    ranks = {node: (-len(others), k) for k, (node, others) in enumerate(graph.items())}
    covered: Graph = defaultdict(set)
    steps_left = STEPS_PER_EDGE * sum(map(len, graph.values()))
    for a in [node for node in graph if len(graph[node]) >= least - 1]:
        for b in sorted(graph[a] - covered[a], key=ranks.__getitem__):
            if b in covered[a] or steps_left < 0:
                continue
            clique, common = [a, b], graph[a] & graph[b]
            steps_left -= min(len(graph[a]), len(graph[b]))
            for node in sorted(common, key=ranks.__getitem__) if len(common) >= least - 2 else ():
                if node in common:
                    clique.append(node)
                    steps_left -= len(common)
                    common &= graph[node]
            covered[b].add(a)
            if len(clique) >= least:
                for node in clique:
                    covered[node].update(clique)
                yield clique
