#!/usr/bin/python3
"""Checks the model of outlines against exact answers and the phase field, and times it. Run it on an idle machine."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np
from against import build
from chips import CHIP, FRICTION, GAP, PITCH, board, in_gradient, last_volumes, programme, replay
from harness import ROOT, Run, alone, expect, expect_near, main, options, saved, side_by_side, unit_tests, uphill
from long_runs import OIL

OUTLINES = {"model": "outlines"}
AIR = CHIP["gas"]
IN_OIL = {"gas": OIL, "surface_tension": 0.04, "wall": {"hysteresis_deg": [148, 152], "friction": 0.01}}
RELEASE = "8a183a6"
DISPENSING = [[123], [123, 122], [122, 121, 120], [120, 113], [113, 123, 122], [113, 123]]


def gradient() -> None:
    for name, around in (("air", AIR), ("oil", OIL)):
        # Hysteresis deforms a drop, and the exact answers are those of a round one. So it is slight.
        window = 0.002
        cases = [(60.0, 0.0, around), (12.0, window, around), (6.0, window, around)]
        free, fast, slow = (in_gradient(case, OUTLINES) for case in cases)
        expect_near(f"speed in a wetting gradient in {name}", *free, 0.01)
        expect_near("    with hysteresis", *fast, 0.01)
        threshold = 6 - slow[0] * 6 / (fast[0] - slow[0])
        expect_near("    the gradient at which it starts", threshold, 8 * window / math.pi / 1e-3, 0.01)


def relaxation() -> None:
    """A drop of glycerol and water with a wave of two or three crests around it."""
    radius, viscosity, tension = 1.5e-3, 0.02, CHIP["surface_tension"]
    angles = np.linspace(0, 2 * math.pi, 360, endpoint=False)
    for (name, around), crests in ((medium, crests) for medium in (("air", AIR), ("oil", OIL)) for crests in (2, 3)):
        mass = (1000 + around["density"]) * radius / crests
        drag = 12 * (viscosity + around["viscosity"]) / GAP**2 * radius / crests + 4 * math.sqrt(2) / 3 * FRICTION / GAP
        spring = tension * (crests**2 - 1) / radius**2
        exact = (drag - math.sqrt(drag**2 - 4 * mass * spring)) / (2 * mass)
        radii = radius * (1 + 0.03 * np.cos(crests * angles))
        scenario = {
            **CHIP,
            **OUTLINES,
            "domain": {"width": 40 * radius, "height": 40 * radius, "gap": GAP},
            "liquid": {"density": 1000, "viscosity": viscosity},
            "gas": around,
            "wall": {"contact_angle_deg": 90, "friction": FRICTION, "slip_length": 0},
            "time": {"end": 12 / exact},
            "initial": {
                "polygons": [(20 * radius + np.array([radii * np.cos(angles), radii * np.sin(angles)]).T).tolist()]
            },
        }
        run = alone(scenario)
        # The excess of the perimeter goes with the square of the wave.
        excess = np.log(np.maximum(run.last("circularity") - np.array(run.column("circularity")), 1e-300))
        first, last = np.interp([0.2 / exact, 1.2 / exact], run.column("time"), excess)
        expect_near(f"the rate at which {crests} crests relax in {name}", (first - last) / 2 * exact, exact, 0.01)


def carried() -> None:
    radius, width = 1e-3, 60e-3
    for name, around in (("air", AIR), ("oil", OIL)):
        for speed in (1e-7, 1e-5, 1e-3, 1e-2):
            exact = 2 * speed * around["viscosity"] / (around["viscosity"] + CHIP["liquid"]["viscosity"])
            scenario = {
                **CHIP,
                **OUTLINES,
                "domain": {"width": width, "height": width, "gap": 1e-4},
                "gas": around,
                "wall": {"contact_angle_deg": 170, "slip_length": 0},
                "boundaries": {
                    "left": {"flow": "inlet", "mean_speed": speed},
                    "top": "free-slip",
                    "bottom": "free-slip",
                },
                "time": {"end": 4 * radius / exact},
                "initial": {"drops": [{"center": [width / 2 - 2 * radius, width / 2], "radius": radius}]},
            }
            run = alone(scenario)
            expect_near(
                f"a drop that {name} carries at {speed} m/s", run.change("centroid_x") / run.last("time"), exact, 0.01
            )


def on_opendrop(frames: list[list[int]], drop: dict[str, Any], frame_time: float = 0.1) -> dict[str, Any]:
    scenario = replay(frames, [])
    scenario["initial"] = {"drops": [drop]}
    scenario["control"] |= {"board": {"file": str(options.boards / "opendrop-electrodes.json"), "unit": PITCH / 2}}
    scenario["control"] |= {"frame_time": frame_time}
    return scenario


def on_microdrop(
    frames: list[list[int]], drop: dict[str, Any], frame_time: float = 0.1, voltage: float = 120
) -> dict[str, Any]:
    """With the gap and the Parylene that its program assumes."""
    volts = {
        "dielectric_thickness": 6e-6,
        "relative_permittivity": 3.1,
        "max_voltage": voltage,
        "saturation_angle_deg": 70,
    }
    drawing = {"file": str(options.boards / "microdrop-90-pin.svg"), "unit": 0.0254 / 96}
    control = {"board": drawing, "programme": programme(frames), "frame_time": frame_time, "volts": volts}
    return {**CHIP, "domain": {"gap": 0.15e-3}, "time": {}, "initial": {"drops": [drop]}, "control": control}


def on_real_boards() -> dict[str, dict[str, Any]]:
    hop = on_opendrop([[60]], {"on": 52, "volume": 1.8e-9})
    left, middle, right = 25, 29, 33
    cut = [[middle, right], [left, middle, right], [left, right]]
    return {
        "a hop on OpenDrop": hop,
        "a hop on OpenDrop in oil": on_opendrop([[60]], {"on": 52, "volume": 1.8e-9}, 0.2) | IN_OIL,
        "a hop on MicroDrop": on_microdrop([[right]], {"on": middle, "volume": 0.85e-9}),
        "a hop on MicroDrop in oil": on_microdrop([[right]], {"on": middle, "volume": 0.85e-9}, 0.25) | IN_OIL,
        "a split on OpenDrop": on_opendrop(
            [[52, 60, 68], [52, 68]], {"center": [-1.225e-3, -1.375e-3], "volume": 3.4e-9}, 0.06
        ),
        "a split on MicroDrop": on_microdrop(cut, {"on": middle, "volume": 1.5e-9}, voltage=140),
        "dispensing on OpenDrop": on_opendrop(DISPENSING, {"on": [122, 123], "volume": 9e-9}),
    }


def time_to_half_way(run: Run) -> float:
    ways = np.hypot(*(np.array(run.column(name)) - run.column(name)[0] for name in ("centroid_x", "centroid_y")))
    return float(np.interp(ways[-1] / 2, np.maximum.accumulate(ways), run.column("time")))


def against_phase_field(case: tuple[str, dict[str, Any]]) -> tuple[float, float]:
    """With outlines, and with the phase field extrapolated linearly from a half and a quarter of its thickness."""
    name, scenario = case
    measure = time_to_half_way if "hop" in name else lambda run: last_volumes(run)[-2]
    run = alone(scenario, OUTLINES)
    half, quarter = (
        measure(alone(scenario, {"time.tolerance": 0.01, "interface.thickness": share * run.thickness}))
        for share in (0.5, 0.25)
    )
    return measure(run), 2 * quarter - half


def phase_field() -> None:
    """The longest comes first, so that the others run beside it."""
    cases = dict(reversed(on_real_boards().items()))
    for name, found in zip(cases, side_by_side(against_phase_field, cases.items()), strict=True):
        expect_near(name, *found, 0.03 if "hop" in name else 0.04)


def speed() -> None:
    """Each is the time of the model alone, at its best of a few runs."""
    release = build(RELEASE, ROOT / "target/commits" / RELEASE)
    for name, scenario in on_real_boards().items():
        older = saved({key: value for key, value in scenario.items() if key != "model"} | {"version": 3})
        slow = min(
            uphill("simulate", older, "--frame-rate=0", "--threads=1", program=release).solve_seconds for _ in range(2)
        )
        fast = min(alone(scenario, OUTLINES).solve_seconds for _ in range(7))
        statement = (
            f"{name} takes {1e3 * fast:.2f} ms, and {slow:.2f} s in the phase field: {slow / fast:.0f} times as long"
        )
        expect(slow / fast >= (500 if "hop" in name else 200), statement)


def algebra() -> None:
    unit_tests("--ignored", "beside_faer")


def rounds(frames: int, moving: int, parked: int = 0, keys: dict[str, Any] | None = None) -> Run:
    """Drops go round in squares, four electrodes apart. The best of a few runs counts."""
    starts = [8 * (1 + 4 * (index // 2)) + 1 + 4 * (index % 2) for index in range(moving + parked)]
    turns = [8, 9, 1, 0]
    scenario = replay([[start + turns[frame % 4] for start in starts[:moving]] for frame in range(frames)], starts)
    scenario["control"] |= {"frame_time": 0.5, "board": board(range(max(16, 2 * len(starts))), range(8))}
    runs = [alone(scenario | OUTLINES | (keys or {})) for _ in range(3 if frames * moving < 5_000 else 1)]
    return min(runs, key=lambda run: run.wall_seconds)


def long_assay() -> None:
    """These times are of the whole command, with its files and its report."""
    for name, keys in (("air", {}), ("oil", IN_OIL)):
        long = rounds(2_000, 8, keys=keys)
        volumes = np.array(long.column("volume", "drops.csv"))
        page = (long.folder / "report.html").stat().st_size / 1e6
        cost = f"{long.wall_seconds:.1f} s and {long.peak_megabytes:.0f} MB, with a report of {page:.1f} MB"
        expect(
            long.wall_seconds <= 1_000 / 30 and long.peak_megabytes <= 200 and page < 10,
            f"2,000 frames of 8 drops in {name}: {cost}",
        )
        expect(
            long.summary["assay"]["worked"] and np.ptp(volumes) <= 1e-9 * volumes[0],
            "    it works, and keeps its volumes",
        )
        short = rounds(200, 8, keys=keys).wall_seconds
        expect(
            long.wall_seconds <= 12 * short,
            f"    ten times the frames take {long.wall_seconds / short:.1f} times as long",
        )
        many = rounds(200, 80, keys=keys).wall_seconds
        expect(many <= 12 * short, f"    ten times the drops take {many / short:.1f} times as long")
        for frames in (200, 2_000):
            share = rounds(frames, 1, 7, keys).wall_seconds / rounds(frames, 1, keys=keys).wall_seconds - 1
            expect(share < 0.1, f"    seven parked drops add {share:.1%} to {frames} frames of one")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--boards", type=Path, help="a folder with opendrop-electrodes.json and microdrop-90-pin.svg")
    main(__doc__, [gradient, relaxation, carried, phase_field, speed, algebra, long_assay], parser)
