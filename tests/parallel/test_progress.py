"""The estimate of the work left, against the nodes that search then takes, and the lines of -v."""

import re
from math import inf
from statistics import mean

import pytest
from parallel_runs import (
    ENDLESS,
    Launcher,
    binary_matrices,
    golomb,
    has_ended,
    model,
    partitions,
    pigeons,
    queens,
    wait_until,
)
from solving import CapturingReport, advance, load

from fzn_symm._collector import Collector
from fzn_symm._engine.random import Random
from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner
from fzn_symm._progress.estimate import TreeProber
from fzn_symm._progress.lines import SizeEstimate, share_done, summary
from fzn_symm._search.units import split
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.tasks import Batch, Found, Request, Tally

EVERYTHING = Request(seconds=1000, solutions=1 << 40)
OFTEN = """
from fzn_symm._progress import lines as progress
progress.LINE_SECONDS, progress.LEAST_SECONDS, progress.SHARE_OF_A_CORE = 0.01, 0.002, 1
progress.UNITS_PER_SECOND = 10_000
"""
TREES = {
    "queens": (queens(8), "none"),
    "pigeons": (pigeons(6), "none"),
    **{method: (binary_matrices(4), method) for method in ["lresbds", "ldsb", "sbdd", "doublelex"]},
    **{method: (partitions(7), method) for method in ["ssb", "labelling"]},
}


def part_way(name):
    """A worker, the unit that it has left, and a function that searches a unit and counts its nodes."""
    text, method = TREES[name]
    plan = Planner(Options(count_only=True, symmetry=method), CapturingReport()).plan(load(text))
    worker = PlainWorker(plan)
    worker.start([])
    advance(worker, EVERYTHING._replace(work=3000))

    def nodes_in(unit):
        other = PlainWorker(plan)
        other.start(unit)
        return advance(other, EVERYTHING).tally.nodes

    return worker, worker.remaining(), nodes_in


@pytest.mark.parametrize("name", TREES)
def test_with_enough_time_the_estimate_is_exact(name):
    worker, unit, nodes_in = part_way(name)
    assert TreeProber(worker.search, Random(0)).nodes_left(unit, inf) == nodes_in(unit) > 100


@pytest.mark.parametrize("name", ["queens", "lresbds", "labelling"])
def test_single_walks_are_right_on_average(name):
    worker, unit, nodes_in = part_way(name)
    prober = TreeProber(worker.search, Random(0))
    walks = [prober.nodes_left(unit, 0) for _ in range(2000)]
    assert len(set(walks)) > 10
    assert mean(walks) == pytest.approx(nodes_in(unit), rel=0.1)


def test_the_parts_of_a_unit_make_up_its_nodes():
    _, unit, nodes_in = part_way("queens")
    # The second part's path already holds one node that the whole unit has yet to visit.
    assert sum(map(nodes_in, split(unit))) + 1 == nodes_in(unit)


def test_probes_use_what_isomorph_rejection_has_learnt_and_teach_it_nothing():
    options = Options(count_only=True, symmetry="none", one_per_class=True)
    plan = Planner(options, CapturingReport()).plan(load(binary_matrices(4)))
    probed, searched, fresh = PlainWorker(plan), PlainWorker(plan), PlainWorker(plan)
    for worker in (probed, searched):
        worker.start([])
        advance(worker, EVERYTHING._replace(work=50_000))
    unit = probed.remaining()
    estimates = [TreeProber(w.search, Random(0)).nodes_left(unit, inf) for w in (probed, probed, fresh)]
    assert 0 < advance(searched, EVERYTHING).tally.nodes <= estimates[0] == estimates[1] < estimates[2]


def test_a_walk_without_end_is_given_up():
    worker, unit, _ = part_way("queens")
    assert TreeProber(worker.search, Random(0), deadline=0).nodes_left(unit, 0) == inf


@pytest.mark.parametrize(("sizes", "share"), [([], 0), ([inf, 10], 0), ([3000, 5000], 0.25), ([10], 0.999)])
def test_the_share_done(sizes, share):
    assert share_done(1000, [SizeEstimate(None, 1, size, 0) for size in sizes]) == pytest.approx(share, abs=0.001)


@pytest.mark.parametrize("processes", [1, 2])
def test_the_lines_follow_the_search_and_do_not_change_it(tmp_path, processes):
    # All branches of a node are alike here, so every estimate is nearly exact.
    answer = Launcher(tmp_path, "-p", str(processes)).solve(
        model(["1..2"] * 22, []), "--count", "-v", "-s", prelude=OFTEN
    )
    assert answer.statistics["solutions"] == 2**22
    lines = [re.search(r"(\d+) nodes, .* about ([\d.]+)% of the tree done", line) for line in answer.warnings]
    lines = list(filter(None, lines))
    estimates = [(100 * int(line[1]) / 2**23, float(line[2])) for line in lines if float(line[2])]
    assert estimates and all(shown == pytest.approx(true, abs=0.2) for true, shown in estimates)


def test_probes_leave_the_weights_of_a_learning_search_alone(tmp_path):
    launcher, text = Launcher(tmp_path, "-s", "--count"), queens(11, order="dom_w_deg,indomain_random")
    quiet, verbose = launcher.solve(text), launcher.solve(text, "-v", prelude=OFTEN)
    assert verbose.warnings and verbose.statistics["nodes"] == quiet.statistics["nodes"]


def test_a_sampler_that_hangs_holds_nothing_up_and_ends_with_the_solver(tmp_path):
    prelude = OFTEN + "import time; progress.ProgressLines._sample = lambda *_: time.sleep(1000)"
    with Launcher(tmp_path).start(ENDLESS, "--count", "-v", prelude=prelude) as solver:
        helpers = wait_until(lambda: len(solver.children()) == 2 and solver.children())
        lines = (line for line in solver.stderr if b"nodes" in line)
        assert all(b"about 0.0% of the tree done" in next(lines) for _ in range(20))
        solver.terminate()
        assert solver.answer().status == "stopped"
    assert all(map(has_ended, helpers))


def test_a_sampler_that_runs_out_of_memory_does_not_end_the_run(tmp_path):
    prelude = OFTEN + "progress.ProgressLines._sample = lambda *_: bytes(1 << 60)"
    answer = Launcher(tmp_path).solve(queens(11), "--count", "-v", prelude=prelude)
    assert (answer.status, answer.statistics["solutions"]) == ("complete", 2680)


@pytest.mark.parametrize(
    ("goal", "best", "bound", "text"),
    [
        ("minimize", 40, 30, "1 solutions, best 40, bound 30, gap 25.00%"),
        ("maximize", -8, -6, "1 solutions, best -8, bound -6, gap 25.00%"),
        ("minimize", 0, 1, "1 solutions, best 0, bound 0, gap 0.00%"),
        ("minimize", None, 30, "0 solutions, bound 30"),
        ("minimize", 40, None, "1 solutions, best 40"),
    ],
)
def test_a_line_has_the_bound_and_the_gap(goal, best, bound, text):
    collector = Collector(Options(), CapturingReport(), 0)
    collector.begin(load(model(["-99..99"], [], f"{goal} x0")))
    sign = -1 if goal == "maximize" else 1
    found = [] if best is None else [Found(b"", cost=(sign * best,))]
    collector.take(Batch(found, False, Tally(nodes=7), 0, 0, False, bound and sign * bound))
    assert summary(collector) == f"7 nodes, {text}"


def test_a_learning_run_shows_its_gap_and_no_estimate(tmp_path):
    with Launcher(tmp_path).start(golomb(14), "-v", "--learning", "on", prelude=OFTEN) as solver:
        line = next(line for line in solver.stderr if b"best" in line).decode()
    assert re.fullmatch(r"fzn-symm: \d+ s: \d+ nodes, \d+ solutions, best \d+, bound \d+, gap [\d.]+%\n", line)


@pytest.mark.parametrize(
    ("stuck", "stage"),
    [("read_file", b"reading"), ("Planner.plan", b"symmetry"), ("Scheduler.run", b"starting the search")],
)
def test_lines_go_on_while_the_solver_is_deaf_in_compiled_code(tmp_path, stuck, stage):
    prelude = OFTEN + f"from fzn_symm import _solve; _solve.{stuck} = lambda *_, **__: sum(range(1 << 60))"
    with Launcher(tmp_path).start(queens(4), "-v", prelude=prelude) as solver:
        lines = (line for line in solver.stderr if stage in line)
        assert all(re.match(rb"fzn-symm: \d+ s: ", line) or b"detected" in line for line, _ in zip(lines, range(5)))
        assert solver.poll() is None
