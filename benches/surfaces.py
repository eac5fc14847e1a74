#!/usr/bin/python3
"""Checks pinning, friction, slip and openings against exact answers, other codes and a laboratory."""

import math
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from harness import SCRATCH, Run, check, expect, expect_near, main, saved, uphill
from liquids import WATER_IN_AIR, simulate
from plots import save

# Gründing et al., doi:10.1016/j.apm.2020.04.020, at Ω = 0.5: the first peak, and the exact final apex.
RISE = {"first peak": 26.87e-3, "final apex": 19.16e-3}
# Lavi and Marmur, doi:10.1016/j.colsurfa.2004.04.079: their fit to the wetted area over its final value.
SQUALANE_FIT = (0.471 / 4.49, 0.699)
# The best friction for the model, and for a sharp interface that feels no viscosity.
SQUALANE_FRICTION, SHARP_FRICTION = 1.15, 1.41


def speed_down(window: list[float], share: float, more: dict[str, Any] | None = None) -> float:
    """Of a planar drop of a water and glycerol mixture, with that share of the critical weight along the plate."""
    receding, advancing = (math.cos(math.radians(angle)) for angle in window)
    area, end = 3e-6, 0.25
    critical = 0.065 * (receding - advancing) / ((1150 - 1.2) * 9.81 * area)
    cap = {
        "foot": [10.5e-3, 0],
        "volume": area,
        "contact_angle_deg": math.degrees(math.acos((receding + advancing) / 2)),
    }
    scenario = {
        "domain": {"width": 13e-3, "height": 2.1e-3, "adaptive": True},
        "liquid": {"density": 1150, "viscosity": 0.02},
        "surface_tension": 0.065,
        "gravity": {"magnitude": 9.81, "incline_deg": math.degrees(math.asin(share * critical))},
        "wall": {"hysteresis_deg": window, **(more or {})},
        "time": {"end": end, "steps": 100},
        "initial": {"caps": [cap]},
    }
    centroids = simulate(scenario).column("centroid_x")
    return (centroids[-21] - centroids[-1]) / (end / 5)


def tilt() -> None:
    for window, more in (
        ([60.0, 75.0], {}),
        ([80.0, 100.0], {}),
        ([112.0, 120.0], {}),
        ([80.0, 100.0], {"slip_length": 1e-4}),
    ):
        creep, below, near, far = (speed_down(window, share, more) for share in (0.8, 0.95, 1.1, 1.3))
        critical = 1.1 - 0.2 * near / (far - near)
        expect_near(f"{window} {more or ''}: weight at which the speed extrapolates to zero", critical, 1, 0.05)
        expect(
            abs(creep) < 0.02 * far,
            f"    at 0.8 and 0.95 it has {creep / far:.1%} and {below / far:.1%} of {far:.2g} m/s",
        )


def threshold() -> None:
    """The front half of `unpin`'s drop is switched on, on a level plate with enough friction to stop it ringing."""
    volts, table = check(Path("unpin"))["threshold_voltage"], Path(SCRATCH.name) / "volts.csv"
    keys = {"gravity.incline_deg": 0, "wall.friction": 0.5, "time": {"end": 0.2, "steps": 100}, "target": None}
    for share in (0.9, 1.1):
        table.write_text("V_1,V_2,V_3,V_4,V_5,V_6\n" + ("0,0" + f",{share * volts}" * 4 + "\n") * 4)
        rear = uphill("simulate", "unpin", "--control", table, "--frame-rate=0", keys=keys).column("contact_left")
        moved = rear[-1] - rear[len(rear) // 2]
        expect(
            (moved > 1e-4) == (share > 1), f"at {share} of {volts:.1f} V the rear moves {1e3 * moved:.3f} mm in 0.1 s"
        )


def apex(run: Run) -> tuple[Any, Any]:
    time, x, y = (np.array(run.column(name, "interface.csv")) for name in ("time", "x", "y"))
    return time[x == 0], y[x == 0]


def rise() -> None:
    time, height = apex(uphill("simulate", "capillary-rise", "--frame-rate=250"))
    expect_near(f"first peak, at {time[height.argmax()]:.3f} s", height.max(), RISE["first peak"], 0.015)
    expect_near("final apex", height[-1], RISE["final apex"], 0.01)
    plt.figure(figsize=(7, 3))
    plt.plot(time, 1e3 * height, label="uphill")
    plt.plot([0.168], [1e3 * RISE["first peak"]], "ko", fillstyle="none", label="first peak of three other codes")
    plt.axhline(1e3 * RISE["final apex"], color="black", linestyle=":", label="exact final height")
    plt.gca().set(xlabel="time in s", ylabel="height of the apex in mm")
    plt.legend(fontsize=8)
    save("rise")


def wetted_area(friction: float, thickness: float) -> tuple[Any, Any]:
    """Over its value at rest, against the time in units of ηV^⅓/σ."""
    volume, cos = 4 / 3 * math.pi * 1e-9, math.cos(math.radians(41))
    unit, final = 0.034 * math.cbrt(volume) / 0.032, math.cbrt(3 * volume / math.pi / (2 + cos) / (1 - cos) ** 2)
    scenario = {
        "domain": {"width": 2.4e-3, "height": 2.2e-3, "axisymmetric": True, "adaptive": True},
        "liquid": {"density": 809, "viscosity": 0.034},
        "surface_tension": 0.032,
        "interface": {"thickness": thickness},
        "wall": {"contact_angle_deg": 41, "friction": friction},
        "time": {"end": 300 * unit, "steps": round(0.024 / thickness)},
        "initial": {"drops": [{"center": [0, 0.95e-3], "radius": 1e-3}]},
    }
    run = simulate(scenario)
    return np.array(run.column("time")) / unit, np.square(np.array(run.column("contact_right")) / final) / (1 - cos**2)


def sharp_area(times: Any) -> Any:
    """Of a spherical cap whose contact line follows the law of friction, with no other resistance."""
    angles = np.radians(np.linspace(162, 41.001, 4000))
    cos, sin = np.cos(angles), np.sin(angles)
    radii = np.cbrt(3 / np.pi / (2 + cos) / (1 - cos) ** 2) * sin
    slowness = math.sqrt(8) / 3 * SHARP_FRICTION / 0.034 * sin / (math.cos(math.radians(41)) - cos)
    return np.interp(times, np.cumsum(np.gradient(radii) * slowness), (radii / radii[-1]) ** 2)


def squalane() -> None:
    times = np.geomspace(4, 300, 35)
    measured = 1 - np.exp(-SQUALANE_FIT[0] * times ** SQUALANE_FIT[1])
    curves = {divisor: np.interp(times, *wetted_area(SQUALANE_FRICTION, 1e-3 / divisor)) for divisor in (12.5, 25)}
    plt.figure(figsize=(7, 3))
    plt.semilogx(times, measured, "k:", label="Lavi and Marmur's fit to their measurements")
    plt.semilogx(times, sharp_area(times), "k--", linewidth=1, label="best fit of the law of friction, sharp interface")
    for divisor, curve in curves.items():
        error, off_law = (math.sqrt(np.mean(np.square(curve - other))) for other in (measured, sharp_area(times)))
        expect(
            error < 0.03, f"ε = R/{divisor}: the area is {error:.3f} off the published fit, {off_law:.3f} off the law"
        )
        plt.semilogx(times, curve, label=f"ε = R/{divisor}")
    shift = np.abs(curves[25] - curves[12.5]).max()
    expect(shift < 0.02, f"half the thickness moves it by at most {shift:.3f}")
    plt.gca().set(xlabel="σt/(ηV^⅓)", ylabel="wetted area over its final value")
    plt.legend(fontsize=8)
    save("squalane")


def travel(scenario: dict[str, Any], wall: dict[str, float], mobility: float) -> float:
    keys = {f"wall.{key}": value for key, value in wall.items()} | {"interface.mobility": mobility}
    centroids = uphill("simulate", saved(scenario), "--frame-rate=0", keys=keys).column("centroid_x")
    return centroids[0] - centroids[-1]


def slip() -> None:
    water = {
        **WATER_IN_AIR,
        "domain": {"width": 5e-3, "height": 1.5e-3},
        "gravity": {"magnitude": 9.81, "incline_deg": 15},
        "time": {"end": 0.035},
        "initial": {"drops": [{"center": [3.5e-3, 0], "radius": 1e-3}]},
    }
    syrup = {
        **WATER_IN_AIR,
        "domain": {"width": 1.2, "height": 0.4},
        "liquid": {"density": 1000, "viscosity": 10},
        "gas": {"density": 100, "viscosity": 1},
        "surface_tension": 24.5,
        "gravity": {"magnitude": 0.98, "incline_deg": 15},
        "time": {"end": 2},
        "initial": {"drops": [{"center": [0.85, 0], "radius": 0.25}]},
    }
    cases = {"water": (water, 1e-3, 1.5e-8, 0.02), "the paper's fluids": (syrup, 0.25, 2e-5, 17.5)}
    for name, (scenario, radius, mobility, friction) in cases.items():
        for wall in (
            {"slip_length": radius / 5},
            {"slip_length": radius / 5, "friction": friction},
            {"friction": friction},
            {},
        ):
            full, quarter = (travel(scenario, wall, mobility / divisor) for divisor in (1, 4))
            change = quarter / full - 1
            statement = f"{name}, {wall}: travel {full:.4g}, and {change:+.1%} with a quarter of the mobility"
            expect("slip_length" not in wall or abs(change) < 0.02, statement)


if __name__ == "__main__":
    main(__doc__, [tilt, threshold, rise, squalane, slip])
