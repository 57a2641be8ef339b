"""The parallel map, and the public calls on it, on processes and on a real Dask cluster."""

import os
import threading
import time

import joblib
import networkx as nx
import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

import epinb
from epinb._internals.parallel import parallel_map
from epinb.cli import main


def results_of_every_parallel_call(**jobs):
    network = epinb.models.watts_strogatz(40, 4, seed=0)
    model = epinb.SIS(network, beta=0.4)
    start = np.random.default_rng(0).random(40)
    noisy = epinb.iterate(model, initial=start, steps=60, noise=1e-3, seed=0)
    large = epinb.SIS(epinb.models.watts_strogatz(200, 4, seed=0), beta=0.4)  # Several blocks
    state = epinb.integrate(large, infected=[3], times=[2])["I"].iloc[-1].round(3)
    cases = epinb.datasets.example_cases().weekly().until("2022-06-01")
    return [
        epinb.simulate(model, infected=[0], times=[1, 2], runs=300, seed=1, **jobs).to_frame(),
        epinb.reconstruct(noisy, method="lasso", **jobs).weights,
        epinb.find_source(large, state=state, **jobs).ranking,
        epinb.backtest(cases, methods=["auto", "flat"], origins=4, **jobs).to_frame(),
    ]


@pytest.fixture(scope="module")
def serial():
    return results_of_every_parallel_call()


@pytest.fixture(scope="module")
def client(serial):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as connection,
    ):
        yield connection


def test_processes_give_the_serial_results(serial):
    for found, expected in zip(results_of_every_parallel_call(n_jobs=2), serial, strict=True):
        assert found.equals(expected)


def test_a_cluster_gives_the_serial_results(client, serial):
    with joblib.parallel_config(backend="dask"):
        for found, expected in zip(results_of_every_parallel_call(), serial, strict=True):
            assert found.equals(expected)
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_large_argument_is_sent_once(client):
    class Counted:
        sent = 0

        def __reduce__(self):
            Counted.sent += 1
            return np.ones, (10**6,)

    def work(item, ones):
        return item * len(ones) if isinstance(ones, np.ndarray) else None

    with joblib.parallel_config(backend="dask"):
        assert parallel_map(work, range(4), shared=(Counted(),)) == [k * 10**6 for k in range(4)]
        few, Counted.sent = Counted.sent, 0
        parallel_map(work, range(100), shared=(Counted(),))
    assert Counted.sent == few


def test_the_command_line_uses_a_named_scheduler(client, tmp_path):
    nx.write_edgelist(nx.karate_club_graph(), tmp_path / "club.txt", data=False)
    common = (
        f"simulate {tmp_path}/club.txt --infected 0 --engine stochastic --steps 5 --seed 0".split()
    )
    address = client.scheduler.address
    for name, options in {"here": [], "there": ["--scheduler", address]}.items():
        with pytest.raises(SystemExit, match="0"):
            main([*common, "--runs", "300", "-o", f"{tmp_path}/{name}.csv", *options])
    assert (tmp_path / "here.csv").read_text() == (tmp_path / "there.csv").read_text()


def test_results_survive_the_death_of_the_worker_that_holds_the_data(client, tmp_path):
    def work(item, numbers, marker):
        time.sleep(0.01)
        if item == 20 and not marker.exists():
            marker.touch()
            os._exit(1)
        return numbers[item::50].sum()

    numbers = np.random.default_rng(0).random(10**5)
    with joblib.parallel_config(backend="dask"):
        sums = parallel_map(work, range(50), shared=(numbers, tmp_path / "died"))
    assert (tmp_path / "died").exists()
    assert sums == [numbers[item::50].sum() for item in range(50)]


def test_a_simulation_survives_a_worker_killed_midway(client):
    model = epinb.SIS(epinb.models.barabasi_albert(500, 3, seed=0), beta=0.3)
    settings = {"initial": 0.1, "times": [10], "runs": 1500, "seed": 0}
    expected = epinb.simulate(model, **settings)
    client.wait_for_workers(2)
    workers = client.run(os.getpid)
    done = lambda dask_worker: dask_worker.state.executed_count  # noqa: E731
    before, killed, finished = sum(client.run(done).values()), [], threading.Event()

    def kill_one():
        while not finished.wait(0.01):
            if sum(client.run(done).values()) >= before + 2:
                killed.append(psutil.Process(next(iter(workers.values()))).kill())
                return

    killer = threading.Thread(target=kill_one)
    killer.start()
    try:
        with joblib.parallel_config(backend="dask"):
            found = epinb.simulate(model, **settings)
    finally:
        finished.set()
        killer.join()
    assert killed
    assert np.array_equal(found.values, expected.values)


def test_workers_keep_blas_to_one_thread():
    def threads(_):
        return {pool["num_threads"] for pool in threadpool_info()}

    with joblib.parallel_config(backend="loky", inner_max_num_threads=2):
        assert parallel_map(threads, range(2), n_jobs=2) == [{1}, {1}]


@pytest.mark.parametrize("n_jobs", [0, -2, 1.5, "2", True])
def test_a_bad_number_of_workers_is_refused(n_jobs):
    with pytest.raises(epinb.InputError, match="n_jobs"):
        parallel_map(abs, [1], n_jobs=n_jobs)
