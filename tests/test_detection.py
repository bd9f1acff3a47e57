"""Detection finds only true symmetries, and using them changes no answer."""

import random

import pytest
from class_harness import CASES, SHAPES, instance_of, orbit
from random_models import ARRAYS, SIGNATURES, RandomModel, all_solutions
from solving import literal, load, solve

from fzn_symm._options import METHODS
from fzn_symm._problem.search_annotations import VALUE_CHOICES, VARIABLE_CHOICES
from fzn_symm._strategy import model_restarts, strategy
from fzn_symm._strategy.analysis import detected_symmetries
from fzn_symm._symmetry.graph import ConstraintGraph
from fzn_symm._symmetry.mappings import image_of
from fzn_symm._symmetry.proof import mapping_of

SEEDS = range(CASES * len(SIGNATURES) // 2)
MAX_IMAGES = 60


def automorphisms(problem):
    graph = ConstraintGraph(problem)
    return [mapping_of(graph, found, graph.vertices) for found in graph.bliss.automorphisms(graph.colours)]


def image(mapping, solution):
    return tuple(image_of(mapping, dict(enumerate(solution))).values())


@pytest.mark.parametrize("perturbed", [False, True])
def test_generators_map_solutions_to_solutions(perturbed):
    checked = 0
    for seed in SEEDS:
        text = RandomModel(seed, perturbed).text()
        problem, solutions = load(text), all_solutions(text)
        if solutions:
            detected = [m for s in detected_symmetries(problem, 60) for mappings in s.extensions for m in mappings]
            sample = random.Random(seed).sample(sorted(solutions), min(len(solutions), MAX_IMAGES))
            for mapping in automorphisms(problem) + detected:
                assert {image(mapping, solution) for solution in sample} <= solutions, text
                checked += 1
    assert checked > len(SEEDS)


def random_search(rng):
    names = rng.sample(ARRAYS["x"] + ARRAYS["n"], rng.randint(1, 7))
    search = f":: int_search({literal(names)},{rng.choice(VARIABLE_CHOICES)},{rng.choice(VALUE_CHOICES)},complete)"
    return rng.choice(["", search, search]) + rng.choice(["", " :: restart_constant(1)"])


def test_detection_keeps_the_optimum_under_every_method():
    for seed in SEEDS:
        model, method = RandomModel(seed, perturbed=seed % 3 == 0), METHODS[seed % len(METHODS)]
        text = model.text(f"{random_search(model.random)} {model.random.choice(['minimize', 'maximize'])} n0")
        plain, broken = solve(text, symmetry="none"), solve(text, symmetry=method, symmetry_detect="on")
        assert (broken.status, broken.statistics.get("objective")) == (
            plain.status,
            plain.statistics.get("objective"),
        ), f"{method}\n{text}"


@pytest.mark.parametrize("shown", ["xnb", "xn", "x"])
def test_one_per_class_lists_the_orbits_of_the_output(shown):
    """Also where output variables do not move, or move along with others, and where hidden ones move."""
    width = sum(len(ARRAYS[array]) for array in shown)
    for seed in SEEDS[:: len(shown)]:
        model = RandomModel(seed)
        text = model.text(f"{random_search(model.random)} satisfy", shown)
        problem, solutions = load(text), {solution[:width] for solution in all_solutions(text)}
        graph = ConstraintGraph(problem)
        outputs = [x for x in range(width) if x in graph.vertices]
        colours = graph.recoloured({graph.vertices[x]: "output" for x in outputs}, {})
        generators = [mapping_of(graph, found, outputs) for found in graph.bliss.automorphisms(colours)]
        found = [
            tuple(int(value) for array in shown for value in solution[array])
            for solution in solve(text, one_per_class=True).solutions
        ]
        orbits = [orbit(solution, generators, image) for solution in found]
        assert set().union(*orbits) == solutions, f"a class is lost\n{text}"
        assert sum(map(len, orbits)) == len(solutions), f"a class repeats\n{text}"


@pytest.fixture
def join_after(monkeypatch):
    """Sets how much work search does before detection."""
    monkeypatch.setattr(strategy, "DETECTION_WORK_PER_SIZE", 0)
    return lambda work: monkeypatch.setattr(strategy, "DETECTION_BASE_WORK", work)


def test_symmetry_that_joins_a_running_search_keeps_the_optimum(join_after):
    for name in SHAPES:
        for seed in range(CASES):
            instance = instance_of(name, seed)
            instance.random.seed(seed)
            join_after(instance.random.randint(1, 600))
            instance.check_optimum(instance.random.choice(["random", "hidden"]), declare=False, seed=seed)


def test_model_restarts_keep_the_optimum(monkeypatch):
    monkeypatch.setattr(model_restarts, "FIRST_FAIL_LIMIT", 1)
    restarts = 0
    for name in ["values", "two value scopes", "variables", "piecewise variables", "piecewise"]:
        for seed in range(3 * CASES):
            instance = instance_of(name, seed)
            instance.random.seed(seed)
            answer = instance.check_optimum("hidden", symmetry="static-ssb", model_restarts=True, seed=seed)
            restarts += answer.statistics["restarts"]
    assert restarts
