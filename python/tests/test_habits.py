"""What Python's users do without a thought. Whatever could hang runs in a process of its own."""

import copy
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import uphill

PRELUDE = """
import multiprocessing, threading, numpy as np, uphill
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
scenario, fork = uphill.Scenario.load("scenario.json"), multiprocessing.get_context("fork")
"""
HABITS = {
    "a forked pool uses a global problem": """
problem = uphill.Problem(scenario.with_({"ensemble": None}), threads=2)
def value(shift):
    return problem.value(problem.zero_control() + shift).objective
value(0.2)
with fork.Pool(1) as pool:
    assert pool.map(value, [0.1]) == [value(0.1)]
""",
    "processes work after threads": """
with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(2, fork) as processes:
    first, second = (uphill.optimize(scenario, executor=pool).control for pool in (threads, processes))
assert (first == second).all()
""",
    "a callback changes a scenario and optimises it": """
inner = []
def callback(_):
    inner.append(uphill.optimize(scenario.with_({"ensemble": None, "ipopt.max_iter": 1})).iterations)
assert (uphill.optimize(scenario, callback=callback).control == uphill.optimize(scenario).control).all()
assert set(inner) == {1}
""",
    "loading does not stop another thread": """
matrix = np.ones((600, 600))
worker = threading.Thread(target=lambda: [matrix @ matrix is None for _ in range(50)])
worker.start()
while worker.is_alive():
    scenario.with_({"ipopt.linear_system_scaling": "none"})
""",
}


@pytest.mark.parametrize("habit", HABITS)
def test_nothing_hangs(ensemble, habit):
    Path("scenario.json").write_text(ensemble.to_json())
    subprocess.run([sys.executable, "-c", PRELUDE + HABITS[habit]], check=True, timeout=120)


def test_a_scenario_pickles_with_its_mesh_and_with_what_it_left_open():
    for name in ("water", "step"):
        scenario = uphill.Scenario.load(name)
        for twin in (pickle.loads(pickle.dumps(scenario)), copy.deepcopy(scenario)):
            assert twin.to_dict() == scenario.to_dict()
            assert twin.with_({"liquid.density": 9}).to_dict() == scenario.with_({"liquid.density": 9}).to_dict()


def test_a_problem_reads_any_view_has_no_depth_in_the_plane_and_refuses_to_be_pickled(ensemble):
    problem = uphill.Problem(ensemble.with_({"ensemble": None}))
    records = np.zeros(problem.zero_control().shape, dtype=[("u", "f8"), ("flag", "i4")])
    records["u"] = np.linspace(-0.3, 0.3, records.shape[1])
    assert problem.value(records["u"]) == problem.value(records["u"].copy())
    assert not [name for name in problem.simulate().dtype.names if name.endswith("_z")]
    with pytest.raises(TypeError, match="Scenario"):
        pickle.dumps(problem)


def test_the_memory_limit_reaches_the_workers(ensemble):
    with ThreadPoolExecutor(1) as pool:
        problem = uphill.Problem(ensemble.with_({"time.steps": 100000}), memory=40_000_000, executor=pool)
        with pytest.raises(uphill.InputError, match="member.*the limit is 40"):
            problem.gradient(problem.zero_control())
