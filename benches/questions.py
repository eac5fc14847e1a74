#!/usr/bin/python3
"""Checks the answers to constraints, unknowns, sensitivities and fits against slower ways to get them."""

import argparse
import json
import random
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import PROGRAM, ROOT, SCRATCH, Run, alone, expect, main, options, saved, side_by_side, unit_tests, uphill

TEN_KEYS = [
    "liquid.density",
    "liquid.viscosity",
    "surface_tension",
    "gravity.incline_deg",
    "wall.friction",
    "wall.contact_angle_deg",
    "time.end",
    "initial.drops.0.radius",
    "initial.drops.0.center.0",
    "target.drops.0.center.0",
]
# A drop of glycerol and water starts to slide down a wall that pins it.
SLIDING = {
    "version": 4,
    "domain": {"width": 9e-3, "height": 2e-3},
    "liquid": {"density": 1126, "viscosity": 6e-3},
    "gas": {"density": 1.2, "viscosity": 1.8e-5},
    "surface_tension": 0.068,
    "gravity": {"magnitude": 9.81, "incline_deg": -70},
    "wall": {"hysteresis_deg": [78, 92], "friction": 0.15},
    "time": {"end": 0.06},
    "initial": {"drops": [{"center": [2.5e-3, 0], "radius": 1.4e-3}]},
}
TRUTHS = {"wall.friction": 0.15, "wall.hysteresis_deg.0": 78, "wall.hysteresis_deg.1": 92}
GUESSES = {"wall": {"hysteresis_deg": [84, 88], "friction": 0.3}}


def search(name: str, keys: dict[str, Any] | None = None) -> Run:
    return uphill("optimize", name, "--threads=1", "--frame-rate=0", keys=keys)


def sensitivities() -> None:
    unit_tests("derivatives_by_ten_keys")

    def seconds(keys: list[str]) -> float:
        return uphill("gradient", "water", "--seed=1", "--threads=1", *(f"--by={key}" for key in keys)).solve_seconds

    plain, with_keys = (min(times) for times in zip(*((seconds([]), seconds(TEN_KEYS)) for _ in range(5)), strict=True))
    expect(with_keys <= 1.5 * plain, f"ten keys take {with_keys / plain:.2f} times a gradient of {plain:.2f} s")


def taylor() -> None:
    for name in ("fastest", "steepest", "duck"):
        tests = uphill("gradient", name, "--seed=1", "--taylor").summary["taylor_of_constraints"]
        orders = [round(test["order"], 2) for test in tests]
        expect(min(orders) >= 1.9, f"{name}: the constraints have the orders {orders}")


def is_feasible(name: str, key: str, value: float) -> bool:
    """By a search that has the same constraints, and no unknown."""
    fixed = ["--set=unknowns=null", "--set=optimizer={}", f"--set={key}={value}"]
    folder = tempfile.mkdtemp(dir=SCRATCH.name)
    command: list[str | Path] = [PROGRAM, "optimize", name, "--out", folder, "--json", "--threads=1", *fixed]
    summary = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    return all(constraint["met"] for constraint in summary["constraints"])


def bisection(holds: Callable[[float], bool], possible: float, impossible: float) -> float:
    for _ in range(7):
        middle = (possible + impossible) / 2
        possible, impossible = (middle, impossible) if holds(middle) else (possible, middle)
    return possible


def extremes() -> None:
    """A plain search is the same scenario with a target in place of its constraints and its unknown."""
    cases = [("fastest", "time.end", 0.03, 0.005), ("steepest", "gravity.incline_deg", 0, 45)]
    bisected = list(side_by_side(lambda case: bisection(lambda x: is_feasible(*case[:2], x), *case[2:4]), cases))
    for (name, key, _, _), slow in zip(cases, bisected, strict=True):
        run = search(name)
        found = run.summary["unknowns"][key]
        allowed = 0.03 * slow if key == "time.end" else 2
        expect(abs(found - slow) <= allowed, f"{name}: {key} = {found:.4g}, and {slow:.4g} by bisection")
        goal, radius = run.scenario["constraints"][0]["min"], run.scenario["initial"]["drops"][0]["radius"]
        target = {"drops": [{"center": [goal, 0], "radius": radius}]}
        plain = search(name, {"unknowns": None, "constraints": None, "optimizer": {}, "target": target})
        ratio = run.wall_seconds / plain.wall_seconds
        expect(ratio <= 3, f"{name}: {run.wall_seconds:.0f} s, which is {ratio:.2f} of a plain search")
        replayed = alone(run.folder, None, f"--control={run.folder}").summary["constraints"]
        expect(all(one["met"] for one in replayed), f"{name}: a replay has {[one['value'] for one in replayed]}")


def fit(scenario: Path, data: Path, keys: list[str], *flags: str, start: dict[str, Any] | None = None) -> Run:
    varied = [f"--vary={key}" for key in keys]
    return uphill("fit", scenario, "--data", data, *varied, *flags, "--threads=1", "--frame-rate=0", keys=start)


def films() -> None:
    """Sixty frames of the drop's ends and its height, each with 1 % of noise."""
    truth = alone(SLIDING)
    columns = ["contact_left", "contact_right", "height"]
    times = np.linspace(0.001, 0.06, 60)
    curves = [np.interp(times, truth.column("time"), truth.column(column)) for column in columns]

    def fitted(seed: int) -> Run:
        draw = random.Random(seed)
        noisy = [[value * draw.gauss(1, 0.01) for value in curve] for curve in curves]
        film = saved({}).with_name("film.csv")
        np.savetxt(film, np.column_stack([times, *noisy]), header=" ".join(["time", *columns]))
        return fit(saved(SLIDING), film, list(TRUTHS), start=GUESSES)

    runs = list(side_by_side(fitted, range(20)))
    for key, true in TRUTHS.items():
        values, errors = (np.array([run.summary["fitted"][key][part] for run in runs]) for part in ("value", "error"))
        count = int(np.sum(np.abs(values - true) <= 2 * errors))
        spread = f"{values.mean():.4g} ± {values.std(ddof=1):.2g} for {true}, with errors of {errors.mean():.2g}"
        expect(count >= 17, f"{key}: {spread}; within two of those {count} times of 20")
    seconds = np.mean([run.wall_seconds for run in runs])
    expect(all(run.summary["status"] == "converged" for run in runs), f"all converge, in {seconds:.0f} s each")


def squalane() -> None:
    if options.squalane is None:
        return print("left out, since --squalane names no file")
    run = fit(ROOT / "examples/squalane.json", options.squalane, ["wall.slip_length"], "--columns=time,wetted_area")
    rms = run.summary["rms"]["wetted_area"]
    expect(rms <= 0.035, f"an rms of {rms:.4f} in {run.wall_seconds:.0f} s, with {run.summary['fitted']}")


if __name__ == "__main__":
    own = argparse.ArgumentParser(add_help=False)
    own.add_argument("--squalane", type=Path, help="Lavi and Marmur's points: σt/(ηV^⅓), and the area over its last")
    main(__doc__, [sensitivities, taylor, extremes, films, squalane], own)
