#!/usr/bin/python3
"""Checks a chip seen from above against exact answers, the side view and 3D, and times it."""

import json
import math
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import IMAGES, SCRATCH, Run, alone, check, expect, expect_near, main, saved, side_by_side, uphill
from long_runs import OIL, WATER, leak

GAP, PITCH, FRICTION = 0.22e-3, 2.75e-3, 0.04
CHIP: dict[str, Any] = {**WATER, "model": "phase-field", "wall": {"hysteresis_deg": [107, 113], "friction": FRICTION}}
VOLTS = {"dielectric_thickness": 13e-6, "relative_permittivity": 2.6, "max_voltage": 240, "saturation_angle_deg": 70}


def written(text: str) -> str:
    path = Path(tempfile.mkdtemp(dir=SCRATCH.name)) / "file"
    path.write_text(text)
    return str(path)


def late_speed(run: Run) -> float:
    half = run.last("time") / 2
    return (run.last("centroid_x") - float(np.interp(half, run.column("time"), run.column("centroid_x")))) / half


def in_gradient(case: tuple[float, float, dict[str, Any]], keys: dict[str, Any] | None = None) -> tuple[float, float]:
    """The speed of a round drop where the lower plate's cosine has this slope, and the exact one."""
    (slope, window, around), radius, gap, width, strips = case, 1e-3, 1e-4, 24e-3, 600
    tension, half = WATER["surface_tension"], math.degrees(math.asin(window))
    resistance = 12 * (1e-3 + around["viscosity"]) * radius**2 / gap + 4 * math.sqrt(2) / 3 * FRICTION * radius
    exact = tension * (math.pi * slope * radius**2 - 8 * window * radius) / (math.pi * resistance)
    scenario = {
        **CHIP,
        "domain": {"width": width, "height": width, "gap": gap},
        "gas": around,
        "wall": {"hysteresis_deg": [90 - half, 90 + half], "friction": FRICTION, "slip_length": 0},
        "time": {"end": 0.6 * radius / exact},
        "initial": {"drops": [{"center": [width / 2, width / 2], "radius": radius}]},
        "control": {"patches": strips, "intervals": 1, "cos_bounds": [-1, 1]},
    }
    row = np.clip(slope * width * ((np.arange(strips) + 0.5) / strips - 0.5), -0.5, 0.5)
    return late_speed(alone(scenario, keys, "--control", written(",".join(map(str, row))))), exact


def gradient() -> None:
    air = WATER["gas"]
    cases = {"in air": (60.0, 0.0, air), "in oil": (60.0, 0.0, OIL), "with hysteresis": (60.0, 0.01, air)}
    cases["near its threshold"] = (35.0, 0.01, air)
    speeds = dict(zip(cases, side_by_side(in_gradient, cases.values()), strict=True))
    for name in list(cases)[:3]:
        expect_near(f"speed in a wetting gradient {name}", *speeds[name], 0.02)
    fast, slow = speeds["with hysteresis"][0], speeds["near its threshold"][0]
    expect_near("the gradient at which it starts", 35 - slow * 25 / (fast - slow), 8 * 0.01 / (math.pi * 1e-3), 0.05)


def plug_speed(case: tuple[dict[str, Any], bool]) -> float:
    """A plug four gaps long, which a pressure pushes or else an electrode under its front pulls."""
    (keys, is_from_above), length = case, 12 * GAP
    wall, height = keys["wall"], 6 * GAP if is_from_above else GAP
    sides = "free-slip" if is_from_above else {"flow": "no-slip"}
    scenario = {
        **CHIP,
        "liquid": {"density": 1000, "viscosity": 0.02},
        "domain": {"width": length, "height": height, "gap": GAP if is_from_above else None},
        "boundaries": {
            "left": {"flow": "open", "pressure": keys["pressure"]},
            "right": "open",
            "top": sides,
            "bottom": sides,
        },
        "wall": wall,
        "time": {"end": keys["end"]},
        "initial": {"boxes": [{"from": [2 * GAP, 0], "to": [6 * GAP, height]}]},
        "control": {"electrodes": [{"from": 5 * GAP, "to": length}], "intervals": 1, "cos_bounds": [-1, 1]},
    }
    thickness = {"interface.thickness": GAP / 4} if is_from_above else None
    return late_speed(alone(scenario, thickness, "--control", written(str(keys["control"]))))


def plug() -> None:
    pushed = {"pressure": 60, "control": 0.0, "end": 0.06}
    cases: dict[str, dict[str, Any]] = {
        f"pushed at {angle}°": {**pushed, "wall": {"contact_angle_deg": angle}} for angle in (60, 90, 120)
    }
    cases["pulled from 110° to 70°"] = {"pressure": 0, "control": 0.684, "end": 0.02, "wall": CHIP["wall"]}
    speeds = iter(side_by_side(plug_speed, [(keys, view) for keys in cases.values() for view in (True, False)]))
    for name in cases:
        expect_near(f"a plug {name}, from above and from the side", next(speeds), next(speeds), 0.05)


def board(columns: range, rows: range) -> dict[str, Any]:
    """With OpenDrop's pitch and numbers."""
    squares = [{"x": column, "y": row, "h": 1, "v": 1, "e": 8 * column + row} for column in columns for row in rows]
    return {"file": written(json.dumps(squares)), "unit": PITCH}


def programme(frames: list[list[int]]) -> str:
    used = sorted({channel for frame in frames for channel in frame})
    lines = [
        [f"on_{channel}" for channel in used],
        *([str(int(channel in frame)) for channel in used] for frame in frames),
    ]
    return written("\n".join(map(",".join, lines)))


def replay(
    frames: list[list[int]], drops: list[int], columns: range = range(21), rows: range = range(8)
) -> dict[str, Any]:
    return {
        **CHIP,
        "domain": {"gap": GAP},
        "time": {},
        "initial": {"drops": [{"on": channel, "volume": 1.8e-9} for channel in drops]},
        "control": {"board": board(columns, rows), "programme": programme(frames), "frame_time": 0.1, "volts": VOLTS},
    }


def time_to(run: Run, travel: float) -> float:
    places = np.maximum.accumulate(run.column("centroid_x"))
    return float(np.interp(places[0] + travel, places, run.column("time")))


def hop() -> None:
    """Run it on an idle machine."""
    scenario = replay([[58]], [50])
    whole, six = alone(scenario), alone(replay([[58]], [50], range(6, 9), range(2, 4)))
    cost = f"a hop takes {whole.wall_seconds:.2f} s and {whole.peak_megabytes:.0f} MB, in {whole.steps} steps"
    expect(whole.wall_seconds <= 1 and whole.peak_megabytes <= 200, cost)
    expect(whole.wall_seconds <= 1.3 * six.wall_seconds, f"    and {six.wall_seconds:.2f} s on six electrodes")
    finer = alone(scenario, {"interface.thickness": 0.08e-3, "time.tolerance": 0.01})
    expect_near("its time, against half the thickness", time_to(whole, 0.9 * PITCH), time_to(finer, 0.9 * PITCH), 0.03)
    expected = check(saved(scenario))["hops"][0]
    expect_near("and as check expects it", expected["hop_time"], time_to(whole, 0.9 * PITCH), 0.25)
    for factor in (0.9, 1.1):
        run = alone(
            scenario, {"control.volts.max_voltage": factor * expected["least_voltage"], "control.frame_time": 1}
        )
        travel = run.change("centroid_x") / PITCH
        expect((travel > 0.5) == (factor > 1), f"with {factor} of the least voltage, it goes {travel:.2f} of the way")


def hop_in_3d() -> None:
    """Half a drop of radius four gaps, in a liquid that does not ring."""
    gap, pitch, radius = 0.4e-3, 2.75e-3, 1.6e-3
    common = {**CHIP, "liquid": {"density": 1000, "viscosity": 0.01}, "time": {"end": 0.16}}
    electrode = {
        "polygon": [[3.575e-3, 0], [3.575e-3 + pitch, 0], [3.575e-3 + pitch, pitch / 2], [3.575e-3, pitch / 2]]
    }
    common |= {
        "wall": {"contact_angle_deg": 90},
        "control": {"electrodes": [electrode], "intervals": 1, "cos_bounds": [-1, 1]},
    }
    above = {
        **common,
        "domain": {"width": 7.2e-3, "height": 2.2e-3, "gap": gap},
        "boundaries": {"bottom": "free-slip"},
        "initial": {"drops": [{"center": [2.2e-3, 0], "radius": radius}]},
    }
    # A ball this large is nearly a cylinder between the plates.
    solid = {
        **common,
        "domain": {"width": 7.2e-3, "height": gap, "depth": 2.2e-3, "adaptive": True},
        "boundaries": {"front": "free-slip", "back": "open", "left": "open", "right": "open", "top": {}},
        "interface": {"thickness": gap / 4},
        "initial": {"drops": [{"center": [2.2e-3, gap / 2, 0], "radius": math.hypot(radius, gap / math.sqrt(12))}]},
    }
    runs = [uphill("simulate", saved(each), "--angle=60", "--frame-rate=0") for each in (above, solid)]
    expect(all(run.change("centroid_x") > 0.9 * pitch for run in runs), "it arrives in both")
    for share in (0.25, 0.5, 0.9):
        times = [time_to(run, share * pitch) for run in runs]
        expect_near(f"the time to {share} of a hop, from above and in 3D", times[0], times[1], 0.1)


def many_frames() -> None:
    """Four drops go round in squares."""
    count, starts, turns = 100, [17, 49, 21, 53], [8, 9, 1, 0]
    scenario = replay([[start + turns[frame % 4] for start in starts] for frame in range(count)], starts)
    run = uphill("simulate", saved(scenario), "--frame-rate=0")
    expect(run.wall_seconds <= 3 * count, f"{count} frames take {run.wall_seconds:.0f} s, in {run.steps} steps")
    expect(
        leak(run) <= 0.01 and len(run.summary["events"]) == 1,
        f"volumes keep to {leak(run):.2%}. {run.summary['events']}",
    )


def by_hand(name: str, table: str) -> Run:
    return alone(name, {"control.frame_time": None, "control.programme": written(table)})


def last_volumes(run: Run) -> list[float]:
    rows = zip(run.column("time", "drops.csv"), run.column("volume", "drops.csv"), strict=True)
    return sorted(volume for time, volume in rows if time == run.last("time"))


def search(name: str, table: str, error: Callable[[list[float]], float] | None = None, allowed: float = 0) -> None:
    """`table` is what a person would write, and `error` judges the final volumes."""
    run = uphill("optimize", name, "--frame-rate=0")
    expect(run.wall_seconds <= 300 and not run.warnings, f"{name} takes {run.wall_seconds:.0f} s. {run.warnings}")
    print((run.folder / "programme.csv").read_text(), *run.summary["events"], sep="\n")
    usual = by_hand(name, table)
    own, other = (each.summary["objective"] for each in (run, usual))
    expect(own < other, f"its objective is {own:.3g}, against {other:.3g} by hand. {usual.summary['events'][-1]}")
    if error:
        shutil.copy(run.folder / "figure.svg", IMAGES / f"{name}.svg")
        keys = {"interface.thickness": run.thickness / 2, "domain.cells": None}
        for each, most in ((run, allowed), (alone(run.folder, keys, "--control", run.folder), 2 * allowed)):
            volumes = last_volumes(each)
            expect(abs(error(volumes)) <= most, f"the volumes {volumes} are {error(volumes):+.1%} off")


def route() -> None:
    rows = [
        f"{0.04 * row:.2f},{0.04 * (row + 1):.2f}," + ",".join(str(int(row == column)) for column in range(5))
        for row in range(5)
    ]
    search("route", "\n".join(["t_start,t_end,on_18,on_17,on_25,on_33,on_41", *rows]))


def halve() -> None:
    table = "t_start,t_end,on_25,on_33,on_41\n0,0.04,0,1,0\n0.04,0.08,1,1,1\n0.08,0.12,1,0,1"
    search("halve", table, lambda volumes: volumes[-1] / volumes[-2] - 1, 0.02)


def dispense() -> None:
    table = "t_start,t_end,on_1,on_9,on_17\n0,0.05,0,1,0\n0.05,0.1,0,1,1\n0.1,0.15,1,0,1"
    search("dispense", table, lambda volumes: volumes[-2] / 1.6e-9 - 1, 0.03)


if __name__ == "__main__":
    main(__doc__, [gradient, plug, hop, hop_in_3d, many_frames, route, halve, dispense])
