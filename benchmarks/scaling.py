"""Measures the speed-up of -p and of a Dask cluster on loopback, and simulates it for many workers.

The work is to count block designs with the symmetry declared. The simulation drives the solver's real coordinator
on a virtual clock, with the costs of a task as measured on the loopback cluster. It stretches the same tree to
jobs of several lengths, since no number of workers helps a job of a few seconds.
"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import mean, median
from time import perf_counter, process_time
from typing import Any

from benchmarks.loopback_cluster import LoopbackCluster
from benchmarks.reporting import Cell, publish
from benchmarks.runner import Model, Result, Runner, argument_parser, own_model, positive, run_command, seconds
from benchmarks.simulation import Costs, Tree

ALONE = "one process"
# `auto` would leave too small a tree.
COUNT = ["-a", "--count", "--symmetry", "lresbds"]
PROBE_TASKS = 100
START_SECONDS = 1  # loading and connecting


def measure(runner: Runner, arguments: Namespace) -> None:
    model = own_model("matrix/bibd", "matrix/declared", data=f"v=7;k=3;lambda={arguments.design}")
    rows = _measured(runner, model, arguments.workers, arguments.repeats)
    with LoopbackCluster(arguments.workers) as cluster:
        costs = _task_costs(cluster.address)
    publish(f"Measured speed-up on BIBD(7,3,{arguments.design})", rows, arguments.output / "scaling.csv")
    model = model._replace(data=f"v=7;k=3;lambda={arguments.simulated_design}")
    rows = _simulated(runner, model, costs, arguments)
    title = f"Simulated speed-up on the tree of BIBD(7,3,{arguments.simulated_design})"
    publish(title, rows, arguments.output / "scaling-simulated.csv")
    print(
        f"Simulated, not measured. Each task costs {1000 * costs.scheduling:.1f} ms of scheduling and "
        f"{1000 * costs.latency:.1f} ms of latency, and a call to hurry {1000 * costs.hurrying:.1f} ms, "
        f"as on loopback. The start takes {costs.start:g} s."
    )


def _measured(runner: Runner, model: Model, size: int, repeats: int) -> list[dict[str, Cell]]:
    """A machine's speed drifts, so each run is compared with the one-process run of its own round."""
    kinds: dict[str, Callable[[str], Result]] = {
        f"{size} processes": lambda label: runner.run(label, model, [*COUNT, "-p", str(size)]),
        ALONE: lambda label: runner.run(label, model, COUNT),
        f"{size} Dask workers": partial(_on_a_cluster, runner, model, size),
        f"limit of this machine: {size} separate runs at once": partial(_side_by_side, runner, model, size),
    }
    rounds = [{name: run(f"{n}/{repeats} {name}") for name, run in kinds.items()} for n in range(1, repeats + 1)]
    runner.check_agreement("block designs", [result for runs in rounds for result in runs.values()], same_count=True)
    rows: list[dict[str, Cell]] = []
    for name in dict.fromkeys([ALONE, *kinds]):
        finished = all(runs[name].finished and runs[ALONE].finished for runs in rounds)
        ratios = [runs[ALONE].seconds / runs[name].seconds for runs in rounds]
        rows.append(
            {
                "workers": name,
                "status": rounds[0][name].status,
                "solutions": rounds[0][name].solutions,
                "median s": median(runs[name].seconds for runs in rounds),
                "median speed-up": median(ratios) if finished else None,
                "least": min(ratios) if finished else None,
                "most": max(ratios) if finished else None,
            }
        )
    return rows


def _on_a_cluster(runner: Runner, model: Model, workers: int, label: str) -> Result:
    """An idle cluster takes a tenth of a core, so it must not be up during the other runs."""
    with LoopbackCluster(workers) as cluster:
        return runner.run(label, model, [*COUNT, "--cluster", cluster.address])


def _side_by_side(runner: Runner, model: Model, copies: int, label: str) -> Result:
    """Cores that share caches or a host slow each other down. The time for each copy's share shows by how much."""
    runner.compile(model, runner.symm)
    with ThreadPoolExecutor(copies) as threads:
        runs = list(threads.map(lambda _: runner.run(label, model, COUNT), range(copies)))
    return runs[0]._replace(seconds=mean(run.seconds for run in runs) / copies)


def _task_costs(address: str) -> Costs:
    """From empty tasks and calls, made one at a time as the solver's are."""
    from distributed import Client

    with Client(address, set_as_default=False, direct_to_workers=False) as client:

        def cost_and_latency(call: Callable[[], object]) -> tuple[float, float]:
            scheduler_before = client.run_on_scheduler(process_time)
            client_before, started = process_time(), perf_counter()
            for _ in range(PROBE_TASKS):
                call()
            latency, in_client = perf_counter() - started, process_time() - client_before
            in_scheduler = client.run_on_scheduler(process_time) - scheduler_before
            return max(in_client, in_scheduler) / PROBE_TASKS, latency / PROBE_TASKS

        scheduling, latency = cost_and_latency(lambda: client.submit(bytes, bytes(2000), pure=False).result())
        hurrying, _ = cost_and_latency(partial(client.run, bool, workers=[min(client.nthreads())]))
    return Costs(START_SECONDS, scheduling, latency, hurrying)


def _simulated(runner: Runner, model: Model, costs: Costs, arguments: Namespace) -> list[dict[str, Cell]]:
    tree = Tree(runner.compile(model, runner.symm))
    rows: list[dict[str, Cell]] = []
    for alone in arguments.job_seconds:
        for workers in arguments.simulated_workers:
            runner.log(f"simulating {workers} workers on a job of {alone:g} s")
            run = tree.simulate(workers, alone, costs, runner.time_limit)
            if run.solutions != tree.solutions:
                runner.faults.append(f"{workers} simulated workers count {run.solutions}, not {tree.solutions}")
            rows.append(
                {
                    "s on one worker": alone,
                    "workers": workers,
                    "tasks": run.tasks,
                    "simulated s": run.seconds,
                    "simulated speed-up": run.speed_up,
                }
            )
    return rows


def main() -> None:
    parser = argument_parser("scaling", __doc__, time_limit=120)

    def add(flag: str, default: object, text: str, **more: Any) -> None:
        parser.add_argument(flag, default=default, help=f"{text} (default: %(default)s)", **{"type": positive, **more})

    add("--workers", 2, "real processes, and real Dask workers", metavar="N")
    add("--repeats", 9, "rounds, each with one measured run of every kind", metavar="N")
    add("--design", 7, "lambda of the measured BIBD(7,3,lambda)", metavar="LAMBDA")
    add("--simulated-design", 6, "lambda of the simulated one", metavar="LAMBDA")
    add("--simulated-workers", [64, 1024], "sizes of the simulated clusters", nargs="+", metavar="N")
    add("--job-seconds", [600, 7200], "simulated jobs' times on one worker", nargs="+", metavar="S", type=seconds)
    run_command(parser, measure)


if __name__ == "__main__":
    main()
