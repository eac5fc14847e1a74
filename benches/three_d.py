#!/usr/bin/python3
"""Checks three dimensions against exact, published and planar answers, and measures their cost."""

import math
import shutil
from typing import Any

from harness import IMAGES, Run, built_in, expect, expect_near, main, saved, uphill

AIR = {"density": 1.2, "viscosity": 1.8e-5}
MIRRORS = {"left": "free-slip", "front": "free-slip"}
# A quarter of a drop of radius 1 mm, a hundred times as viscous as water so that it settles.
QUARTER: dict[str, Any] = {
    "version": 2,
    "domain": {"width": 2.2e-3, "height": 2.2e-3, "depth": 2.2e-3},
    "boundaries": MIRRORS,
    "liquid": {"density": 998, "viscosity": 0.1},
    "gas": AIR,
    "surface_tension": 0.072,
    "wall": {"contact_angle_deg": 90},
    "time": {"end": 0.15, "steps": 30},
    "initial": {"drops": [{"center": [0, 0, 0], "radius": 1e-3}]},
}


def simulate(scenario: dict[str, Any] | str, *flags: str, **keys: Any) -> Run:
    """In `keys`, two underscores stand for a dot."""
    source = scenario if isinstance(scenario, str) else saved(scenario)
    changes = {key.replace("__", "."): value for key, value in keys.items()}
    return uphill("simulate", source, "--frame-rate=0", *flags, keys=changes)


def largest_difference(first: list[float], second: list[float]) -> float:
    return max(abs(a / b - 1) for a, b in zip(first, second, strict=True))


def caps() -> None:
    volume = 2 / 3 * math.pi * 1e-9
    for angle in (45, 90, 135):
        start = {"caps": [{"foot": [0, 0, 0], "volume": volume, "contact_angle_deg": 70 if angle == 90 else 90}]}
        run, cos = simulate(QUARTER, wall__contact_angle_deg=angle, initial=start), math.cos(math.radians(angle))
        found, volumes = run.last("angle_right_deg"), run.column("volume")
        of_shape = 2 * math.degrees(math.atan2(run.last("height"), run.last("contact_right")))
        holds = max(abs(found - angle), abs(of_shape - angle)) < 2
        expect(holds, f"{angle}°: {found:.1f}° in the series, {of_shape:.1f}° from height and base")
        radius = math.cbrt(3 * volume / (math.pi * (2 + cos) * (1 - cos) ** 2))
        expect_near("pressure jump", run.last("pressure_jump"), 2 * 0.072 / radius, 0.03)
        expect_near("volume against the start", volumes[-1], volumes[0], 0.005)


def spreading() -> None:
    """Water itself, from 90° to 45°."""
    water = {**QUARTER, "liquid": {"density": 998, "viscosity": 1e-3}, "time": {"end": 0.01, "steps": 40}}
    water["wall"] = {"contact_angle_deg": 45, "friction": 0.1}
    full = simulate(water)
    chosen = full.scenario
    domain = {"width": 2.2e-3, "height": 2.2e-3, "axisymmetric": True}
    start = {"drops": [{"center": [0, 0], "radius": 1e-3}]}
    section = simulate(water, domain=domain, boundaries={}, interface=chosen["interface"], initial=start)
    for column in ("contact_right", "height", "centroid_y"):
        error = largest_difference(full.column(column), section.column(column))
        expect(error < 0.02, f"{column} to {full.last(column):.4g}: at most {error:.2%} off the axisymmetric run")


def ridge() -> None:
    """The paper's drop slides down its incline, in the plane and drawn out between two mirrors."""
    common: dict[str, Any] = {"target": None, "control": None, "time": {"end": 2, "steps": 20, "scheme": "coupled"}}
    circle = [[0.375 + 0.25 * math.cos(k * math.pi / 100), 0.25 * math.sin(k * math.pi / 100)] for k in range(200)]
    common["initial"] = {"polygons": [circle]}
    planar = simulate("climb", wall__contact_angle_deg=110, **common)
    full = simulate(
        "climb",
        wall__contact_angle_deg=110,
        domain={"width": 1, "height": 0.5, "depth": 0.025, "cells": [80, 40, 2]},
        boundaries={"front": "free-slip", "back": "free-slip"},
        **common,
    )
    for column in ("centroid_x", "centroid_y", "contact_left", "contact_right", "height"):
        error = largest_difference(full.column(column), planar.column(column))
        expect(error < 0.01, f"{column}: at most {error:.2%} off the planar run")
    travels = [run.last("centroid_x") - run.column("centroid_x")[0] for run in (full, planar)]
    expect_near("travel", travels[0], travels[1], 0.01)


def bubble() -> None:
    """The published values are the middles of the ranges of Adelsberger et al. (2014) and FeatFlow."""
    finer = {"domain__cells": [24, 128, 32], "interface": {"thickness": 0.02, "mobility": 2e-5}, "time__steps": 60}
    for keys in ({}, finer):
        run = simulate("bubble3d", "--threads=1", **keys)
        expect_near("peak velocity", max(run.column("gas_velocity_y")), 0.3575, 0.01)
        expect_near("final centroid", run.last("gas_centroid_y"), 1.4695, 0.01)
        cost = f"{run.wall_seconds:.1f} s on one thread"
        print(f"       ε = {run.thickness}: {cost}")
    changes: list[dict[str, Any]] = [{"interface__mobility": factor * 4e-5} for factor in (0.5, 2)]
    for keys in changes + [{"domain__cells": [round(0.75 * cells), 4 * cells, cells]} for cells in (14, 18)]:
        run = simulate("bubble3d", **keys)
        expect_near(f"peak velocity with {keys}", max(run.column("gas_velocity_y")), 0.3575, 0.008)
        expect_near("final centroid", run.last("gas_centroid_y"), 1.4695, 0.008)
    shutil.copy(simulate("bubble3d").folder / "figure.svg", IMAGES / "bubble3d.svg")


def scaling() -> None:
    """Water on uniform meshes. The interface and the step stay the same, which is the harder case."""
    water = {**QUARTER, "liquid": {"density": 998, "viscosity": 1e-3}, "time": {"end": 1e-3, "steps": 5}}
    water.update(wall={"contact_angle_deg": 70, "friction": 0.1}, interface={"thickness": 1.6e-4})
    for sizes in ((14, 28), (27, 54)):
        runs = [simulate(water, "--memory=4G", domain__cells=[cells] * 3, domain__adaptive=False) for cells in sizes]
        for cells, run in zip(sizes, runs, strict=True):
            iterations = run.summary["solver"]["iterations"] / 5
            print(
                f"       {6 * (cells + 1) ** 3} unknowns: {run.solve_seconds / 5:.2f} s, {iterations} iterations a step"
            )
        ratio = runs[1].solve_seconds / runs[0].solve_seconds
        expect(ratio <= 14, f"eight times the cells cost {ratio:.1f} times as much")
    expect(runs[1].peak_megabytes < 4000, f"the largest peaks at {runs[1].peak_megabytes:.0f} MB")


def optimised(name: str, finer: dict[str, Any], warning: str = "") -> list[Run]:
    """The scenario without control, under its optimal one, and under that on a finer mesh."""
    run = uphill("optimize", name)
    shutil.copy(run.folder / "figure.svg", IMAGES / f"{name}.svg")
    summary = run.summary
    print(f"       J = {summary['objective']:.4g} after {summary['iterations']} iterations in {run.wall_seconds:.0f} s")
    is_as_expected = len(summary["warnings"]) == bool(warning) and warning in run.warnings
    expect(is_as_expected, f"{summary['status']}, warnings: {run.warnings}")
    return [simulate(name), run, simulate(run.scenario, f"--control={run.folder}", **finer)]


def climb3d() -> None:
    runs = optimised("climb3d", {"domain__cells": [48, 24, 24]}, warning="seep")
    planar = uphill("optimize", "climb")
    runs.append(simulate("climb3d", f"--control={planar.folder}"))
    for label, run in zip(("no control", "optimised", "finer mesh", "planar control"), runs, strict=True):
        place, misfit, objective = run.last("centroid_x"), run.last("misfit"), run.summary["objective"]
        print(f"       {label}: centroid {place:.3f}, final misfit {misfit:.2g}, J {objective:.4g}")
    expect(all(abs(run.last("centroid_x") - 0.625) < 0.025 for run in runs[1:3]), "it ends on its target")
    for label, run in (("3D", runs[1]), ("planar", planar)):
        angles = [" ".join(f"{math.degrees(math.acos(u)):3.0f}" for u in row) for row in run.summary["control"]]
        print(f"       the {label} control in degrees:", *angles, sep="\n         ")


def corner() -> None:
    runs = optimised("corner", {"domain__cells": [40, 18, 56]})
    for label, run in zip(("no control", "optimised", "finer mesh"), runs, strict=True):
        path = [(1e3 * x, 1e3 * z) for x, z in zip(run.column("centroid_x"), run.column("centroid_z"), strict=True)]
        misses = [min(math.dist(place, (4, 2)) for place in path), math.dist(path[-1], (4, 4))]
        statement = f"{label}: it passes {misses[0]:.2f} mm from the corner, and ends {misses[1]:.2f} mm from the goal"
        expect((max(misses) < 0.2) == (label != "no control"), statement)


def threads() -> None:
    one, two = (uphill("gradient", "corner", "--seed=1", "--frame-rate=0", f"--threads={count}") for count in (1, 2))
    ratio = one.solve_seconds / two.solve_seconds
    print(f"       a gradient of corner takes {one.solve_seconds:.1f} s and {one.peak_megabytes:.0f} MB on one thread")
    expect(ratio >= 1.7, f"two threads are {ratio:.2f} times as fast")


def in_3d(scenario: dict[str, Any]) -> dict[str, Any]:
    """A planar drop as one half of a round one."""
    scenario["domain"]["depth"], scenario["boundaries"] = scenario["domain"]["height"], {"front": "free-slip"}
    for shapes in (scenario["initial"], scenario["target"]):
        shapes["drops"][0]["center"].append(0)
    return scenario


def water() -> None:
    run = uphill("optimize", saved(in_3d(built_in()["water"])))
    expect_near("final centroid", run.last("centroid_x"), 4e-3, 0.02)
    expect(run.wall_seconds <= 1200, f"{run.summary['iterations']} iterations take {run.wall_seconds:.0f} s")


if __name__ == "__main__":
    main(__doc__, [caps, spreading, ridge, bubble, scaling, threads, climb3d, corner, water])
