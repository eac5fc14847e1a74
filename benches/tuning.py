#!/usr/bin/python3
"""Times the bubble, the searches, adaptive meshes and gradients. Run it on an idle machine."""

import argparse
from typing import Any

from harness import Run, built_in, expect, expect_near, main, options, side_by_side, uphill
from validation import BUBBLE

SLIDE = {
    "time": {"end": 1.5, "steps": 30, "scheme": "coupled"},
    "target": None,
    "boundaries.left": "free-slip",
    "wall.slip_length": 0.05,
}


def bubble_error(run: Run) -> float:
    found = max(run.column("gas_velocity_y")), run.last("gas_centroid_y")
    return max(abs(value / published - 1) for value, published in zip(found, BUBBLE.values(), strict=False))


def bubble() -> None:
    def show(label: str, keys: dict[str, Any], allowed: float) -> None:
        run = uphill("simulate", "bubble", "--threads=1", keys=keys)
        figures = f"{max(run.column('gas_velocity_y')):.5f} and {run.last('gas_centroid_y'):.5f}"
        cost = f"{run.wall_seconds:.2f} s"
        expect(bubble_error(run) < allowed, f"{label}: {figures}, within {bubble_error(run):.3%} in {cost}")

    # The grid's error goes with h/ε, so the cells have to shrink faster than the interface.
    for thickness, cells, steps in ((0.022, 20, 40), (0.012, 48, 60), (0.006, 128, 120)):
        keys = {"domain.cells": [cells, round(4.8 * cells)], "time.steps": steps}
        keys |= {"interface.thickness": thickness, "interface.mobility": 1e-3 * thickness}
        show(f"ε = {thickness}", keys, 0.0025 if cells < 128 else 0.0005)
    for factor in (0.5, 2):
        show(f"{factor} times the mobility", {"interface.mobility": factor * 2.2e-5}, 0.0035)
    for cells in (18, 22):
        show(f"{cells} cells across", {"domain.cells": [cells, round(4.8 * cells)]}, 0.0035)


def search(name: str) -> tuple[bool, str]:
    """With the default rule, and with no rule but three times as long."""
    run = uphill("optimize", name, "--threads=1", "--frame-rate=0")
    levels, seconds = (run.column(column, "iterations.csv") for column in ("level", "seconds"))
    # IPOPT's limits count per level.
    before = max((second for level, second in zip(levels, seconds, strict=True) if level < levels[-1]), default=0)
    keys = {"optimizer.min_improvement": 0, "ipopt.max_cpu_time": 3 * seconds[-1] - before}
    longer = uphill("optimize", name, "--threads=1", "--frame-rate=0", keys=keys)
    found, first = run.summary["objective"], run.column("objective", "iterations.csv")[0]
    gain = (found - longer.summary["objective"]) / first
    statement = f"{name}: J = {found:.5g} after {run.summary['iterations']} iterations and {run.wall_seconds:.0f} s"
    holds = gain < 1e-3 and (name != "climb" or found <= 0.4030)
    return holds, f"{statement}; {longer.summary['iterations']} gain {gain:.3%} of the first J more"


def is_planar_search(scenario: dict[str, Any]) -> bool:
    """With the tuned setup, and not for the frames of a chip."""
    is_tuned = scenario.get("optimizer", {}).get("setup", "paper" if scenario["version"] == 1 else "tuned") == "tuned"
    return is_tuned and "target" in scenario and not {"depth", "gap"} & set(scenario["domain"])


def searches() -> None:
    planar = [name for name, scenario in built_in().items() if is_planar_search(scenario)]
    for outcome in side_by_side(search, options.only or planar):
        expect(*outcome)


def slide(size: float, is_adaptive: bool, thickness: float = 0.02) -> Run:
    cells = round(size * 64 * 0.02 / thickness)
    domain = {"width": size, "height": size / 2, "cells": [cells, cells // 2], "adaptive": is_adaptive}
    keys: dict[str, Any] = {"domain": domain, "interface": {"thickness": thickness, "mobility": 1e-3 * thickness}}
    keys |= {"initial.drops.0.center": [0.58, 0], "time.steps": round(30 * 0.02 / thickness)}
    return uphill("simulate", "climb", "--threads=1", "--frame-rate=0", keys=SLIDE | keys)


def adaptive() -> None:
    runs = {size: slide(size, True) for size in (1, 3)}
    ratio = runs[3].solve_seconds / runs[1].solve_seconds
    expect(ratio <= 2, f"nine times the area costs {ratio:.2f} times as much")
    for size, run in runs.items():
        uniform = slide(size, False)
        name = f"travel in the box of width {size}, {uniform.solve_seconds / run.solve_seconds:.1f} times as fast"
        expect_near(name, 0.58 - run.last("centroid_x"), 0.58 - uniform.last("centroid_x"), 0.01)
    ratio = slide(1, True, 0.01).solve_seconds / runs[1].solve_seconds / 2
    expect(ratio <= 3, f"half the thickness costs {ratio:.2f} times as much a step")


def gradients() -> None:
    for name, keys in (
        ("water", {}),
        ("unpin", {}),
        ("trap", {}),
        ("climb", {"time.scheme": "coupled", "target.relax": None}),
    ):
        seconds = uphill("gradient", name, "--seed=1", "--frame-rate=0", keys=keys).summary["seconds"]
        ratio = 1 + seconds["adjoint"] / seconds["forward"]
        expect(ratio <= 2.2, f"{name}: a gradient under coupled costs {ratio:.2f} forward runs")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--only", nargs="+", metavar="SCENARIO", help="by default the planar searches")
    main(__doc__, [bubble, searches, adaptive, gradients], parser)
