#!/usr/bin/python3
"""Checks the moving contact line against runs that resolve it, Cox's law and two laboratories."""

import math
import statistics
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from harness import Run, alone, expect, expect_near, main, saved, side_by_side, uphill
from liquids import RADIUS, energy_gain
from long_runs import WATER, sliding_drop
from plots import save

# Lavi and Marmur, doi:10.1016/j.colsurfa.2004.04.079: their fit to the wetted area over its final value.
SQUALANE_FIT = (0.471 / 4.49, 0.699)
# Le Grand, Daerr and Limat, J. Fluid Mech. 541 (2005): viscosity, angles, and Ca = slope · (Bo − onset).
OILS = [(0.01, [45.5, 50.5], 0.00666, 0.17), (0.104, [42.7, 52.9], 0.00916, 0.2), (1.04, [46.8, 58.1], 0.01127, 0.22)]
FITTED_SLIP = 1e-8

VISCOUS: dict[str, Any] = {**WATER, "liquid": {"density": 1000, "viscosity": 0.05}, "surface_tension": 0.04}
SLIDING = {
    **VISCOUS,
    "domain": {"width": 6e-3, "height": 1.8e-3},
    "gravity": {"magnitude": 9.81, "incline_deg": 30},
    "time": {"end": 0.08},
    "initial": {"drops": [{"center": [4e-3, 0], "radius": RADIUS}]},
}
SPREADING = {
    **VISCOUS,
    "domain": {"width": 2.4e-3, "height": 1.8e-3, "axisymmetric": True},
    "wall": {"contact_angle_deg": 50},
    "time": {"end": 0.02},
    "initial": {"drops": [{"center": [0, 0], "radius": RADIUS}]},
}
IN_OIL = {**SPREADING, "liquid": {"density": 1000, "viscosity": 0.01}, "gas": {"density": 900, "viscosity": 0.1}}
PLUG = {
    **VISCOUS,
    "domain": {"width": 6e-3, "height": 1e-3},
    "boundaries": {"left": {"flow": "open", "pressure": 10}, "right": "open", "top": "free-slip"},
    "time": {"end": 0.1},
    "initial": {"boxes": [{"from": [1e-3, 0], "to": [3e-3, 1e-3]}]},
}


def travel(scenario: dict[str, Any], run: Run) -> float:
    return run.change("contact_right" if scenario["domain"].get("axisymmetric") else "centroid_x")


def resolved() -> None:
    """A slip length of R/50, with the default thickness and with R/100."""
    cases = {"a sliding drop": SLIDING, "a drop that spreads in oil": IN_OIL, "a plug": PLUG}

    def measure(scenario: dict[str, Any]) -> list[float]:
        slip = {"wall.slip_length": RADIUS / 50}
        return [
            travel(scenario, alone(scenario, keys)) for keys in (slip, slip | {"interface.thickness": RADIUS / 100})
        ]

    for name, (default, exact) in zip(cases, side_by_side(measure, cases.values()), strict=True):
        expect_near(f"travel of {name}", default, exact, 0.03)


def invented() -> None:
    """The thickness and the mobility are not data, so the result must not depend on them."""
    cases = {
        "water on an incline of 15°": sliding_drop() | {"gravity": {"magnitude": 9.81, "incline_deg": 15}},
        "water on an incline of 30°": sliding_drop(),
        "a viscous drop that spreads": SPREADING | {"time": {"end": 0.05}},
    }

    def measure(scenario: dict[str, Any]) -> list[Run]:
        run = alone(scenario)
        chosen = run.scenario["interface"]
        changes = {"interface.thickness": chosen["thickness"] / 2}, {"interface.mobility": chosen["mobility"] / 4}
        return [run, *(alone(scenario, keys) for keys in changes)]

    for (name, scenario), runs in zip(cases.items(), side_by_side(measure, cases.values()), strict=True):
        default, thinner, slower = (travel(scenario, run) for run in runs)
        expect_near(f"travel of {name} with half the thickness", thinner, default, 0.02)
        expect_near("    and with a quarter of the mobility", slower, default, 0.02)
        gain = max(map(energy_gain, runs))
        expect(gain < 1e-4, f"    a step adds at most {gain:.0e} of the energy")


def cox(angle: float, ratio: float) -> float:
    """His g, for the outer viscosity over the inner."""
    own = (np.arange(2000) + 0.5) / 2000 * angle
    rest, sin, cos = np.pi - own, np.sin(own), np.cos(own)
    inner, outer = own**2 - sin**2, rest**2 - sin**2
    resistance = 2 * sin * (ratio**2 * inner + 2 * ratio * (own * rest + sin**2) + outer)
    return float(angle * np.mean((ratio * inner * (rest + sin * cos) + outer * (own - sin * cos)) / resistance))


def meniscus() -> None:
    """Half of a slit. The apparent angle is that of the circle through the meniscus's two ends."""

    def g(case: tuple[float, float]) -> float:
        speed = case[0] * 0.04 / 0.05
        scenario = {
            **PLUG,
            "domain": {"width": 5e-3, "height": 1e-3},
            "boundaries": {**PLUG["boundaries"], "left": {"flow": "inlet", "mean_speed": speed}},
            "wall": {"contact_angle_deg": 60, "slip_length": case[1]},
            "time": {"end": 0.6e-3 / speed},
            "initial": {"boxes": [{"from": [0, 0], "to": [2.5e-3, 1e-3]}]},
        }
        run = uphill("simulate", saved(scenario), "--threads=1")
        time, x, y = (np.array(run.column(name, "interface.csv")) for name in ("time", "x", "y"))
        foot, middle = (x[(time > time[-1] / 2) & (y == height)].mean() for height in (0, 1e-3))
        return cox(math.pi / 2 - 2 * math.atan((foot - middle) / 1e-3), 1.8e-5 / 0.05)

    for number in (0.001, 0.01):
        short, long = side_by_side(g, [(number, 1e-9), (number, 1e-7)])
        expect_near(f"at Ca = {number}, g's change with a hundredfold slip", short - long, number * math.log(100), 0.05)


def wetted_area(times: Any, slip_length: float | None) -> Any:
    """Of squalane, over its value at rest, at times in units of ηV^⅓/σ."""
    volume, cos = 4 / 3 * math.pi * 1e-9, math.cos(math.radians(41))
    unit, final = 0.034 * math.cbrt(volume) / 0.032, math.cbrt(3 * volume / math.pi / (2 + cos) / (1 - cos) ** 2)
    scenario = {
        **WATER,
        "domain": {"width": 2.4e-3, "height": 2.2e-3, "axisymmetric": True},
        "liquid": {"density": 809, "viscosity": 0.034},
        "surface_tension": 0.032,
        "wall": {"contact_angle_deg": 41},
        "time": {"end": times[-1] * unit},
        "initial": {"drops": [{"center": [0, 0.95e-3], "radius": 1e-3}]},
    }
    run = alone(scenario, {"wall.slip_length": slip_length})
    areas = np.square(np.array(run.column("contact_right")) / final) / (1 - cos**2)
    return np.interp(times, np.array(run.column("time")) / unit, areas)


def squalane() -> None:
    times, lengths = np.geomspace(4, 300, 35), [None, *(10.0**-power for power in range(10, 16))]
    measured = 1 - np.exp(-SQUALANE_FIT[0] * times ** SQUALANE_FIT[1])
    curves = list(side_by_side(lambda length: wetted_area(times, length), lengths))
    errors = [math.sqrt(np.mean(np.square(curve - measured))) for curve in curves]
    best = int(np.argmin(errors))
    expect(errors[0] <= 0.07, f"the area is {errors[0]:.3f} off, and {errors[best]:.3f} with λ = {lengths[best]:.0e} m")
    plt.figure(figsize=(7, 3))
    plt.semilogx(times, measured, "k:", label="Lavi and Marmur's fit to their measurements")
    plt.semilogx(times, curves[0], label="nothing fitted")
    plt.semilogx(times, curves[best], label="slip length fitted")
    plt.gca().set(xlabel="σt/(ηV^⅓)", ylabel="wetted area over its final value")
    plt.legend(fontsize=8)
    save("squalane")


def oil_speed(oil: tuple[float, list[float], float, float], bond: float, slip_length: float | None) -> float:
    """The capillary number of half a drop in 3D, after it has slid about its own radius."""
    (viscosity, angles, slope, onset), volume, density, tension = oil, 6e-9, 936, 0.0201
    tilt = math.degrees(math.asin(bond * tension / (volume ** (2 / 3) * density * 9.81)))
    end = 2e-3 * viscosity / (tension * slope * (bond - onset))
    scenario = {
        **WATER,
        "domain": {"width": 9.6e-3, "height": 1.6e-3, "depth": 3.2e-3},
        "boundaries": {"front": "free-slip"},
        "liquid": {"density": density, "viscosity": viscosity},
        "surface_tension": tension,
        "gravity": {"magnitude": 9.81, "incline_deg": -tilt},
        "wall": {"hysteresis_deg": angles},
        "time": {"end": end},
        "initial": {"caps": [{"foot": [2.8e-3, 0, 0], "volume": volume, "contact_angle_deg": statistics.mean(angles)}]},
    }
    run = alone(scenario, {"wall.slip_length": slip_length})
    earlier = float(np.interp(0.8 * end, run.column("time"), run.column("centroid_x")))
    return viscosity * (run.last("centroid_x") - earlier) / (0.2 * end) / tension


def oils() -> None:
    """The slope of Ca over Bo, which is what the wedge decides. Hysteresis alone decides where sliding begins."""
    cases = [(oil, bond, slip) for oil in OILS for bond, slip in ((0.5, None), (0.7, None), (0.7, FITTED_SLIP))]
    speeds = iter(side_by_side(lambda case: oil_speed(*case), cases))
    for viscosity, _, measured, onset in OILS:
        slow, fast, fitted = next(speeds), next(speeds), next(speeds)
        slope = (fast - slow) / 0.2
        statement = (
            f"{viscosity} Pa s slides from Bo = {0.7 - fast / slope:.2f} for {onset}, with the slope {slope:.4f}"
        )
        expect(1 / 1.5 < slope / measured < 1.5, f"{statement}, {slope / measured:.2f} of the measured")
        expect_near(f"    and with λ = {FITTED_SLIP}", slope * fitted / fast, measured, 0.25)


if __name__ == "__main__":
    main(__doc__, [resolved, invented, meniscus, squalane, oils])
