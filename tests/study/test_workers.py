import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import workbench as wb
from tests.study.models import FACTORS, Scatter


def local_problem(before=lambda x: None):
    """A closure, which like a notebook's function cannot be imported by a worker."""
    offset = 21

    def simulate(x, rng):
        before(x)
        return {"cost": (x["rate"] - offset) ** 2 + rng.normal(), "process": os.getpid()}

    return wb.Problem(simulate, FACTORS, minimize="cost")


def trials(problem=None, **settings):
    return wb.optimize(problem or local_problem(), Scatter(6), 18, 5, **settings).trials


def same_but_elsewhere(ours):
    assert os.getpid() not in set(ours.process)
    return ours.drop(columns="process").equals(trials().drop(columns="process"))


def test_workers_give_the_serial_result():
    assert same_but_elsewhere(trials(workers=2))


def test_a_trial_that_kills_its_worker_fails_alone():
    doomed = trials().rate[2]
    ours = trials(local_problem(lambda x: x["rate"] == doomed and os._exit(1)), workers=2)
    assert ours.error.str.contains("died").tolist() == [n == 2 for n in range(18)]


def test_threads_give_the_serial_result():
    with ThreadPoolExecutor(3) as pool:
        assert trials(executor=pool).equals(trials())


def test_a_standard_process_pool_gives_the_serial_result():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert same_but_elsewhere(trials(executor=pool))


def test_a_dask_cluster_gives_the_serial_result_though_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    doomed, killed = trials().rate[8], tmp_path / "killed"

    def kill_once(x):
        if x["rate"] == doomed and not killed.exists():
            killed.touch()
            os.kill(os.getpid(), signal.SIGKILL)

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        ours = trials(local_problem(kill_once), executor=client.get_executor())
    assert killed.exists()
    assert same_but_elsewhere(ours)
