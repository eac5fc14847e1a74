#!/usr/bin/python3
"""Optimises the device scenarios, checks that each does its job, and copies its figure to the docs."""

import math
import shutil
import subprocess
from collections.abc import Callable
from typing import Any

from harness import IMAGES, PROGRAM, Run, expect, main, uphill

MOST_SECONDS = 300


def show(name: str, label: str, measure: Callable[[Run], float], low: float, high: float, warning: str = "") -> None:
    """`measure` must end between `low` and `high` with the control, also on finer grids, and not without."""
    run = uphill("optimize", name)
    shutil.copy(run.folder / "figure.svg", IMAGES / f"{name}.svg")
    summary, scenario = run.summary, run.scenario
    expect(run.wall_seconds < MOST_SECONDS, f"{summary['iterations']} iterations in {run.wall_seconds:.0f} s")
    is_as_expected = len(summary["warnings"]) == bool(warning) and warning in run.warnings
    expect(is_as_expected, f"{summary['status']}, warnings: {run.warnings}")
    expect(not low <= (free := measure(uphill("simulate", name))) <= high, f"{label} without control: {free:.4g}")
    grids: dict[str, dict[str, Any]] = {"own grid": {}, "finer mesh": {"domain.refine": 1}}
    steps = scenario["time"].get("steps")
    grids["smaller step"] = (
        {"time.steps": 2 * steps} if steps else {"time.tolerance": scenario["time"]["tolerance"] / 4}
    )
    for grid, keys in grids.items():
        found = measure(uphill("simulate", run.folder, "--control", run.folder, "--frame-rate=0", keys=keys))
        expect(low <= found <= high, f"{label} with control, {grid}: {found:.4g}")
    rows = summary["control"]
    for key, lines in (("max_change_in_time", zip(*rows, strict=True)), ("max_change_between_neighbors", rows)):
        if limit := scenario["control"].get(key):
            largest = max(abs(b - a) for line in lines for a, b in zip(line, line[1:], strict=False))
            expect(largest <= limit + 1e-8, f"{key}: {largest:.10f} of {limit}")
    subprocess.run([PROGRAM, "verify", run.folder], stderr=subprocess.DEVNULL, check=True)


def merge() -> None:
    show("merge", "drops", lambda run: run.last("drops"), 1, 1)


def split() -> None:
    show("split", "drops", lambda run: run.last("drops"), 2, 2)


def hold() -> None:
    show("hold", "largest drift", lambda run: max(abs(x - 0.65) for x in run.column("centroid_x")), 0, 0.02)


def step() -> None:
    show("step", "rear contact point", lambda run: run.last("contact_left"), 0.66, 1.0)


def lens() -> None:
    def radius(run: Run) -> float:
        return (math.pow(run.last("contact_right"), 2) + math.pow(run.last("height"), 2)) / (2 * run.last("height"))

    show("lens", "radius of curvature", radius, 0.39, 0.43)


def ewod() -> None:
    show("ewod", "electrodes travelled", lambda run: (run.last("centroid_x") - 0.75e-3) / 0.5e-3, 2.8, 3.2)


def millimetres(column: str) -> Callable[[Run], float]:
    return lambda run: 1e3 * run.last(column)


def water() -> None:
    show("water", "final centroid in mm", millimetres("centroid_x"), 3.9, 4.1)


def unpin() -> None:
    show("unpin", "final centroid in mm", millimetres("centroid_x"), 2.85, 3.15)


def trap() -> None:
    show("trap", "final centroid in mm", millimetres("centroid_x"), 0.38, 0.48)


def land() -> None:
    show("land", "final height of the centroid in mm", millimetres("centroid_y"), 0.2, 0.55, warning="trap air")


def questions() -> None:
    for name in ("fastest", "steepest", "duck"):
        run = uphill("optimize", name)
        shutil.copy(run.folder / "figure.svg", IMAGES / f"{name}.svg")
        answers = f"{run.summary.get('unknowns', '')} {[one['value'] for one in run.summary['constraints']]}"
        is_sound = not run.warnings and run.wall_seconds < MOST_SECONDS
        expect(is_sound, f"{name}: {run.summary['iterations']} iterations in {run.wall_seconds:.0f} s; {answers}")


def pictures() -> None:
    for command, name in (("simulate", "capillary-rise"), ("optimize", "robust")):
        shutil.copy(uphill(command, name).folder / "figure.svg", IMAGES / f"{name}.svg")


if __name__ == "__main__":
    main(__doc__, [merge, split, hold, step, lens, ewod, water, unpin, trap, land, questions, pictures])
