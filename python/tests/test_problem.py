import json
import os
import pickle
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import uphill


def test_python_and_the_command_give_the_same_bits(tiny, command):
    Path("tiny.json").write_text(tiny.to_json())
    summary = command("gradient", "tiny.json", "--seed=1")
    problem = uphill.Problem(json.loads(tiny.to_json()))
    evaluation, gradient = problem.gradient(summary["control"])
    assert (evaluation.objective, gradient.tolist()) == (summary["objective"], summary["gradient"])
    assert problem.simulate(summary["control"])["centroid_x"][-1] == summary["series"][-1]["centroid_x"]
    for setup in ("paper", "tuned"):
        summary = command("optimize", "tiny.json", "--force", f"--set=optimizer.setup={setup}")
        outcome = uphill.optimize(tiny.with_({"optimizer.setup": setup}))
        assert (outcome.control.tolist(), float(outcome.evaluation)) == (summary["control"], summary["objective"])


def test_meshes_fields_and_bounds_are_arrays(tiny):
    problem, frames = uphill.Problem(tiny), []
    control = np.asfortranarray(np.arange(8).reshape(2, 4) / 10)
    assert problem.watch(control, frames.append) == problem.value(control.tolist())
    mesh, series = problem.mesh(), problem.simulate(control)
    assert mesh.points.shape == frames[-1].velocity.shape == (231, 2) and mesh.cells.shape == (400, 3)
    assert [mesh.weights @ fields.phi for fields in frames] == pytest.approx(series["mass"])
    assert np.isnan(series["pinned_share"]).all() and problem.bounds()[1].tolist() == [[0.9] * 4] * 2


def test_a_3d_drop_has_three_coordinates():
    coarse = {"domain.cells": [12, 6, 6], "interface.thickness": 0.08, "time": {"end": 0.5, "steps": 5}}
    problem, frames = uphill.Problem(uphill.Scenario.load("climb3d", {**coarse, "target.relax": None})), []
    problem.watch(problem.zero_control(), frames.append)
    mesh, series = problem.mesh(), problem.simulate(problem.zero_control())
    assert mesh.points.shape == frames[-1].velocity.shape == (13 * 7 * 7, 3) and mesh.cells.shape == (6 * 12 * 36, 4)
    assert mesh.weights.sum() == pytest.approx(0.25) and 0 < series["centroid_z"][-1] < 0.25


def test_errors_name_their_cause(tiny):
    with pytest.raises(uphill.InputError, match='did you mean "quick"'):
        uphill.Scenario.load("quik")
    with pytest.raises(uphill.InputError, match="time.steps: must be at least 1"):
        tiny.with_({"time.steps": np.int64(0)})
    with pytest.raises(uphill.InputError, match="JSON"):
        tiny.with_({"time.end": float("nan")})
    for control, cause in ((np.zeros((4, 2)), "2 rows of 4"), (np.zeros(8), "shape"), ("fast", "numbers")):
        with pytest.raises(uphill.InputError, match=cause):
            uphill.Problem(tiny).value(control)
    with pytest.raises(uphill.ComputationError, match="raise time.steps"):
        uphill.Problem(uphill.Scenario.load("quick", {"time.end": 100, "target.relax": None})).value(np.eye(5, 10))


def height(phase):
    weights = phase.mesh.weights * phase.mesh.points[:, 1] / phase.steps
    return weights @ (1 + phase.phi) ** 2, 2 * weights * (1 + phase.phi)


@pytest.mark.parametrize("changes", [{}, {"target": None, "time.scheme": "coupled"}])
def test_an_objective_of_ones_own_passes_the_taylor_test(tiny, changes):
    problem = uphill.Problem(tiny.with_(changes), objective=height)
    control, direction = np.full((2, 4), 0.2), np.random.default_rng(1).random((2, 4))
    evaluation, gradient = problem.gradient(control)
    change = [problem.value(control + h * direction).objective - evaluation.objective for h in (0.04, 0.02)]
    remainders = np.abs(change - np.array([0.04, 0.02]) * (gradient * direction).sum())
    assert np.log2(remainders[0] / remainders[1]) > 1.9
    assert evaluation.objective > uphill.Problem(tiny.with_(changes)).value(control).objective + 0.01


@pytest.mark.parametrize("folder", [None, "run"])
def test_an_exception_in_it_reaches_the_caller_with_the_best_control(tiny, folder):
    seen = []

    def failing(phase):
        return 1 / (len(seen) - 3) * 0, np.zeros_like(phase.phi)

    with pytest.raises(ZeroDivisionError) as caught:
        uphill.optimize(tiny, callback=seen.append, objective=failing, folder=folder)
    assert caught.value.outcome.control.tolist() == seen[-1].control.tolist() and seen[-1].control.any()
    if folder:
        assert json.loads(Path("run/summary.json").read_text())["control"] == seen[-1].control.tolist()
    with pytest.raises(uphill.Error, match="3 entries, and the mesh 231 vertices"):
        uphill.Problem(tiny, objective=lambda phase: (0, [1, 2, 3])).value(np.zeros((2, 4)))


@pytest.mark.filterwarnings("ignore:.*dissolve")
def test_a_run_stops_resumes_is_verified_and_shows_its_report(tiny):
    stopped = uphill.optimize(tiny, callback=lambda iteration: iteration.number < 2, folder="run")
    assert (stopped.status, stopped.iterations) == ("interrupted", 2)
    with pytest.raises(uphill.InputError, match="run"):
        uphill.optimize(tiny, folder="run")
    resumed = uphill.optimize(tiny, folder="run", resume=True)
    assert resumed.status == "iteration_limit" and resumed.evaluation.objective < stopped.evaluation.objective
    assert "finer mesh" in str(uphill.verify("run")) and "On finer grids" in uphill.report("run")._repr_html_()
    assert uphill.simulate(tiny, "run", folder="again").evaluation == resumed.evaluation
    assert uphill.check(tiny)["numbers"]["triangles"] == 400


def test_ctrl_c_stops_a_run_that_would_never_end_and_the_problem_lives_on(tiny):
    problem = uphill.Problem(tiny.with_({"time.steps": 10_000_000}), progress=True)
    for _ in range(2):
        # The timer's thread runs only if the GIL is released.
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            problem.value(problem.zero_control())
    time.sleep(0.1)
    assert "uphill" not in [thread.name for thread in threading.enumerate()]


def test_a_chip_runs_its_programme_and_pickles_with_its_files(tmp_path):
    (tmp_path / "frames.csv").write_text("t_start,t_end,on_18\n0,0.01,1\n")
    changes = {"control.frame_time": None, "control.programme": str(tmp_path / "frames.csv"), "time": None}
    scenario = uphill.Scenario.load("route", {**changes, "interface.thickness": 3.5e-4})
    (tmp_path / "frames.csv").unlink()
    problem = uphill.Problem(pickle.loads(pickle.dumps(scenario)))
    assert np.count_nonzero(problem.default_control()) == 1
    assert np.ptp(problem.simulate()["centroid_y"]) > 1e-4


def test_outlines_replay_and_fit_a_hop_but_have_no_gradient(command):
    Path("chip.json").write_text((Path(__file__).parents[2] / "tests/chips/water.json").read_text())
    Path("frames.txt").write_text("on_25\n1\n")
    scenario = uphill.Scenario.load("chip.json")
    problem = uphill.Problem(pickle.loads(pickle.dumps(scenario)))
    series = problem.simulate()
    assert series["centroid_x"][-1] == command("simulate", "chip.json")["series"][-1]["centroid_x"]
    assert uphill.simulate(scenario, folder="run").summary["assay"]["drops"][0]["channels"] == ["25"]
    with pytest.raises(uphill.InputError, match="model"):
        problem.gradient(problem.default_control())

    trace = {name: series[name] for name in ("time", "capacitance")}
    outcome = uphill.fit(scenario.with_({"wall.friction": 0.08}), trace, ["wall.friction"], folder="fit")
    assert outcome.unknowns["wall.friction"] == pytest.approx(0.04, rel=0.02)


def test_sensitivities_constraints_and_unknowns_are_the_commands(tiny, command):
    Path("tiny.json").write_text(tiny.to_json())
    summary = command("gradient", "tiny.json", "--seed=1", "--by=surface_tension")
    assert uphill.Problem(tiny).sensitivities(summary["control"], "surface_tension") == summary["sensitivities"]

    violations = []
    fastest = uphill.Scenario.load("fastest", {"interface.thickness": 2e-4})
    outcome = uphill.optimize(fastest, callback=lambda iteration: violations.append(iteration.violation))
    assert violations[0] > 1 > violations[-1] and 0.01 < outcome.unknowns["time.end"] < 0.02
    assert [constraint["met"] for constraint in outcome.summary["constraints"]] == [True, True]


def test_a_recipe_is_planned_as_by_the_command(command):
    scenario = uphill.Scenario.load("dilute", {"recipe": [{"dispense": "sample", "as": "s", "to": 27}]})
    Path("recipe.json").write_text(scenario.to_json())
    outcome = uphill.optimize(scenario)
    assert outcome.status == "on_target"
    assert outcome.control.tolist() == command("optimize", "recipe.json")["control"]
