#!/usr/bin/python3
"""Checks the coupled scheme and its chosen settings on real liquids, in SI units."""

import math
import random
from itertools import pairwise
from typing import Any

from harness import FAULTS, Run, check, expect, expect_near, main, saved, uphill

WATER_IN_AIR = {
    "version": 2,
    "liquid": {"density": 998, "viscosity": 1e-3},
    "gas": {"density": 1.2, "viscosity": 1.8e-5},
    "surface_tension": 0.072,
    "wall": {"contact_angle_deg": 90},
}
RADIUS = 1e-3
CAPILLARY_TIME = math.sqrt(998 * RADIUS**3 / 0.072)
LAMB_PERIOD = 8.27e-3


def simulate(scenario: dict[str, Any], keys: dict[str, Any] | None = None) -> Run:
    return uphill("simulate", saved({**WATER_IN_AIR, **scenario}), "--frame-rate=0", keys=keys)


def energy_gain(run: Run) -> float:
    """The largest in any step, as a share of the interface's energy."""
    parts = [run.column(f"{part}_energy") for part in ("interface", "kinetic", "wall", "potential")]
    return max(after - before for before, after in pairwise(map(sum, zip(*parts, strict=True)))) / parts[0][0]


def volume_change(run: Run) -> float:
    volumes = run.column("volume")
    return max(abs(volume / volumes[0] - 1) for volume in volumes)


def period(run: Run) -> float:
    rows = [(t, v) for t, v in zip(run.column("time"), run.column("velocity_y"), strict=True) if t > LAMB_PERIOD / 4]
    crossings = [t + (later - t) * v / (v - w) for (t, v), (later, w) in pairwise(rows) if v * w < 0]
    return crossings[2] - crossings[0]


def ringing_drop() -> dict[str, Any]:
    angles = [math.pi / 120 * index for index in range(61)]
    radii = [RADIUS * (1 + 0.02 * (3 * math.sin(angle) ** 2 - 1)) for angle in angles]
    outline = [[r * math.cos(angle), r * math.sin(angle)] for r, angle in zip(radii, angles, strict=True)]
    return {
        "domain": {"width": 1.6e-3, "height": 1.6e-3, "axisymmetric": True},
        "boundaries": {"bottom": "free-slip", "right": "free-slip"},
        "time": {"end": 1.7 * LAMB_PERIOD},
        "initial": {"polygons": [[[0, 0], *outline]]},
    }


def ringing() -> None:
    scenario = ringing_drop()
    for divisor, tolerance in ((None, 0.04), (12.5, 0.04), (25, 0.02), (50, 0.02)):
        run = simulate(scenario, divisor and {"interface.thickness": RADIUS / divisor, "time.steps": 169} or {})
        name = f"ε = R/{divisor}, 99 steps a period" if divisor else "all defaults"
        expect_near(f"period with {name}", period(run), LAMB_PERIOD, tolerance)
        expect(energy_gain(run) < 1e-4, f"    a step adds at most {energy_gain(run):.0e} of the energy")
    oil = uphill("simulate", FAULTS / "water-oil-energy-gain.json", keys={"time.scheme": "coupled"})
    expect(energy_gain(oil) < 1e-4, f"in oil, a step adds at most {energy_gain(oil):.0e} of the energy")


def volumes() -> None:
    coupled = {"time.scheme": "coupled", "target": None}
    for name, flags in {"without control": [], "under its control": ["--control=docs/paper/control.csv"]}.items():
        change = volume_change(uphill("simulate", "paper", *flags, keys=coupled))
        expect(change < 0.002, f"the paper's problem {name}: {change:.3%}")
    small = volume_change(uphill("simulate", "climb", keys={**coupled, "initial.drops.0.radius": 0.08}))
    expect(small < 0.01, f"a drop of radius 4ε: {small:.3%}")
    for angle in range(30, 151, 30):
        domain = {"width": 2.4e-3, "height": 2.2e-3, "axisymmetric": True}
        initial = {"drops": [{"center": [0, 0], "radius": RADIUS}]}
        run = simulate({"domain": domain, "time": {"end": 0.04}, "initial": initial}, {"wall.contact_angle_deg": angle})
        expect(volume_change(run) < 0.005, f"water from 90° to {angle}°: {volume_change(run):.3%}")


def exchange() -> None:
    """The drops sit on opposite plates, so the liquid's centroid tells what each holds."""
    height = 3.6 * RADIUS
    drops = [{"center": [0, 0], "radius": RADIUS}, {"center": [0, height], "radius": 2 * RADIUS}]
    domain = {"width": 2.5 * RADIUS, "height": height, "axisymmetric": True}
    scenario = {"domain": domain, "time": {"end": 10 * CAPILLARY_TIME}, "initial": {"drops": drops}}
    run = simulate(scenario, {"boundaries.bottom": "free-slip"})
    centroids, distance = run.column("centroid_y"), height - 3 / 8 * 3 * RADIUS
    share = 9 * max(abs(y - centroids[0]) for y in centroids) / distance
    expect(share < 0.01 and run.last("drops") == 2, f"the smaller of two drops gives up {share:.2%} of itself")


def random_scenario(draw: random.Random) -> dict[str, Any]:
    def between(low: float, high: float) -> float:
        return low * math.pow(high / low, draw.random())

    radius, density, viscosity, tension = between(1e-5, 5e-3), between(700, 2000), between(3e-4, 1), between(0.01, 0.08)
    is_round, angle = draw.random() < 0.5, draw.uniform(20, 160)
    scenario: dict[str, Any] = {
        "domain": {"width": (3 if is_round else 6) * radius, "height": 2.2 * radius, "axisymmetric": is_round},
        "liquid": {"density": density, "viscosity": viscosity},
        "gas": {"density": density / between(1, 1e4), "viscosity": viscosity / between(1, 1e4)},
        "surface_tension": tension,
        "wall": {"contact_angle_deg": angle},
        "time": {"end": 2 * (math.sqrt(density * radius**3 / tension) + viscosity * radius / tension)},
        "initial": {"drops": [{"center": [0 if is_round else 3 * radius, 0], "radius": radius}]},
    }
    if draw.random() < 0.5:
        scenario["gravity"] = {"magnitude": 9.81, "incline_deg": 0 if is_round else draw.uniform(0, 30)}
    return scenario


def sweep() -> None:
    draw, rows = random.Random(1), []
    for _ in range(50):
        scenario = random_scenario(draw)
        run, expected = simulate(scenario), check(saved({**WATER_IN_AIR, **scenario}))["seconds_per_simulation"]
        solver, ratio = run.summary["solver"], run.solve_seconds / expected
        rows.append((volume_change(run), energy_gain(run), solver["pivoted_solves"] / solver["solves"], ratio))
        print(f"       {rows[-1][0]:.2%}, {rows[-1][1]:+.0e}, {ratio:.2f} of {expected:.1f} s, {solver}", flush=True)
    volume, gain, pivoted, ratios = zip(*rows, strict=True)
    expect(max(volume) < 0.01, f"volumes change by at most {max(volume):.2%}")
    expect(max(gain) < 1e-4, f"a step adds at most {max(gain):.0e} of the energy")
    expect(max(pivoted) <= 0.01, f"at most {max(pivoted):.1%} of a run's solves are pivoted")
    expect(1 / 3 < min(ratios) <= max(ratios) < 3, f"times are {min(ratios):.2f} to {max(ratios):.2f} of check's")


if __name__ == "__main__":
    main(__doc__, [ringing, volumes, exchange, sweep])
