"""The scheduling rules' reasons, on cases large enough for each rule to prune, against all their solutions."""

import random
from itertools import product

import pytest
from planted_models import are_apart, fits_capacity, is_disjunctive
from reason_harness import check_reasons
from solving import THOROUGH, literal, load

from fzn_symm._problem.problem import variables_of
from fzn_symm._propagators.scheduling import diffn, disjunctive

MOST_SOLUTIONS = 1200


class Tasks:
    """Rows of names and constants, one for each task or box."""

    def __init__(self, seed):
        self.random, self.domains, self.rows = random.Random(seed), {}, []

    def among(self, values):
        self.domains[name := f"v{len(self.domains)}"] = sorted(set(values))
        return name

    def window(self, horizon, length, slack):
        first = self.random.randint(0, max(0, horizon - length - slack))
        return self.among(range(first, first + self.random.randint(slack // 2, slack) + 1))

    def size(self, size, others, chance):
        return self.among([size, self.random.choice(others)]) if self.random.random() < chance else size

    def solutions(self, holds, shared):
        """Row by row, since each of these constraints holds for any subset of its rows. None if there are many."""
        partial = [{}]
        for count, row in enumerate(self.rows, 1):
            names = [name for name in (*row, *shared) if isinstance(name, str) and name not in partial[0]]
            columns = list(zip(*self.rows[:count]))
            grown = (
                known | dict(zip(names, values))
                for known in partial
                for values in product(*map(self.domains.get, names))
            )
            partial = [
                known
                for known in grown
                if holds(*([known.get(x, x) for x in c] for c in columns), *(known.get(x, x) for x in shared))
            ]
            if not partial:
                return []
            if len(partial) > MOST_SOLUTIONS:
                return None
        return [[known[name] for name in self.domains] for known in partial]

    def check(self, name, holds, *shared):
        if (solutions := self.solutions(holds, shared)) is None:
            return 0
        text = "".join(f"var {literal(set(values))}: {x} :: output_var;\n" for x, values in self.domains.items())
        text += f"constraint {name}({literal([*zip(*self.rows), *shared])[1:-1]});\nsolve satisfy;"
        problem = load(text)
        numbers = list(variables_of(shown.terms[0] for shown in problem.shown))
        try:
            return check_reasons(problem, numbers, solutions, self.random, dives=25)
        except AssertionError as error:
            raise AssertionError(f"{error}\nwith the variables numbered {numbers} in\n{text}") from None


@pytest.mark.parametrize("capacity", [1, 2, 4])
def test_cumulative(capacity):
    checked = 0
    for seed in range(15 * THOROUGH):
        tasks = Tasks(seed)
        sizes = [(tasks.random.randint(1, 4), tasks.random.randint(1, capacity)) for _ in range(5)]
        horizon = sum(length * height for length, height in sizes) // capacity + 2
        for length, height in sizes:
            start = tasks.window(horizon, length, 5)
            tasks.rows.append((start, tasks.size(length, [0, length + 2], 0.15), tasks.size(height, [0, 3], 0.2)))
        checked += tasks.check("symm_cumulative", fits_capacity, tasks.size(capacity, [capacity + 1], 0.3))
    assert checked > 500


def test_a_short_task_passes_long_ones():
    checked = 0
    for seed in range(10 * THOROUGH):
        tasks = Tasks(seed)
        for _ in range(2):
            tasks.rows.append((tasks.among(tasks.random.sample(range(14), 3)), tasks.random.randint(15, 30), 1))
        start = tasks.among(tasks.random.sample(range(45), 20))
        tasks.rows.append((start, tasks.size(1, [2], 0.5), tasks.size(1, [0, 2], 0.5)))
        checked += tasks.check("symm_cumulative", fits_capacity, tasks.size(2, [3], 0.5))
    assert checked > 300


@pytest.mark.parametrize("has_booleans", [False, True])
@pytest.mark.parametrize("strict", [False, True])
def test_disjunctive(strict, has_booleans, monkeypatch):
    monkeypatch.setattr(disjunctive, "MOST_ORDERED", 9 * has_booleans)
    checked = 0
    for seed in range(10 * THOROUGH):
        tasks = Tasks(seed)
        lengths = [tasks.random.randint(1, 4) for _ in range(5)]
        for length in lengths:
            tasks.rows.append((tasks.window(sum(lengths) + 2, length, 9), tasks.size(length, [0, length + 1], 0.15)))
        checked += tasks.check("symm_disjunctive", is_disjunctive, strict)
    assert checked > 500


@pytest.mark.parametrize("has_booleans", [False, True])
@pytest.mark.parametrize("strict", [False, True])
def test_diffn(strict, has_booleans, monkeypatch):
    monkeypatch.setattr(diffn, "MOST_RELATED", 9 * has_booleans)
    checked = 0
    for seed in range(6 * THOROUGH):
        tasks = Tasks(seed)
        sides = [(tasks.random.randint(1, 3), tasks.random.randint(1, 2)) for _ in range(4)]
        width = sum(dx * dy for dx, dy in sides) // 3 + 2
        for dx, dy in sides:
            corner = tasks.window(width, dx, 3), tasks.among(range(4 - dy))
            tasks.rows.append((*corner, tasks.size(dx, [-1, 0, 4], 0.12), tasks.size(dy, [0, 3], 0.12)))
        checked += tasks.check("symm_diffn", are_apart, strict)
    assert checked > 200
