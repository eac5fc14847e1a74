#!/usr/bin/python3
"""Checks that weak forces move drops as they should, and that the mesh keeps a symmetry. All with the defaults."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from harness import FAULTS, Run, alone, expect, main, side_by_side
from long_runs import OIL, drops

RADIUS, TENSION, VISCOSITY = 1e-3, 0.05, 0.05
AIR = {"density": 1.2, "viscosity": 1.8e-5}
# The force over ηU on a planar cap in Stokes flow, by its angle, as benches/stokes_cap.py finds it.
EXACT_DRAG = {60: 68.26, 90: 36.65, 120: 17.93}


@dataclass
class Slide:
    """A viscous drop under a force along its wall. That is in units of σ, or in 3D of σR."""

    force: float
    angle: int = 90
    is_3d: bool = False
    is_in_oil: bool = False

    @property
    def usual_speed(self) -> float:
        drag = EXACT_DRAG[self.angle] * (math.pi / 2 if self.is_3d else 1)
        return self.force * TENSION / (drag * VISCOSITY)

    def scenario(self) -> dict[str, Any]:
        volume = 2 / 3 * math.pi * RADIUS**3 if self.is_3d else math.pi / 2 * RADIUS**2
        force = self.force * TENSION * (RADIUS if self.is_3d else 1)
        gas = OIL if self.is_in_oil else AIR
        foot = [2e-3, 0, 0] if self.is_3d else [2e-3, 0]
        return {
            "version": 4,
            "domain": {"width": 4.4e-3, "height": 1.8e-3} | ({"depth": 1.8e-3} if self.is_3d else {}),
            "boundaries": {"front": "free-slip"} if self.is_3d else {},
            "liquid": {"density": 1000 + gas["density"], "viscosity": VISCOSITY},
            "gas": gas,
            "surface_tension": TENSION,
            "gravity": {"magnitude": force / (1000 * volume), "incline_deg": -90},
            "wall": {"contact_angle_deg": self.angle},
            "time": {"end": 0.5 * RADIUS / self.usual_speed},
            "initial": {"caps": [{"foot": foot, "volume": volume, "contact_angle_deg": self.angle}]},
        }

    def speeds(self, run: Run) -> np.ndarray:
        """Over the usual one, in 30 parts of the run after its first third. Each is a sixth of a cell or less."""
        times = np.linspace(1 / 3, 1, 31) * run.last("time")
        places = np.interp(times, run.column("time"), run.column("centroid_x"))
        return np.asarray(np.diff(places) / np.diff(times) / self.usual_speed)


def proportion(slides: list[Slide], allowed: float) -> None:
    means = []
    for slide, run in zip(slides, side_by_side(lambda slide: alone(slide.scenario()), slides), strict=True):
        speeds = slide.speeds(run)
        means.append(speeds.mean())
        swing = np.abs(speeds / speeds.mean() - 1).max()
        cost = f"{run.steps} steps, {run.summary['solver']['iterations']} iterations, {run.wall_seconds:.1f} s"
        statement = f"{slide.force} at {slide.angle}°: speed {speeds.mean():.3f}, swing {swing:.1%}; {cost}"
        expect(swing <= allowed and not run.warnings, f"{statement} {run.warnings}")
    spread = max(means) / min(means) - 1
    expect(spread <= allowed, f"the speed over the force differs by {spread:.1%}")


def sliding() -> None:
    for angle in EXACT_DRAG:
        proportion([Slide(force, angle) for force in (0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)], 0.03)


def sliding3d() -> None:
    for angle in EXACT_DRAG:
        proportion([Slide(force, angle, is_3d=True) for force in (0.003, 0.02, 0.1)], 0.05)


def mobility() -> None:
    def change(slide: Slide) -> float:
        run = alone(slide.scenario())
        chosen = run.scenario["interface"]["mobility"]
        return alone(slide.scenario(), {"interface.mobility": chosen / 4}).change("centroid_x") / run.change(
            "centroid_x"
        )

    slides = [Slide(force, angle) for force in (0.1, 0.003) for angle in EXACT_DRAG]
    slides += [Slide(force, is_in_oil=True) for force in (0.1, 0.003)]
    for slide, ratio in zip(slides, side_by_side(change, slides), strict=True):
        expect(abs(ratio - 1) < 0.02, f"a quarter of the mobility changes the travel by {ratio - 1:+.1%}: {slide}")


def carried() -> None:
    """Each of the three also a hundred times as slowly, for a hundred times as long."""
    travels = {"slide": 294.7e-6, "pancake": 200e-6, "carried": 142e-6}

    def simulate(case: tuple[str, int]) -> Run:
        name, slowness = case
        scenario = json.loads((FAULTS / "slow" / f"{name}.json").read_text())
        scenario["time"]["end"] *= slowness
        if "gravity" in scenario:
            scenario["gravity"]["magnitude"] /= slowness
        else:
            scenario["boundaries"]["left"]["mean_speed"] /= slowness
        return alone(scenario)

    cases = [(name, slowness) for name in travels for slowness in (1, 100)]
    for (name, slowness), run in zip(cases, side_by_side(simulate, cases), strict=True):
        error = run.change("centroid_x") / travels[name] - 1
        is_excused = slowness > 1 and "the mesh holds" in run.warnings
        statement = f"{name}, {slowness} times as slow: {error:+.1%} in {run.wall_seconds:.0f} s"
        expect(abs(error) <= 0.05 or is_excused, f"{statement} {run.warnings}")


def parted(along: str, is_3d: bool) -> dict[str, Any]:
    """A bar of liquid across a repellent stripe, on a floor in 3D or else between two plates."""
    across = "x" if along != "x" else "z" if is_3d else "y"
    spans = {"y": (0.0, 4e-4, 1e-3)} if is_3d else {}
    # From where to where the bar reaches along each axis, and how far the box.
    spans |= {along: (1e-3, 4.2e-3, 5.2e-3), across: (7e-4, 1.3e-3, 2e-3)}
    low, high, extent = zip(*(spans[axis] for axis in sorted(spans)), strict=True)
    stripe = {"from": 2e-3, "to": 3.2e-3, "along": along, "contact_angle_deg": 150}
    wall = {"contact_angle_deg": 60, "slip_length": 1e-5}
    return {
        "version": 4,
        "model": "phase-field",
        "domain": dict(zip(("width", "height", "depth" if is_3d else "gap"), (*extent, 1e-4), strict=False)),
        "boundaries": {"bottom": {"patterns": [stripe]}} if is_3d else {},
        "liquid": {"density": 1000, "viscosity": VISCOSITY},
        "gas": AIR,
        "surface_tension": TENSION,
        "interface": {"thickness": 1e-4} if is_3d else {},
        "wall": wall if is_3d else wall | {"patterns": [stripe]},
        "time": {"end": 0.012 if is_3d else 0.05},
        "initial": {"boxes": [{"from": low, "to": high}]},
    }


def symmetry() -> None:
    cases = [("x", False), ("y", False), ("x", True), ("z", True)]
    for (along, is_3d), run in zip(cases, side_by_side(lambda case: alone(parted(*case)), cases), strict=True):
        halves = sorted(volumes[-1] for volumes in list(drops(run, "volume").values())[1:])[-2:]
        difference = halves[1] / halves[0] - 1 if len(halves) == 2 else math.inf
        place = "in 3D" if is_3d else "in the plane"
        expect(difference <= 0.005, f"{place}, the halves of a split along {along} differ by {difference:.3%}")


if __name__ == "__main__":
    main(__doc__, [sliding, sliding3d, mobility, carried, symmetry])
