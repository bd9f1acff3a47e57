"""A few seconds of the tester, and proof that its verdicts can fail."""

import random

import pytest

from . import verdicts
from .__main__ import main
from .families import FAMILIES
from .groups import position_swap
from .model import Model
from .solvers import Process, Run
from .terms import decimal

ORDINARY = Process(status=0, output="", errors="", seconds=0.2, processor_seconds=0.2)
PAIRS = [(a, b) for a in (1, 2, 3) for b in (1, 2, 3) if a != b]
ONE_OF_EACH = [(1, 2), (3, 1), (2, 3)]


@pytest.mark.parametrize("family", sorted({family.__name__ for family in FAMILIES}))
def test_a_model_of_each_family(family, tmp_path, capsys):
    assert main(["--seed", "0", "--models", "1", "--family", family, "--keep", str(tmp_path)]) == 0
    assert "doubts: 0" in capsys.readouterr().out


def test_a_seed_gives_one_model():
    for family in FAMILIES:
        assert family(random.Random(5)).text() == family(random.Random(5)).text() != family(random.Random(6)).text()


def two_different(goal=None):
    model = Model()
    a, b = model.array("x", 2, range(1, 4))
    model.require(a != b)
    if goal:
        model.optimise(goal, decimal(125, 2) * a, places=2)
    else:
        model.declare("symm_variables(x)", [position_swap([0], [1])])
    evidence = verdicts.Evidence(model)
    assert evidence.admit([{"x": pair} for pair in PAIRS]) is None
    evidence.is_exhaustive = True
    return evidence


def run_of(pairs, is_complete=True, **statistics):
    is_unsatisfiable = is_complete and not pairs and not statistics
    return Run(ORDINARY, [{"x": pair} for pair in pairs], statistics, is_complete, is_unsatisfiable)


@pytest.mark.parametrize("wrong", [{"x": (2, 2)}, {"x": (1, 4)}, {"x": (1,)}, {}])
def test_only_solutions_are_admitted(wrong):
    assert two_different().admit([{"x": (1, 2)}, wrong]) == wrong


@pytest.mark.parametrize(
    ("goal", "flags", "run", "fault"),
    [
        ("maximize", {}, run_of([(1, 2), (3, 1)], objective="3.75", objectiveBound="3.75"), None),
        ("maximize", {}, run_of([]), "says UNSATISFIABLE"),
        ("maximize", {}, run_of([(2, 1)]), "proves 2.50 optimal"),
        ("minimize", {}, run_of([(2, 1)]), "proves 2.50 optimal"),
        ("maximize", {}, run_of([(3, 1)], objective="3.74"), "says objective="),
        ("maximize", {}, run_of([(2, 1)], False, objectiveBound="3.74"), "says objectiveBound="),
        ("maximize", {}, run_of([(3, 1), (3, 2)]), "prints a solution that is no better"),
        (None, {"-a": None}, run_of(ONE_OF_EACH), None),
        (None, {"-a": None}, run_of(ONE_OF_EACH[:2], False), None),
        (None, {"-a": None}, run_of(ONE_OF_EACH[:2]), "lists 2 solutions, and none"),
        (None, {"-a": None, "--symmetry": "none"}, run_of(ONE_OF_EACH), "lists 3 solutions, and none"),
        (None, {"-a": None}, run_of(PAIRS + PAIRS[:1]), "lists a solution twice"),
        (None, {"-n": 2}, run_of(ONE_OF_EACH, False), "lists 3"),
        (None, {"-a": None, "--one-per-class": None}, run_of(PAIRS), "lists two solutions of one class"),
        (None, {"--count": None}, run_of([], solutions="4"), None),
        (None, {"--count": None}, run_of([], solutions="2"), "counts 2, not 3 to 6"),
        (None, {"--count": None, "--one-per-class": None}, run_of([], solutions="4"), "counts 4, not 3"),
    ],
)
def test_verdicts_on_answers(goal, flags, run, fault):
    verdict = verdicts.answer(run, flags, two_different(goal))
    assert verdict.startswith(fault) if fault else verdict is None


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"seconds": 9}, None),  # a busy machine
        ({"seconds": 3, "processor_seconds": 3}, "outlasts"),
        ({"seconds": 40, "status": -9}, "outlasts"),
        ({"status": -11}, "ends with status -11"),
    ],
)
def test_verdicts_on_conduct(changes, fault):
    verdict = verdicts.conduct(run_of([])._replace(process=ORDINARY._replace(**changes)), {}, limit=1)
    assert verdict.startswith(fault) if fault else verdict is None
