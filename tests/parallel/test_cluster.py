"""Search on a real Dask scheduler and workers, which these tests start on loopback."""

import asyncio
import pickle
import signal
import socket
from contextlib import closing
from threading import Timer

import pytest
from parallel_runs import (
    ENDLESS,
    QUEENS,
    Launcher,
    PoolChecks,
    assert_can_be_hurried,
    assert_lists,
    assert_proves_despite,
    endless_plan,
    golomb,
    model,
    queens,
)
from solving import load

from benchmarks.loopback_cluster import LoopbackCluster
from fzn_symm._parallel import remote
from fzn_symm._parallel.build import BUILD, digest_of
from fzn_symm._parallel.cluster import ClusterPool
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._version import VERSION
from fzn_symm._workers.tasks import Request, Task

# With no search before the connection, all the work is the cluster's.
NO_HEAD_START = "from fzn_symm._parallel import remote_search; remote_search.MAX_HELD_BYTES = 0\n"
IMPATIENT = """
import os
def hurry():
    from fzn_symm._parallel import dask_client, dask_workers
    dask_workers.SECONDS_WITHOUT_WORKERS, dask_client.CONNECT_SECONDS, dask_client.OVERDUE_SECONDS = 3, 1, 1
os.register_at_fork(after_in_child=hurry)
"""
LOG_SOCKETS = """
import os, sys
def log(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        os.write(2, f"{event} {arguments[1]}\\n".encode())
sys.addaudithook(log)
"""
LOG_UPLOADS = """
import os
def log_uploads():
    from distributed import Client
    submit = Client.submit
    def logged(self, function, *arguments, **options):
        os.write(2, b"%d\\n" % sum(len(a) for a in arguments if isinstance(a, bytes)))
        return submit(self, function, *arguments, **options)
    Client.submit = logged
os.register_at_fork(after_in_child=log_uploads)
"""
OTHER_SOURCE = """
from pathlib import Path
read_bytes = Path.read_bytes
Path.read_bytes = lambda path: read_bytes(path) + b"#" * (path.name == "tasks.py")
"""
# Its output is more than all the tasks under way can hold, so it cannot finish unless that is read.
WIDE = model(["1..2"] * 15 + ["1000000000..1000000000"] * 150, [])


class ClusterLauncher(Launcher):
    def __init__(self, folder, address):
        super().__init__(folder, "--cluster", address)

    def start(self, text, *flags, prelude=""):
        # Under a time limit, a busy machine might not connect in time.
        return super().start(text, *flags, prelude=prelude if "-t" in flags else NO_HEAD_START + prelude)


@pytest.fixture(scope="module")
def cluster():
    with LoopbackCluster(workers=2) as cluster:
        yield cluster


@pytest.fixture
def pool(cluster, tmp_path):
    return ClusterLauncher(tmp_path, cluster.address)


def assert_fails(answer, cause):
    [error] = answer.warnings
    assert error.startswith("fzn-symm: error: ") and cause in error
    assert answer.status == "stopped"


class TestCluster(PoolChecks):
    @pytest.mark.parametrize("n", [8, 12])
    def test_search_before_the_connection_is_kept(self, cluster, tmp_path, n):
        assert_lists(Launcher(tmp_path, "--cluster", cluster.address).solve(queens(n), "-a"), QUEENS[n])

    def test_only_the_scheduler_is_contacted_and_no_port_is_opened(self, cluster, pool):
        answer = pool.solve(queens(10), "-a", prelude=LOG_SOCKETS)
        assert set(answer.warnings) == {f"socket.connect ('127.0.0.1', {cluster.address.rpartition(':')[2]})"}

    def test_the_model_is_uploaded_once_and_tasks_are_small(self, pool):
        answer = pool.solve(queens(12), "--count", prelude=LOG_UPLOADS)
        plan, *tasks = sorted(map(int, answer.warnings), reverse=True)
        assert len(tasks) > 2 and tasks[0] < plan / 5

    def test_a_slice_can_be_hurried(self, cluster):
        with closing(ClusterPool(cluster.address, warn=pytest.fail)) as pool:
            pool.connect()
            pool.load(endless_plan())
            assert_can_be_hurried(pool)

    @pytest.mark.parametrize(
        ("prelude", "found"),
        [
            ("import fzn_symm._version as v; v.VERSION = '0.0.0'", "version 0.0.0 (build"),
            (OTHER_SOURCE, f"version {VERSION} (build"),
            ("from fzn_symm._parallel import remote; del remote.BUILD", f"an older build of version {VERSION}"),
            ("sys.modules['fzn_symm'] = None", "no working installation"),
        ],
        ids=["version", "source", "early release", "none"],
    )
    def test_a_worker_of_another_build_is_named(self, cluster, tmp_path, prelude, found):
        worker = cluster.add_worker(prelude)
        try:
            answer = Launcher(tmp_path, "--cluster", cluster.address).solve(queens(8), "-a", status=1)
        finally:
            cluster.kill(worker)
        assert_fails(answer, f"has {found}")
        assert f"it needs {BUILD}" in answer.warnings[0]
        assert answer.text == ""

    def test_a_team_that_loses_a_worker_in_mid_run_still_proves_the_optimum(self, cluster, pool):
        victim = cluster.add_worker()
        assert_proves_despite(pool, lambda _: cluster.kill(victim), "-f")

    def test_a_killed_worker_loses_and_repeats_nothing(self, cluster, pool):
        with pool.start(WIDE, "-a") as solver:
            solver.await_output()
            cluster.kill(cluster.workers[0])
            assert_lists(solver.answer(), 2**15)

    def test_new_workers_take_over_when_all_have_died(self, cluster, pool):
        with pool.start(WIDE, "-a") as solver:
            solver.await_output()
            old = list(cluster.workers)
            cluster.add_worker()
            for worker in old:
                cluster.kill(worker)
            assert_lists(solver.answer(), 2**15)


def test_a_build_is_its_source_wherever_that_lies(tmp_path):
    def digest(folder, files):
        for name, text in files.items():
            (tmp_path / folder / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / folder / name).write_bytes(text)
        return digest_of(tmp_path / folder)

    first = digest("first", {"a/b.py": b"x = 1\n"})
    assert first == digest("compiled", {"a/b.py": b"x = 1\r\n", "a/b.so": b"1", "a/.#b.py": b""})
    assert first != digest("edited", {"a/b.py": b"x = 2\n"}) and first != digest("renamed", {"a/c.py": b"x = 1\n"})


def test_a_worker_that_comes_after_all_have_died_takes_over(tmp_path):
    with LoopbackCluster(workers=1) as cluster:
        with ClusterLauncher(tmp_path, cluster.address).start(ENDLESS, "-n", 10**7, "--count", "-v") as solver:
            next(line for line in solver.stderr if b"nodes" in line)
            cluster.kill(cluster.workers[0])
            cluster.add_worker()
            answer = solver.answer()
    assert answer.statistics == {"solutions": 10**7}
    assert any("a worker was lost" in line for line in answer.warnings)


def test_a_frozen_worker_holds_up_no_run(tmp_path):
    with LoopbackCluster(workers=2) as cluster:
        pool = ClusterLauncher(tmp_path, cluster.address)
        with pool.start(WIDE, "-a", prelude=IMPATIENT) as solver:
            solver.await_output()
            cluster.workers[0].send_signal(signal.SIGSTOP)
            answer = solver.answer()
        assert_lists(answer, 2**15)
        assert any("overdue" in line for line in answer.warnings)
        assert_lists(pool.solve(queens(10), "-a"), QUEENS[10])


def test_a_worker_that_freezes_with_the_only_copy_of_the_model_holds_up_no_run(tmp_path):
    # Whichever worker is asked to hold the model stops just before the other can fetch it.
    freeze_when_asked = """
import os, signal
get_data = distributed.Worker.get_data
async def freezing(self, comm, keys, *rest, **options):
    if any(key.startswith("bytes") for key in keys):
        os.kill(os.getpid(), signal.SIGSTOP)
    return await get_data(self, comm, keys, *rest, **options)
distributed.Worker.get_data = freezing
"""
    with LoopbackCluster(workers=0) as cluster:
        for _ in range(2):
            cluster.add_worker(freeze_when_asked)
        answer = ClusterLauncher(tmp_path, cluster.address).solve(WIDE, "-a", prelude=IMPATIENT)
    assert_lists(answer, 2**15)
    assert any("overdue" in line for line in answer.warnings)


def test_a_worker_that_thaws_is_used_again_and_its_late_results_are_not(tmp_path):
    with LoopbackCluster(workers=1) as cluster:
        with ClusterLauncher(tmp_path, cluster.address).start(WIDE, "-a", prelude=IMPATIENT) as solver:
            solver.await_output()
            cluster.workers[0].send_signal(signal.SIGSTOP)
            Timer(8, cluster.workers[0].send_signal, [signal.SIGCONT]).start()
            answer = solver.answer()
    assert_lists(answer, 2**15)
    assert any("overdue" in line for line in answer.warnings)


def test_an_endless_propagation_is_an_error_and_leaves_the_worker_usable(tmp_path):
    # With x0 = 0, the bounds of x1 and x2 chase each other up by ones.
    constraints = ["constraint int_times(x1,x3,x2);", "constraint int_lin_le([1,-1,-1],[x2,x1,x0],-1);"]
    with LoopbackCluster(workers=0) as cluster:
        cluster.add_worker("from fzn_symm._parallel import remote; remote.STEP_SECONDS = 0.5")
        pool = ClusterLauncher(tmp_path, cluster.address)
        assert_fails(pool.solve(model(["0..1"] + [f"1..{10**12}"] * 3, constraints), status=1), "one step of search")
        assert_lists(pool.solve(queens(8), "-a"), QUEENS[8])


def test_the_best_solution_survives_the_loss_of_the_scheduler(tmp_path):
    with LoopbackCluster(workers=1) as cluster:
        with ClusterLauncher(tmp_path, cluster.address).start(golomb(14), "-v") as solver:
            next(line for line in solver.stderr if b"best" in line)
            cluster.scheduler.kill()
            answer = solver.answer(status=1)
    assert (answer.status, len(answer.solutions)) == ("stopped", 1)


def test_a_time_limit_before_the_connection_is_remarked_on(tmp_path):
    prelude = "import time; from fzn_symm._parallel import cluster; cluster._serve = lambda *_: time.sleep(1000)"
    answer = Launcher(tmp_path, "--cluster", "tcp://127.0.0.1:1").solve(queens(8), "-t", 2000, prelude=prelude)
    assert len(answer.solutions) == 1 and "stopped before the Dask cluster" in answer.warnings[0]


def test_a_worker_with_threads_interleaves_its_tasks_and_earns_one_warning(tmp_path):
    with LoopbackCluster(workers=0) as cluster:
        cluster.add_worker(threads=4)
        answer = ClusterLauncher(tmp_path, cluster.address).solve(queens(12), "-a")
    assert_lists(answer, QUEENS[12])
    [warning] = answer.warnings
    assert "--nthreads 1" in warning


def test_an_idle_job_expires_and_is_asked_for_again(monkeypatch):
    monkeypatch.setattr(remote, "IDLE_SECONDS", 0.05)
    plan = pickle.dumps(Plan(load(queens(8)), Settings(listing=True)))
    task = pickle.dumps(Task(Request(seconds=1000, solutions=1000), unit=[]))

    async def solutions(plan):
        outcome = await remote.run_task(BUILD, remote.TaskId("job", 1), plan, task, 1 << 20)
        return outcome and sum(found.size for found in pickle.loads(outcome).batch.found)

    async def visits():
        seen = [await solutions(None), await solutions(plan), await solutions(None)]
        await asyncio.sleep(0.5)
        return [*seen, await solutions(None)]

    assert asyncio.run(visits()) == [None, QUEENS[8], QUEENS[8], None]


def test_a_call_to_hurry_may_overtake_its_task_and_spares_later_ones_and_other_jobs(monkeypatch):
    monkeypatch.setattr(remote, "FIRST_PAUSE", 1e-6)
    plan = pickle.dumps(Plan(load(queens(11)), Settings(listing=True)))
    task = pickle.dumps(Task(Request(seconds=1000, solutions=10**6), unit=[]))

    async def is_finished(*ticket):
        outcome = await remote.run_task(BUILD, remote.TaskId(*ticket), plan, task, 1 << 20)
        return pickle.loads(outcome).remaining is None

    async def tasks():
        await remote.hurry(remote.TaskId("hurried", 5))
        return [await is_finished("hurried", 5), await is_finished("hurried", 6), await is_finished("other", 5)]

    assert asyncio.run(tasks()) == [False, True, True]


def test_a_scheduler_that_stops_answering_is_an_error(tmp_path):
    with LoopbackCluster(workers=1) as cluster:
        prelude = IMPATIENT.replace("dask_workers.SECONDS_WITHOUT_WORKERS", "dask_workers.ANSWER_SECONDS")
        with ClusterLauncher(tmp_path, cluster.address).start(WIDE, "-a", prelude=prelude) as solver:
            solver.await_output()
            cluster.scheduler.send_signal(signal.SIGSTOP)
            answer = solver.answer(status=1)
    assert answer.status == "stopped" and answer.warnings[-1].endswith(f"{cluster.address} failed: no answer")


def test_losing_all_workers_or_the_scheduler_is_an_error(tmp_path):
    with LoopbackCluster(workers=1) as cluster:
        pool = ClusterLauncher(tmp_path, cluster.address)
        with pool.start(ENDLESS, "--count", "-v", prelude=IMPATIENT) as solver:
            next(line for line in solver.stderr if b"nodes" in line)
            cluster.kill(cluster.workers[0])
            assert "has had no workers" in solver.answer(status=1).warnings[-1]
        cluster.add_worker()
        with pool.start(WIDE, "-a") as solver:
            solver.await_output()
            cluster.scheduler.kill()
            assert_fails(solver.answer(status=1), f"the Dask cluster at {cluster.address} failed")


def test_an_unreachable_scheduler_is_an_error_even_for_an_easy_model(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        answer = Launcher(tmp_path, "--cluster", address).solve(queens(8), status=1, prelude=IMPATIENT)
    assert_fails(answer, f"cannot reach a Dask scheduler at {address}")
    assert answer.text == ""


@pytest.mark.parametrize(
    ("prelude", "cause"),
    [("", "cannot reach a Dask scheduler"), ("import sys; sys.modules['distributed'] = None", "`cluster` extra")],
)
def test_a_bad_address_or_a_missing_extra_is_explained(tmp_path, prelude, cause):
    answer = Launcher(tmp_path, "--cluster", "nonsense://127.0.0.1").solve(queens(8), status=1, prelude=prelude)
    assert_fails(answer, cause)
