#!/usr/bin/python3
"""Compares uphill with published and exact answers, and draws the plots of docs/validation.md."""

import math
import subprocess
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from harness import SCRATCH, Run, case, expect, expect_near, main, unit_tests, uphill
from plots import save

SURFACE_TENSION = 24.5
# Hysing et al., Int. J. Numer. Meth. Fluids 60 (2009) 1259, as computed with MooNMD.
BUBBLE = {"peak rise velocity": 0.2417, "final centroid": 1.0817, "least circularity": 0.9013}
BUBBLE_CASE_2_VELOCITY = 0.2502


def rising_bubble(thickness: float, steps: int, more: dict[str, Any] | None = None) -> Run:
    cells, interface = round(1 / thickness), {"thickness": thickness, "mobility": 1e-3 * thickness}
    keys = {"domain.cells": [cells, 2 * cells], "interface": interface, "time.steps": steps, **(more or {})}
    return uphill("simulate", "rising-bubble", "--frame-rate=0", keys=keys)


def bubble() -> None:
    runs = {0.02: rising_bubble(0.02, 100), 0.01: rising_bubble(0.01, 200)}
    measures = [("gas_velocity_y", max, 0.005), ("gas_centroid_y", max, 0.005), ("circularity", min, 0.01)]
    _, plots = plt.subplots(1, 3, figsize=(10, 3))
    for plot, (name, published), (column, extreme, tolerance) in zip(plots, BUBBLE.items(), measures, strict=True):
        coarse, fine = (extreme(run.column(column)) for run in runs.values())
        expect_near(f"{name} at ε = 0.01", fine, published, tolerance)
        expect(abs(fine - published) < abs(coarse - published), f"closer than at ε = 0.02: {coarse:.5g}")
        for thickness, run in runs.items():
            plot.plot(run.column("time"), run.column(column), label=f"ε = {thickness}")
        plot.axhline(published, color="black", linestyle=":", label=f"published {name}")
        plot.set(xlabel="time", ylabel=name.split(maxsplit=1)[1])
        plot.legend(fontsize=8)
    save("bubble")
    light = rising_bubble(0.02, 300, {"gas": {"density": 1, "viscosity": 0.1}, "surface_tension": 1.96})
    expect_near("case 2, peak rise velocity", max(light.column("gas_velocity_y")), BUBBLE_CASE_2_VELOCITY, 0.03)
    print(f"       case 2, centroid at t = {light.last('time'):g}: {light.last('gas_centroid_y'):.4f}")


def settle(angle: float, domain: dict[str, Any], initial: dict[str, Any], gravity: float = 0, end: int = 30) -> Run:
    """A drop on the left edge, which is a plane or an axis of symmetry, after it has come to rest."""
    keys = {
        "domain": domain,
        "boundaries.left": "free-slip",
        "gravity": {"magnitude": gravity, "incline_deg": 0},
        "wall.contact_angle_deg": angle,
        "time": {"end": end, "steps": 25 * end, "scheme": "bdf2"},
        "initial": initial,
        "target": None,
        "control": None,
    }
    return uphill("simulate", "paper", "--frame-rate=0.01", keys=keys)


def outline(run: Run) -> tuple[Any, Any]:
    time, x, y = (np.array(run.column(name, "interface.csv")) for name in ("time", "x", "y"))
    return x[time == time[-1]], y[time == time[-1]]


def caps() -> None:
    _, plots = plt.subplots(1, 2, figsize=(10, 3.4))
    for plot, axisymmetric, angles in ((plots[0], False, (30, 60, 90, 120, 150)), (plots[1], True, (60, 120))):
        for angle in angles:
            domain = {"width": 0.8, "height": 0.6, "cells": [56, 42], "axisymmetric": axisymmetric}
            run = settle(angle, domain, {"drops": [{"center": [0, 0], "radius": 0.4 if axisymmetric else 0.25}]})
            x, y = outline(run)
            # A circle about the line of symmetry through the whole interface: x² + y² = 2cy + k.
            centre, k = np.linalg.lstsq(np.column_stack([2 * y, np.ones_like(y)]), x * x + y * y, rcond=None)[0]
            radius = math.sqrt(k + centre**2)
            fitted, apparent = math.degrees(math.acos(-centre / radius)), run.last("angle_right_deg")
            name = f"{'spherical' if axisymmetric else 'plane'} cap at {angle}°"
            loss = 1 - run.last("volume") / run.column("volume")[0]
            expect(abs(fitted - angle) <= 2, f"{name}: {fitted:.2f}° (series {apparent:.2f}°), volume loss {loss:.0%}")
            if axisymmetric or angle == 90:
                laplace = (2 if axisymmetric else 1) * SURFACE_TENSION / radius
                expect_near(f"{name}, pressure jump", run.last("pressure_jump"), laplace, 0.03)
            plot.plot(x, y, label=f"{angle}°", linewidth=2.5)
            exact = y.max() / (1 - math.cos(math.radians(angle)))
            arc = np.linspace(0, math.radians(angle))
            plot.plot(exact * np.sin(arc), y.max() - exact * (1 - np.cos(arc)), "k:", linewidth=1)
        plot.set(aspect="equal", xlabel="r" if axisymmetric else "x", ylabel="y", xlim=(0, 0.75), ylim=(0, 0.52))
        plot.legend(title="dotted: exact", fontsize=8)
    save("caps")


def puddle() -> None:
    plt.figure(figsize=(10, 3))
    for angle in (60, 120):
        domain, slab = {"width": 1.6, "height": 0.4, "cells": [160, 40]}, [[0, 0], [0.9, 0], [0.9, 0.22], [0, 0.22]]
        run = settle(angle, domain, {"polygons": [slab]}, gravity=0.98, end=60)
        exact = 2 * math.sqrt(SURFACE_TENSION / (900 * 0.98)) * math.sin(math.radians(angle / 2))
        expect_near(f"puddle height at {angle}°", run.last("height"), exact, 0.05)
        plt.plot(*outline(run), label=f"{angle}°", linewidth=2.5)
        plt.axhline(exact, color="black", linestyle=":", linewidth=1)
    plt.gca().set(aspect="equal", xlabel="x", ylabel="y", xlim=(0, 1.6), ylim=(0, 0.4))
    plt.legend(title="dotted: exact height", fontsize=8, ncol=2)
    save("puddle")


def equations() -> None:
    unit_tests("model::tests::convergence", "model::tests::energy")


def schemes() -> None:
    def run(scheme: str, steps: int) -> Run:
        keys = {"domain.cells": [40, 20], "time.scheme": scheme, "time.steps": steps, "target.relax": None}
        return case("simulate", "full-bdf2", "--threads=1", "--frame-rate=0", keys=keys)

    limit = run("bdf2", 3200).last("centroid_x")
    plt.figure(figsize=(5, 3.2))
    for scheme, counts in {"paper": (1000, 2000, 4000, 8000, 16000), "bdf2": (100, 200, 400, 800)}.items():
        runs = [run(scheme, steps) for steps in counts]
        errors, seconds = [abs(run.last("centroid_x") - limit) for run in runs], [run.solve_seconds for run in runs]
        for steps, error, cost in zip(counts, errors, seconds, strict=True):
            print(f"       {scheme}, {steps} steps: centroid off by {error:.1e} in {cost:.2f} s")
        plt.loglog(seconds, errors, "o-", label=scheme)
    plt.gca().set(xlabel="seconds for one simulation", ylabel="error of the final centroid")
    plt.legend()
    save("schemes")


def unstructured() -> None:
    geometry = Path(SCRATCH.name) / "box.geo"
    geometry.write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 0.5}; MeshSize{1:4} = 1/80;\n'
        'Physical Curve("bottom") = {1}; Physical Curve("right") = {2}; Physical Curve("top") = {3};\n'
        'Physical Curve("left") = {4}; Physical Surface("fluid") = {1};\n'
    )
    subprocess.run(["gmsh", "-2", "-v", "1", geometry], check=True)
    found = case("simulate", "full-bdf2", keys={"domain": {"mesh": str(geometry.with_suffix(".msh"))}})
    structured = case("simulate", "full-bdf2").summary["objective"]
    expect_near("objective on Gmsh's mesh", found.summary["objective"], structured, 0.02)


def mobility() -> None:
    for value in (2e-6, 2e-5, 1e-4):
        keys = {"interface.mobility": value, "time": {"end": 0.5, "steps": 50, "scheme": "bdf2"}, "target": None}
        run = uphill("simulate", "paper", "--frame-rate=0", "--angle=45", keys={**keys, "gravity.magnitude": 0})
        moved = run.last("contact_right") - run.column("contact_right")[0]
        print(f"       b = {value:g}: spreading towards 45°, the contact point moves {moved:.4f} by t = 0.5")


if __name__ == "__main__":
    main(__doc__, [bubble, caps, puddle, equations, schemes, unstructured, mobility])
