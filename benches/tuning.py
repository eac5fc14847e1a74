#!/usr/bin/python3
"""Times the bubble, the searches, adaptive meshes and gradients. Run it on an idle machine."""

from typing import Any

from harness import Run, expect, expect_near, main, uphill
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
    for cells, steps in ((32, 60), (48, 90), (64, 120), (96, 180), (128, 240)):
        thickness = 0.02 * 32 / cells
        keys = {"domain.cells": [cells, 4 * cells], "time.steps": steps}
        interface = {"thickness": thickness, "mobility": 1e-3 * thickness}
        run = uphill("simulate", "bubble", "--threads=1", keys={**keys, "interface": interface})
        figures = f"{max(run.column('gas_velocity_y')):.5f} and {run.last('gas_centroid_y'):.5f}"
        cost = f"{run.wall_seconds:.2f} s"
        expect(bubble_error(run) < 0.0025, f"ε = {thickness:.4f}: {figures}, within {bubble_error(run):.3%} in {cost}")


def searches() -> None:
    for name in ("climb", "merge", "split", "hold", "step", "lens", "ewod"):
        run = uphill("optimize", name)
        objective = run.summary["objective"]
        expect(name != "climb" or objective <= 0.4030, f"{name}: J = {objective:.4g} in {run.wall_seconds:.1f} s")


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
    main(__doc__, [bubble, searches, adaptive, gradients])
