"""The scheduling rules' reasons, on cases large enough for each rule to prune, against all their solutions."""

import random
from itertools import product

import pytest
from learning_audit import Audit
from planted_models import are_apart, fits_capacity, is_disjunctive
from reason_harness import check_reasons
from solving import THOROUGH, literal, load, solve

from fzn_symm import _encoding
from fzn_symm._problem.problem import variables_of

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


@pytest.mark.parametrize("capacity", [1, 3])
def test_optional_tasks_that_have_no_compulsory_parts(capacity):
    """The timetable sees little here, so the rules on sets of tasks decide."""
    checked = 0
    for seed in range(20 * THOROUGH):
        tasks = Tasks(seed)
        for k in range(5):
            length, height = tasks.random.randint(2, 3), tasks.random.randint(1, min(capacity, 2))
            first = tasks.random.randint(0, 2)
            start = tasks.among([first, first + tasks.random.randint(1, 2), tasks.random.randint(5, 8 - capacity)])
            tasks.rows.append((start, length, tasks.among([0, height]) if k > 1 else height))
        checked += tasks.check("symm_cumulative", fits_capacity, capacity)
    assert checked > 500


def test_a_short_task_passes_long_ones():
    checked = 0
    for seed in range(10 * THOROUGH):
        tasks = Tasks(seed)
        for _ in range(2):
            tasks.rows.append((tasks.among(tasks.random.sample(range(14), 3)), tasks.random.randint(15, 30), 1))
        start = tasks.among(tasks.random.sample(range(45) if seed % 2 else range(-12, 24), 16))
        tasks.rows.append((start, tasks.size(1, [2], 0.5), tasks.size(1, [0, 2], 0.5)))
        checked += tasks.check("symm_cumulative", fits_capacity, tasks.size(2, [3], 0.5))
    assert checked > 300


@pytest.mark.parametrize("has_booleans", [False, True])
@pytest.mark.parametrize("strict", [False, True])
def test_disjunctive(strict, has_booleans, monkeypatch):
    monkeypatch.setattr(_encoding, "MOST_ORDERED", 9 * has_booleans)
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
    monkeypatch.setattr(_encoding, "MOST_RELATED", 9 * has_booleans)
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


@pytest.mark.parametrize("name", ["cumulative", "disjunctive", "diffn"])
def test_no_nogood_excludes_the_shortest_schedule(name, monkeypatch):
    """Too large for brute force, but large enough for reasons with many tasks and slack to share out."""
    checked = 0
    for seed in range(20 * THOROUGH):
        monkeypatch.setattr(_encoding, "MOST_ORDERED", 9 * (seed % 2))
        monkeypatch.setattr(_encoding, "MOST_RELATED", 9 * (seed % 2))
        text = shortest_schedule(name, random.Random(seed))
        known = solve(text, learning="off", symmetry="none", intermediate=True).solutions
        for free in (False, True):
            audit = Audit(text, known[-3:], free)
            assert audit.run()[-1]["end"] == known[-1]["end"], text
            checked += audit.checked
    assert checked > 80


def shortest_schedule(name, rng):
    """Tasks on two resources. Some can trade length for height."""
    count = 6 if name == "diffn" else 7
    declared, constraints = {"end": "0..60"}, []
    for k in range(count):
        length, height = rng.randint(1, 6), rng.randint(1, 4)
        declared |= {f"s{k}": f"{rng.randint(0, 3)}..60", f"y{k}": "0..5"}
        declared |= {f"d{k}": f"{length}..{length + (k < 2)}", f"h{k}": f"{height - (k < 2)}..{height}"}
        constraints += [f"int_lin_eq([1,1],[d{k},h{k}],{length + height})", f"int_lin_le([1,1],[y{k},h{k}],6)"]
        constraints.append(f"int_lin_le([1,1,-1],[s{k},d{k},end],{-rng.randint(0, 3)})")
    s, y, d, h = (literal([f"{letter}{k}" for k in range(count)]) for letter in "sydh")
    constraints += {
        "cumulative": [f"symm_cumulative({s},{d},{h},6)", f"symm_cumulative({s},{d},{rng.choices(range(4), k=7)},5)"],
        "disjunctive": [f"symm_disjunctive({s},{d},false)", f"symm_cumulative({s},{rng.choices(range(9), k=7)},{h},5)"],
        "diffn": [f"symm_diffn({s},{y},{d},{h},false)"],
    }[name]
    text = "".join(f"var {domain}: {x} :: output_var;\n" for x, domain in declared.items())
    text += "".join(f"constraint {constraint};\n" for constraint in constraints)
    return text + f"solve :: int_search({s},smallest,indomain_split,complete) minimize end;"
