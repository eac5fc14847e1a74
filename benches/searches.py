#!/usr/bin/python3
"""Checks that searches finish, prove it and stay warm, and that they solve tasks that no built-in one resembles."""

import argparse
import math
import random
from pathlib import Path
from typing import Any

from harness import FAULTS, Run, alone, expect, main, options, saved, side_by_side, uphill

SEARCHES = FAULTS / "search"
INCLINE = SEARCHES / "incline.json"
USUAL: dict[str, str | Path] = {"climb": "climb", "water": "water", "incline": INCLINE}


def search(scenario: str | Path, *flags: str | Path, keys: dict[str, Any] | None = None) -> Run:
    return uphill("optimize", scenario, "--threads=1", "--frame-rate=0", *flags, keys=keys)


def coefficients(run: Run) -> list[float]:
    return [u for row in run.summary["control"] for u in row]


def disagreement(run: Run) -> float:
    """Between the summary's objective and the last of IPOPT's log, the last of iterations.csv, and a replay's."""
    of_log = next(line for line in (run.folder / "ipopt.log").open() if line.startswith("Objective..")).split()[-1]
    replay = alone(run.folder / "scenario.json", None, f"--control={run.folder / 'control.csv'}")
    others = [float(of_log), run.column("objective", "iterations.csv")[-1], replay.summary["objective"]]
    return float(max(abs(other / run.summary["objective"] - 1) for other in others))


def finished() -> None:
    """Each with the usual rule, to convergence, and from its own result."""

    def measure(name: str) -> list[tuple[bool, str]]:
        usual = search(USUAL[name])
        strict = search(USUAL[name], keys={"optimizer.optimality": 1e-3})
        again = search(USUAL[name], f"--control={usual.folder}")
        left, status = strict.summary["optimality"]["projected_gradient"], strict.summary["status"]
        slower, sooner = (run.wall_seconds / usual.wall_seconds for run in (strict, again))
        of_search = again.summary["seconds"]["optimize"] / usual.summary["seconds"]["optimize"]
        worst = max(again.column("objective", "iterations.csv")) / usual.summary["objective"] - 1
        apart = max(disagreement(run) for run in (usual, strict))
        return [
            (apart < 1e-4, f"{name}: J = {usual.summary['objective']:.5g}; logs and replays agree to {apart:.0e}"),
            (
                status == "converged" and left < 1e-3 and slower <= 3,
                f"{name}: {status} at {left:.1e}, in {slower:.2f} times the usual {usual.wall_seconds:.0f} s",
            ),
            (
                worst < 0.01 and sooner <= 0.25,
                f"{name}: from its own result at most {worst:+.2%}, in {sooner:.2f} of the time; {of_search:.2f} "
                "without the target's relaxation and the report",
            ),
        ]

    for outcomes in side_by_side(measure, USUAL):
        for outcome in outcomes:
            expect(*outcome)


def starts() -> None:
    """If two random starts end apart, a ridge between them shows that they are different minima."""
    keys = {"optimizer.optimality": 2e-6}
    first, second = side_by_side(lambda seed: search(INCLINE, f"--seed={seed}", keys=keys), (1, 2))
    for run in (first, second):
        left = run.summary["optimality"]["projected_gradient"]
        print(f"       J = {run.summary['objective']:.6g}, {run.summary['status']} at {left:.1e}")
    apart = max(abs(a - b) for a, b in zip(coefficients(first), coefficients(second), strict=True))
    if apart <= 0.02:
        return expect(True, f"two random starts end within {apart:.3f} of each other")

    def between(share: float) -> float:
        rows = zip(first.summary["control"], second.summary["control"], strict=True)
        control = [[a + share * (b - a) for a, b in zip(*pair, strict=True)] for pair in rows]
        return float(alone(INCLINE, None, f"--control={table(control)}").summary["objective"])

    ends = max(run.summary["objective"] for run in (first, second))
    ridge = max(side_by_side(between, (0.1, 0.3, 0.5, 0.7, 0.9))) / ends - 1
    expect(ridge > 1e-4, f"two random starts end {apart:.3f} apart, with a ridge of {ridge:.3%} between them")


def table(control: list[list[float]]) -> Path:
    path = saved({}).with_name("control.csv")
    path.write_text("".join(",".join(map(repr, row)) + "\n" for row in control))
    return path


def at_half_thickness(name: str, source: str | Path, keys: dict[str, Any]) -> None:
    usual = search(source, keys=keys)
    half = {**keys, "interface.thickness": usual.thickness / 2}
    warm, cold = side_by_side(lambda flags: search(source, *flags, keys=half), [[f"--control={usual.folder}"], []])
    ratio = warm.wall_seconds / cold.wall_seconds
    objectives = " and ".join(f"{run.summary['objective']:.5g}" for run in (warm, cold))
    expect(ratio <= 0.5, f"{name}: warm in {ratio:.2f} of the cold {cold.wall_seconds:.0f} s; J = {objectives}")
    if "target.measure" in keys:
        change = (cold.summary["objective"] - usual.summary["objective"]) / alone(source, keys).summary["objective"]
        expect(abs(change) < 0.05, f"{name}: the optimum changes by {change:+.2%} of the objective without control")


def thinner() -> None:
    """With half the thickness: a warm start beside a cold one, and how the distance's optimum changes."""
    distance = {"target.measure": "distance", "target.centroid_weight": 0}
    at_half_thickness("ring", SEARCHES / "ring.json", distance)
    at_half_thickness("incline", INCLINE, distance)
    at_half_thickness("water", "water", {})


def on_off() -> None:
    path = SEARCHES / "on-off.json"
    run = search(path)
    by_hand = alone(path, None, f"--control={SEARCHES / 'on-off-by-hand.csv'}").summary["objective"]
    found = run.summary["objective"]
    statement = f"J = {found:.4g} in {run.wall_seconds:.0f} s, and {by_hand:.4g} by hand"
    expect(found < by_hand and run.summary["verdict"]["reached"], statement)


def false_gains() -> None:
    names = ["split", "wind"]
    for name, run in zip(names, side_by_side(lambda name: search(SEARCHES / f"{name}.json"), names), strict=True):
        levels = run.column("level", "iterations.csv")
        coarse = run.column("seconds", "iterations.csv")[levels.count(1) - 1]
        statement = f"{levels.count(1)} rows and {coarse:.0f} s on level 1, of {run.wall_seconds:.0f} s"
        expect(coarse < 60, f"{name}: {statement}; J = {run.summary['objective']:.4g}. {run.warnings}")


# Density, viscosity and surface tension: water, two mixtures with glycerol, and ethylene glycol.
LIQUIDS = [(998, 1e-3, 0.072), (1126, 6e-3, 0.068), (1180, 2.2e-2, 0.066), (1113, 1.6e-2, 0.048)]
AIR = {"density": 1.2, "viscosity": 1.8e-5}
OIL = {"density": 913, "viscosity": 4.6e-3}
KINDS = ["move", "wall", "shape", "merger", "move"]
INTERVALS = 4


def random_task(draw: random.Random, kind: str) -> tuple[dict[str, Any], list[list[float]]]:
    """A scenario without a target, and a random control that does something of this kind."""
    density, viscosity, tension = draw.choice(LIQUIDS)
    is_in_oil = draw.random() < 0.3
    tension, around = (0.04, OIL) if is_in_oil else (tension, AIR)
    radius, angle = draw.uniform(3e-4, 7e-4 if kind == "wall" else 1.2e-3), draw.uniform(90, 110)
    window = draw.choice([0, draw.uniform(2, 6)])
    way = {"shape": 0, "merger": 3.4}.get(kind, draw.uniform(1, 6))
    width = 5 + way
    resistance = 40 * (viscosity + around["viscosity"]) + 0.1
    time_unit = math.sqrt((density + around["density"]) * radius**3 / tension) + resistance * radius / tension
    feet = [2.5, 2.5 + way] if kind == "merger" else [2.5]
    cap = {"volume": math.pi / 2 * radius**2, "contact_angle_deg": angle}
    patches = round(width / 0.8)
    wall = {"hysteresis_deg": [angle - window, angle + window]} if window else {"contact_angle_deg": angle}
    incline = {"move": draw.uniform(0, 40), "wall": draw.uniform(60, 90)}.get(kind, 0)
    scenario = {
        "version": 4,
        "domain": {"width": width * radius, "height": (2.2 if kind == "merger" else 1.7) * radius},
        "liquid": {"density": density, "viscosity": viscosity},
        "gas": around,
        "surface_tension": tension,
        "gravity": {"magnitude": 9.81, "incline_deg": incline},
        "wall": {**wall, "friction": 0.1},
        "time": {"end": (3 + 1.5 * way) * time_unit},
        "initial": {"caps": [{"foot": [foot * radius, 0], **cap} for foot in feet]},
        "control": {"intervals": INTERVALS, "patches": patches, "cos_bounds": [-0.6, 0.6]},
    }

    def cosine(interval: int, place: float) -> float:
        """A wetting patch of wall that travels, or stays between two drops, or a random angle everywhere."""
        middle = 2.5 + way * (0.5 if kind == "merger" else min(1, (interval + 1) / (INTERVALS - 1)))
        reach = 1.2 + (way / 4 if interval < INTERVALS - 1 else 0)
        wanted = level if kind == "shape" else 0.5 if abs(place - middle) < reach else -0.5
        return wanted + draw.uniform(-0.1, 0.1)

    level = draw.choice([-0.5, 0.5])
    rest = math.cos(math.radians(angle))
    control = [
        [max(-0.58, min(0.58, cosine(interval, (patch + 0.5) * width / patches))) - rest for patch in range(patches)]
        for interval in range(INTERVALS)
    ]
    return scenario, control


def outlines(run: Run) -> list[list[list[float]]]:
    """Of the drops at the end. A merger may trap a speck of air, flatter than the interface, which is no drop."""
    columns = (run.column(name, "interface.csv") for name in ("time", "line", "x", "y"))
    end, thickness = run.last("time"), run.thickness
    lines: dict[float, list[list[float]]] = {}
    for time, line, x, y in zip(*columns, strict=True):
        if time == end:
            lines.setdefault(line, []).append([x, y])
    return [line for line in lines.values() if max(y for _, y in line) > thickness]


def farthest(first: list[list[list[float]]], second: list[list[list[float]]]) -> float:
    """The Hausdorff distance."""
    ours, theirs = ([point for line in lines for point in line] for lines in (first, second))
    return max(min(math.dist(a, b) for b in other) for own, other in ((ours, theirs), (theirs, ours)) for a in own)


def tasks() -> None:
    """A verdict is false if it differs from one by the outlines, beyond the band in which either is fair."""

    def measure(number: int) -> tuple[bool, bool, str]:
        kind = KINDS[number % len(KINDS)]
        scenario, control = random_task(random.Random(1000 * options.seed + number), kind)
        made = uphill("simulate", saved(scenario), "--threads=1", f"--control={table(control)}")
        run = uphill("optimize", saved({**scenario, "target": {"polygons": outlines(made)}}), "--threads=1")
        radius = math.sqrt(2 / math.pi * scenario["initial"]["caps"][0]["volume"])
        miss, reached = farthest(outlines(run), outlines(made)) / radius, run.summary["verdict"]["reached"]
        words = [
            kind,
            f"by {made.change('centroid_x') / radius:.1f} radii",
            f"at {scenario['gravity']['incline_deg']:.0f}°",
        ]
        words += ["pinned"] * ("hysteresis_deg" in scenario["wall"]) + ["in oil"] * (scenario["gas"] == OIL)
        cost = f"{run.summary['iterations']} iterations in {run.wall_seconds:.0f} s"
        statement = f"{number:2} {' '.join(words)}: {miss:.2f} radii off after {cost} {run.warnings}"
        return reached, miss > 0.5 if reached else miss < 0.2, statement

    outcomes = []
    for reached, is_false, statement in side_by_side(measure, options.only or range(20)):
        outcomes.append((reached, is_false))
        print(f"       {statement}", flush=True)
    count, false = (sum(column) for column in zip(*outcomes, strict=True))
    expect(
        count >= 0.9 * len(outcomes) and not false,
        f"{count} of {len(outcomes)} are reached; {false} verdicts are false",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--only", nargs="+", type=int, help="the numbers of some tasks")
    parser.add_argument("--seed", type=int, default=1, help="of the tasks")
    main(__doc__, [finished, starts, thinner, on_off, false_gains, tasks], parser)
