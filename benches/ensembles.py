#!/usr/bin/env python3
"""Measures what an ensemble buys, and what Python and its executors cost. It needs the package, Dask and mpi4py."""

import json
import random
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import harness
import uphill
from distributed import Client, LocalCluster
from harness import expect, main

MPI_JOB = """
import json, time, uphill
from mpi4py.futures import MPIPoolExecutor
if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        start = time.perf_counter()
        control = uphill.optimize("robust.json", executor=pool).control
        print(json.dumps([time.perf_counter() - start, control.tolist()]))
"""


def robust() -> None:
    draw = random.Random(1)
    variants = [
        {"wall.friction": 2 * draw.uniform(0.7, 1.3), "wall.contact_angle_deg": draw.uniform(85, 95)} for _ in range(20)
    ]
    worst = {}
    for name, keys in (("the nominal case", {"ensemble": None}), ("the ensemble", None)):
        run = harness.uphill("optimize", "robust", keys=keys)
        replay = harness.uphill(
            "simulate", "robust", "--control", run.folder, keys={"ensemble": [{"set": keys} for keys in variants]}
        )
        worst[name] = max(member["objective"] for member in replay.summary["members"])
        print(f"       optimised for {name} in {run.wall_seconds:.0f} s to {run.summary['objective']:.3g}:", end=" ")
        print(f"over 20 other variants, the mean is {replay.summary['objective']:.3g} and the worst {worst[name]:.3g}")
    ratio = worst["the ensemble"] / worst["the nominal case"]
    expect(ratio < 0.7, f"the worst objective is {ratio:.2f} of the nominal control's")


def overhead() -> None:
    problem, times = uphill.Problem(uphill.Scenario.load("quick", {"target.relax": None}), threads=1), []
    control = problem.zero_control()
    for index in range(21):
        start = time.perf_counter()
        problem.gradient(control + 0.01 * index)
        times.append(time.perf_counter() - start)
    # The states of the last control are kept, so its value costs nothing but the call.
    start = time.perf_counter()
    for _ in range(100):
        problem.value(control + 0.2)
    call, gradient = (time.perf_counter() - start) / 100, sorted(times)[10]
    expect(call < 0.02 * gradient, f"a call costs {1e3 * call:.2f} ms, {call / gradient:.2%} of a gradient of quick")


def on_dask(scenario: uphill.Scenario, workers: int) -> tuple[float, Any]:
    with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        with Client(cluster) as client:
            start = time.perf_counter()
            control = uphill.optimize(scenario, executor=client.get_executor()).control
            return time.perf_counter() - start, control.tolist()


def on_mpi(scenario: uphill.Scenario, workers: int) -> tuple[float, Any]:
    folder = Path(harness.SCRATCH.name)
    (folder / "robust.json").write_text(scenario.to_json())
    (folder / "job.py").write_text(MPI_JOB)
    command = [str(Path(sys.executable).with_name("mpiexec")), "-n", str(workers + 1), sys.executable]
    seconds, control = json.loads(subprocess.check_output([*command, "-m", "mpi4py.futures", "job.py"], cwd=folder))
    return seconds, control


def workers() -> None:
    scenario = uphill.Scenario.load("robust", {"ipopt.max_iter": 8})
    expected = uphill.optimize(scenario).control.tolist()
    for name, solve in (("Dask", on_dask), ("MPI", on_mpi)):
        (one, first), (two, second) = (solve(scenario, count) for count in (1, 2))
        expect(first == second == expected, f"{name} gives the bits of one process")
        expect(one / two >= 1.7, f"    two workers take {two:.1f} s, {one / two:.2f} times as fast as one")


if __name__ == "__main__":
    main(__doc__, [robust, overhead, workers])
