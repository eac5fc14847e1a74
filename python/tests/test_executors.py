import json
import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
import uphill
from distributed import Client, LocalCluster


def iterates(scenario, executor=None, then=lambda iteration: None):
    seen = []

    def callback(iteration):
        seen.append([iteration.objective, iteration.control.tolist()])
        then(iteration)

    uphill.optimize(scenario, callback=callback, executor=executor)
    return seen


def test_threads_and_processes_take_the_same_iterates(ensemble):
    expected = iterates(ensemble)
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert len(expected) == 5 and iterates(ensemble, threads) == iterates(ensemble, processes) == expected


def test_dask_does_too_even_if_a_worker_is_killed(ensemble):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victim = min(client.run(os.getpid).values())

        def kill(iteration):
            if iteration.number == 2:
                os.kill(victim, signal.SIGKILL)

        assert iterates(ensemble, client.get_executor(), kill) == iterates(ensemble)


def test_mpi_does_too(ensemble):
    Path("ensemble.json").write_text(ensemble.to_json())
    Path("job.py").write_text(
        "import json, uphill\n"
        "from mpi4py.futures import MPIPoolExecutor\n"
        "if __name__ == '__main__':\n"
        "    with MPIPoolExecutor() as pool:\n"
        "        print(json.dumps(uphill.optimize('ensemble.json', executor=pool).control.tolist()))\n"
    )
    mpiexec = Path(sys.executable).with_name("mpiexec")
    output = subprocess.check_output(
        [mpiexec, "-n", "3", sys.executable, "-m", "mpi4py.futures", "job.py"], timeout=120
    )
    assert json.loads(output) == uphill.optimize(ensemble).control.tolist()


def test_a_broken_executor_is_the_callers_exception(ensemble):
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    with pytest.raises(RuntimeError, match="shutdown"):
        uphill.optimize(ensemble, executor=pool)
