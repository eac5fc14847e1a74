#!/usr/bin/python3
"""Runs outlines through programmes that tear and merge drops, through a compiled assay, and against measured hops."""

import argparse
import csv
import math
import random
from pathlib import Path
from typing import Any

import numpy as np
from chips import CHIP, GAP, PITCH, VOLTS, board, programme, written
from harness import Run, alone, expect, main, options, saved, side_by_side, uphill

from outlines import IN_OIL, OUTLINES

EPSILON_0 = 8.854e-12


def imbalance(run: Run) -> float:
    """The largest change of all liquid, with what has left, as a share of it."""
    volumes = np.array(run.column("volume")) + np.array(run.column("outflow"))
    return float(np.max(np.abs(volumes / volumes[0] - 1)))


def drawn_programme(seed: int) -> dict[str, Any]:
    """Up to four drops on 6 × 5 electrodes, of which any may be on."""
    draw = random.Random(seed)
    channels = [8 * column + row for column in range(6) for row in range(5)]
    share = draw.uniform(0.15, 0.6)
    frames = [[channel for channel in channels if draw.random() < share] or [0] for _ in range(draw.randint(6, 16))]
    gap = draw.choice([0.1e-3, GAP, 0.35e-3])
    seats = draw.sample([9, 12, 33, 36], draw.randint(1, 4))
    drops = [
        {"on": seat, "volume": draw.uniform(0.8, 3.5) * gap * PITCH**2, "liquid": f"liquid {seat}"} for seat in seats
    ]
    walls = [CHIP["wall"], {"contact_angle_deg": 110, "friction": 0.02}, {"hysteresis_deg": [100, 115]}]
    sides = draw.choice(["open", "free-slip"])
    scenario = {
        **CHIP,
        **OUTLINES,
        "domain": {"gap": gap, "width": 6.6 * PITCH, "height": 6 * PITCH} if seed % 4 == 0 else {"gap": gap},
        "boundaries": dict.fromkeys(("left", "right", "bottom", "top"), sides),
        "wall": draw.choice(walls),
        "liquids": {f"liquid {seats[0]}": {"viscosity": draw.choice([1e-3, 5e-3, 0.03])}},
        "time": {},
        "initial": {"drops": drops},
        "control": {
            "board": board(range(6), range(5)),
            "programme": programme(frames),
            "frame_time": draw.choice([0.02, 0.1, 0.5]),
            "volts": VOLTS,
        },
    }
    return scenario | (IN_OIL if draw.random() < 0.3 else {})


def torn() -> None:
    def count(seed: int) -> tuple[float, float, int, int, float]:
        run = alone(drawn_programme(seed))
        events = " ".join(run.summary["events"])
        least = min(run.column("volume", "drops.csv"))
        return imbalance(run), least, events.count("splits into"), events.count("merge into"), run.wall_seconds

    changes, least, splits, mergers, seconds = zip(*side_by_side(count, range(options.programmes)), strict=True)
    done = f"{len(changes)} programmes with {sum(splits)} splits and {sum(mergers)} mergers"
    expect(max(changes) <= 1e-9 and min(least) > 0, f"{done} keep their volumes to {max(changes):.0e}")
    print(f"       the longest takes {max(seconds):.1f} s")


def compiled() -> None:
    """The file records neither the liquids nor the chip. Each of the four reservoirs gets 9 µl of water."""
    reservoirs = [[2, 3], [4, 5], [122, 123], [124, 125]]
    scenario = {
        **CHIP,
        **OUTLINES,
        "domain": {"gap": GAP},
        "time": {},
        "initial": {"drops": [{"on": on, "volume": 9e-9, "liquid": f"liquid {on[0]}"} for on in reservoirs]},
        "control": {
            "board": {"file": str(options.boards / "opendrop-electrodes.json"), "unit": PITCH / 2},
            "programme": str(options.assay),
            "frame_time": 0.5,
            "volts": VOLTS,
        },
    }
    for name, keys in (("air", {}), ("oil", IN_OIL)):
        run = alone(scenario | keys)
        events = run.summary["events"]
        ending = (
            f"{run.summary['assay']['duration']:.0f} s of it take {run.wall_seconds:.2f} s, with {len(events)} events"
        )
        expect(imbalance(run) <= 1e-9, f"in {name}, {ending}. {run.warnings}")


def dropbot(voltages: list[float], frame_time: float, area: float, per_area: float) -> dict[str, Any]:
    """A drop hops along a row, a frame for each voltage. The files record no liquid, volume or gap."""
    pitch, gap = math.sqrt(area), 0.15e-3
    hops = range(1, len(voltages) + 1)
    rows = [["voltage", *(f"on_{8 * hop}" for hop in hops)]]
    rows += [
        [str(voltage), *(str(int(other == hop)) for other in hops)] for hop, voltage in zip(hops, voltages, strict=True)
    ]
    volts = {"dielectric_thickness": 3.1 * EPSILON_0 / per_area, "relative_permittivity": 3.1}
    return {
        **CHIP,
        **OUTLINES,
        "domain": {"gap": gap},
        "wall": {"hysteresis_deg": [108.5, 111.5], "friction": 0.4},
        "time": {},
        "initial": {"drops": [{"on": 0, "volume": 1.2 * area * gap}]},
        "control": {
            "board": board(range(len(voltages) + 1), range(1)) | {"unit": pitch},
            "programme": written("\n".join(map(",".join, rows))),
            "frame_time": frame_time,
            "volts": volts | {"max_voltage": 130, "saturation_angle_deg": 70},
        },
    }


def fitted(scenario: dict[str, Any], points: list[tuple[float, float]], keys: list[str]) -> Run:
    data = written("time,capacitance\n" + "".join(f"{time},{farads}\n" for time, farads in points))
    run = uphill("fit", saved(scenario), "--data", data, *(f"--vary={key}" for key in keys))
    values = ", ".join(f"{key} {one['value']:.4g} ± {one['error']:.2g}" for key, one in run.summary["fitted"].items())
    print(f"       {run.summary['status']} in {run.wall_seconds:.1f} s: {values}. {run.warnings}")
    return run


def trace() -> None:
    with open(options.hops / "trace.csv") as table:
        rows = [row for row in csv.DictReader(table) if row["capacitance"] != "nan"]
    points = [(1e-3 * float(row["time"]), float(row["capacitance"])) for row in rows]
    scenario = dropbot([82.4], points[-1][0], 5.0e-6, 5e-6)
    keys = ["wall.friction", "wall.hysteresis_deg.1", "initial.drops.0.volume", "control.volts.dielectric_thickness"]
    rms = fitted(scenario, points, keys).summary["rms"]["capacitance"]
    expect(rms < 0.05 * points[-1][1], f"the fit misses the trace by {1e12 * rms:.2f} pF of {1e12 * points[-1][1]:.1f}")


def mean_speed(run: Run, start: float, way: float, per_way: float) -> float:
    """Of the hop that begins at `start`: a way by which the capacitance grows, over the time to get there."""
    times = np.array(run.column("time"))
    farads = np.maximum.accumulate(np.array(run.column("capacitance"))[times > start])
    return way / (float(np.interp(farads[0] + way * per_way, farads, times[times > start], right=math.inf)) - start)


def speeds() -> None:
    """Each hop is a way dx in a time dt. Those at two voltages are fitted, as a growth of the capacitance."""
    with open(options.hops / "velocity_summary_data.csv") as table:
        rows = [
            {key: float(row[key]) for key in ("voltage", "dt", "dx", "area", "c_drop")} for row in csv.DictReader(table)
        ]
    area, per_area = 1e-6 * rows[0]["area"], 1e6 * rows[0]["c_drop"]
    by_voltage: dict[int, list[dict[str, float]]] = {}
    for row in sorted(rows, key=lambda row: row["voltage"]):
        by_voltage.setdefault(
            next((known for known in by_voltage if row["voltage"] - known < 2), round(row["voltage"])), []
        ).append(row)
    chosen = [min(by_voltage, key=lambda voltage: abs(voltage - wanted)) for wanted in (72, 94)]
    per_way = math.sqrt(area) * per_area
    # A hop at 100 V before each makes the measured ones start alike.
    frame_time = 4.0
    scenario = dropbot([100, chosen[0], 100, chosen[1]], frame_time, area, per_area)
    first = alone(scenario)
    start = first.column("capacitance")[np.searchsorted(first.column("time"), frame_time, side="right")]
    points = [
        (frame * frame_time + row["dt"], start + 1e-3 * row["dx"] * per_way)
        for frame, voltage in zip((1, 3), chosen, strict=True)
        for row in by_voltage[voltage]
    ]
    found = fitted(scenario, points, ["wall.friction", "wall.hysteresis_deg.1"]).summary["fitted"]
    for voltage, hops in by_voltage.items():
        run = alone(
            dropbot([100, voltage], frame_time, area, per_area), {key: one["value"] for key, one in found.items()}
        )
        measured = np.mean([row["dx"] / row["dt"] for row in hops])
        predicted = 1e3 * mean_speed(run, frame_time, 1e-3 * float(np.mean([row["dx"] for row in hops])), per_way)
        kind = "fitted" if voltage in chosen else "predicted"
        error = predicted / measured - 1
        print(f"       {voltage} V, {len(hops)} hops: {measured:.2f} mm/s, {kind} {predicted:.2f} ({error:+.0%})")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--programmes", type=int, default=1_000, help="how many random ones")
    parser.add_argument("--boards", type=Path, help="a folder with OpenDrop's opendrop-electrodes.json")
    parser.add_argument("--assay", type=Path, help="Output/test.json of tysolov/MFSimToOpenDrop")
    parser.add_argument("--hops", type=Path, help="a folder with DropBot's trace.csv and velocity_summary_data.csv")
    main(__doc__, [torn, compiled, trace, speeds], parser)
