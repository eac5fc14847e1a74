#!/usr/bin/python3
"""Checks the steps that a run chooses, that nothing leaks while drops wait, and that no large error goes unnoticed."""

import argparse
import math
import random
from collections import defaultdict
from typing import Any

import numpy as np
from harness import FAULTS, Run, alone, expect, expect_near, main, options, side_by_side, uphill
from liquids import CAPILLARY_TIME, RADIUS, WATER_IN_AIR, period, ringing_drop

LATEST: dict[str, Any] = {"version": 4, "time.steps": None}
WATER: dict[str, Any] = {**WATER_IN_AIR, "version": 4}
OIL = {"density": 913, "viscosity": 4.6e-3}


def drops(run: Run, name: str) -> dict[int, list[float]]:
    """A column of `drops.csv`, drop by drop."""
    rows = defaultdict(list)
    for drop, value in zip(run.column("drop", "drops.csv"), run.column(name, "drops.csv"), strict=True):
        rows[int(drop)].append(value)
    return rows


def leak(run: Run) -> float:
    return max(abs(volume / own[0] - 1) for own in drops(run, "volume").values() for volume in own)


def layer_speed(lower: float, upper: float) -> float:
    """The mean of the upper of two equal layers between plates, in units of the pressure's gradient times the gap²."""
    return (lower + 7 * upper) / (48 * upper * (lower + upper))


def layers() -> None:
    """The thinner fluid's speed is judged. The thicker one's counts the fringe that the other drags along."""

    def speeds(ratio: float) -> list[float]:
        liquid, gas = 1e-3 * max(1, 1 / ratio), 1e-3 * max(1, ratio)
        run = alone(FAULTS / "layers.json", {"liquid.viscosity": liquid, "gas.viscosity": gas, "time.end": 2})
        found = [
            run.last("velocity_x") / layer_speed(gas, liquid),
            run.last("gas_velocity_x") / layer_speed(liquid, gas),
        ]
        return [speed / 20e-6 for speed in found[:: 1 if ratio >= 1 else -1]]

    ratios = [1e-3, 1e-2, 0.1, 1, 10, 50, 100, 200, 1000]
    for ratio, (thinner, thicker) in zip(ratios, side_by_side(speeds, ratios), strict=True):
        statement = f"viscosities 1 : {ratio}: the speeds are {thinner - 1:+.1%} and {thicker - 1:+.1%} off"
        expect(abs(thinner - 1) < 0.02, statement)


def swing(run: Run, name: str) -> tuple[float, float]:
    """The period and the rate of decay, over the first two periods."""
    time, value = np.array(run.column("time")), np.array(run.column(name))
    at = np.flatnonzero(value[1:-1] * value[2:] < 0)[:5] + 1
    zeros = time[at] + np.diff(time)[at] * value[at] / (value[at] - value[at + 1])
    peaks = [np.abs(part).max() for part in np.split(value, at + 1)[:-1]]
    return 2 * np.mean(np.diff(zeros)), -np.polyfit(zeros, np.log(peaks), 1)[0]


def waves() -> None:
    slosh, wave = side_by_side(lambda name: alone(FAULTS / f"{name}.json", LATEST), ["slosh", "wave"])
    expect_near(f"sloshing's period, in {slosh.steps} steps", swing(slosh, "velocity_x")[0], 0.372, 0.02)
    own, decay = swing(wave, "velocity_x")
    expect_near("a capillary wave's frequency", 2 * math.pi / own, 1490, 0.03)
    expect_near("its rate of decay", decay, 36, 0.25)


def waiting() -> None:
    long = {**LATEST, "time.end": 1e4 * CAPILLARY_TIME}
    cases: dict[str, dict[str, Any]] = {
        "pinned in air": long,
        "pinned in oil": {**long, "gas": OIL, "surface_tension": 0.04, "time.end": 1e4 * math.sqrt(998e-9 / 0.04)},
        "free in air": {**LATEST, "wall": {"contact_angle_deg": 90}},
    }
    for name, run in zip(
        cases, side_by_side(lambda keys: alone(FAULTS / "pair.json", keys), cases.values()), strict=True
    ):
        statement = f"two drops {name} keep their volumes to {leak(run):.2%} for {run.last('time'):.0f} s"
        expect(leak(run) < 0.01 and run.steps <= 300, f"{statement}, in {run.steps} steps {run.warnings}")
    slug = alone(FAULTS / "slug.json", LATEST)
    expect_near(f"a pumped plug's place after {slug.steps} steps", slug.last("centroid_x"), 1.9e-3, 0.005)
    walls: list[dict[str, Any]] = [{"wall.friction": 1}, {"wall.relaxation": 8e-5}, {}]
    for wall, run in zip(
        walls, side_by_side(lambda keys: alone(FAULTS / "creep.json", LATEST | keys), walls), strict=True
    ):
        creep = run.last("centroid_x") - float(np.interp(0.4, run.column("time"), run.column("centroid_x")))
        expect(abs(creep) < 1e-5, f"a pinned drop creeps {1e6 * abs(creep):.1f} µm with {wall}, in {run.steps} steps")


def sliding_drop() -> dict[str, Any]:
    return {
        **WATER,
        "domain": {"width": 7e-3, "height": 1.6e-3},
        "gravity": {"magnitude": 9.81, "incline_deg": 30},
        "time": {"end": 0.04},
        "initial": {"drops": [{"center": [5.5e-3, 0], "radius": RADIUS}]},
    }


def merger() -> dict[str, Any]:
    return {
        **WATER,
        "domain": {"width": 6e-3, "height": 2.2e-3},
        "wall": {"contact_angle_deg": 60},
        "time": {"end": 0.03},
        "initial": {"drops": [{"center": [1.8e-3, 0], "radius": RADIUS}, {"center": [4.2e-3, 0], "radius": RADIUS}]},
    }


def steps() -> None:
    """An error is that of the period, or the root mean square over the run as a share of the quantity's range."""
    optimum = uphill("optimize", "water").folder / "control.csv"
    cases: dict[str, tuple[Any, str, list[str]]] = {
        "a ringing drop": ({**WATER, **ringing_drop()}, "centroid_y", []),
        "a sliding drop": (sliding_drop(), "centroid_x", []),
        "capillary rise": ("capillary-rise", "centroid_y", []),
        "water's optimum": ("water", "centroid_x", [f"--control={optimum}"]),
        "a merger": (merger(), "centroid_y", []),
    }

    def measure(name: str) -> tuple[bool, str]:
        scenario, column, flags = cases[name]
        chosen, tenth, exact = (alone(scenario, {"time.tolerance": share}, *flags) for share in (None, 1e-3, 1e-4))
        times = np.array(exact.column("time"))

        def error(run: Run) -> float:
            if name == "a ringing drop":
                return abs(period(run) / period(exact) - 1)
            own = np.array(run.column("time"))
            misses = np.array(run.column(column)) - np.interp(own, times, exact.column(column))
            return math.sqrt(np.average(misses[1:] ** 2, weights=np.diff(own))) / float(np.ptp(exact.column(column)))

        fewer = alone(scenario, {"time.steps": math.ceil(chosen.steps / 1.5)}, *flags)
        figures = ", ".join(f"{error(run):.3%} in {run.steps}" for run in (chosen, tenth, fewer))
        holds = error(chosen) < min(0.01, error(fewer)) and error(tenth) < error(chosen) / 2
        return holds, f"{name}, by default, with a tenth of the tolerance and in equal steps: {figures}"

    for holds, statement in side_by_side(measure, cases):
        expect(holds, statement)


def random_run(draw: random.Random) -> dict[str, Any]:
    """Drops on an incline or in a pumped channel, with a drive that takes them at most a few radii."""

    def between(low: float, high: float) -> float:
        return low * math.pow(high / low, draw.random())

    radius, viscosity, tension, count = (
        between(1e-4, 1.5e-3),
        between(1e-3, 0.1),
        between(0.02, 0.07),
        draw.randint(1, 3),
    )
    end = between(1, 1e4) * (math.sqrt(1000 * radius**3 / tension) + viscosity * radius / tension)
    angle, window, way = draw.uniform(60, 120), draw.choice([0, draw.uniform(2, 10)]), between(0.3, 2) * radius
    radii = [radius, *(draw.uniform(0.5, 1) * radius for _ in range(count - 1))]
    caps = [
        {"foot": [(2.2 + 3.6 * index) * radius, 0], "volume": math.pi / 2 * own**2, "contact_angle_deg": angle}
        for index, own in enumerate(radii)
    ]
    scenario: dict[str, Any] = {
        "version": 4,
        "domain": {"width": (3.2 + 3.6 * count) * radius, "height": 1.8 * radius},
        "liquid": {"density": 1000, "viscosity": viscosity},
        "gas": draw.choice([WATER["gas"], OIL]),
        "surface_tension": tension,
        "wall": {"hysteresis_deg": [angle - window, angle + window]} if window else {"contact_angle_deg": angle},
        "time": {"end": end},
        "initial": {"caps": caps},
    }
    resistance = 20 * (viscosity + scenario["gas"]["viscosity"])
    if draw.random() < 0.4:
        inlet = {"flow": "inlet", "mean_speed": min(way / end, 0.2 * tension / resistance)}
        scenario["boundaries"] = {"left": inlet, "right": "open", "top": "no-slip"}
    else:
        mass = (1000 - scenario["gas"]["density"]) * math.pi / 2 * radius**2
        hold = draw.uniform(0, 1) * 2 * math.radians(window) * tension
        force = hold + resistance * way / end + 2 * 1000 * math.pi / 2 * radius**2 * way / end**2
        scenario["gravity"] = {
            "magnitude": 9.81,
            "incline_deg": -math.degrees(math.asin(min(force / mass / 9.81, 0.8))),
        }
    return scenario


def largest_error(run: Run, finer: Run, radius: float) -> float:
    """In a drop's volume or travel. A travel of less than a tenth of the radius counts as that."""
    volumes, places = ([drops(each, name) for each in (run, finer)] for name in ("volume", "centroid_x"))
    if volumes[0].keys() != volumes[1].keys():
        return math.inf
    errors = []
    for drop in volumes[0]:
        own, exact = (each[drop][-1] - each[drop][0] for each in places)
        errors += [
            abs(own - exact) / max(abs(exact), radius / 10),
            abs(volumes[0][drop][-1] / volumes[1][drop][-1] - 1),
        ]
    return max(errors)


def sweep() -> None:
    def measure(scenario: dict[str, Any]) -> tuple[float, Run]:
        run = alone(scenario)
        finer = alone(scenario, {"interface.thickness": run.thickness / 2, "time.tolerance": 1e-3})
        return largest_error(run, finer, math.sqrt(2 / math.pi * scenario["initial"]["caps"][0]["volume"])), run

    draw = random.Random(options.seed)
    outcomes = []
    for error, run in side_by_side(measure, [random_run(draw) for _ in range(50)]):
        outcomes.append((error > 0.05, bool(run.warnings)))
        cost = f"{run.steps} steps in {run.wall_seconds:.1f} s"
        print(f"       {len(outcomes):2}: {error:6.1%}, {cost} {run.warnings}", flush=True)
    warned, unwarned = outcomes.count((True, True)), outcomes.count((True, False))
    statement = f"errors over 5 %: {warned} with a warning, and {unwarned} without"
    expect(warned <= 3 and not unwarned, f"{statement}; {outcomes.count((False, True))} other runs have a warning")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--seed", type=int, default=1, help="of the sweep")
    main(__doc__, [layers, waves, waiting, steps, sweep], parser)
