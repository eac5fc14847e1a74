#!/usr/bin/python3
"""Times uphill beside its first release, which it builds from the history. Run it on an idle machine."""

import math
import statistics
import time
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from first_release import FIRST_RELEASE, build, first_bubble, first_quick_seconds, first_release
from harness import CASES, SCRATCH, Run, expect, expect_near, main, uphill
from plots import save
from validation import BUBBLE

SLIDE = {
    "time": {"end": 1.5, "steps": 30, "scheme": "coupled"},
    "target": None,
    "boundaries.left": "free-slip",
    "wall.slip_length": 0.05,
}


def builds() -> None:
    seconds = []
    for commit in (FIRST_RELEASE, "HEAD"):
        start = time.perf_counter()
        build(commit, Path(SCRATCH.name) / commit)
        seconds.append(time.perf_counter() - start)
    expect(seconds[1] <= seconds[0], f"a fresh build takes {seconds[1]:.0f} s, and took {seconds[0]:.0f} s")


def bubble_error(run: Run) -> float:
    found = max(run.column("gas_velocity_y")), run.last("gas_centroid_y")
    return max(abs(value / published - 1) for value, published in zip(found, BUBBLE.values(), strict=False))


def bubble() -> None:
    yardstick = first_bubble()
    print(f"       the first release is within {bubble_error(yardstick):.2%} in {yardstick.wall_seconds:.1f} s")
    runs = {}
    for cells, steps in ((32, 60), (48, 90), (64, 120), (96, 180), (128, 240)):
        thickness = 0.02 * 32 / cells
        keys = {"domain.cells": [cells, 4 * cells], "time.steps": steps}
        interface = {"thickness": thickness, "mobility": 1e-3 * thickness}
        run = runs[thickness] = uphill("simulate", "bubble", "--threads=1", keys={**keys, "interface": interface})
        figures = f"{max(run.column('gas_velocity_y')):.5f} and {run.last('gas_centroid_y'):.5f}"
        cost = f"{run.wall_seconds:.2f} s, {yardstick.wall_seconds / run.wall_seconds:.1f} times as fast"
        expect(bubble_error(run) < 0.0025, f"ε = {thickness:.4f}: {figures}, within {bubble_error(run):.3%} in {cost}")
    expect(yardstick.wall_seconds / runs[0.02].wall_seconds >= 15, "`bubble` is at least 15 times as fast")
    plt.figure(figsize=(6, 3.2))
    seconds, errors = [run.wall_seconds for run in runs.values()], [100 * bubble_error(run) for run in runs.values()]
    plt.semilogx(seconds, errors, "o-", label="coupled, adaptive")
    for thickness, x, y in zip(runs, seconds, errors, strict=True):
        plt.annotate(
            f"ε = {thickness:.2g}", (x, y), xytext=(0, -14), textcoords="offset points", ha="center", fontsize=8
        )
    plt.semilogx([yardstick.wall_seconds], [100 * bubble_error(yardstick)], "s", label="first release, ε = 0.01")
    plt.gca().set(xlabel="seconds on one thread", ylabel="larger of the two errors, %", ylim=(0, 0.3))
    plt.margins(x=0.1)
    plt.legend(fontsize=8, loc="lower left")
    save("speed")


def gain(name: str) -> tuple[float, Run]:
    old, new = uphill("optimize", name, program=first_release()), uphill("optimize", name)
    objectives = f"J = {new.summary['objective']:.5g} against {old.summary['objective']:.5g}"
    print(f"       {name}: {objectives}, in {new.wall_seconds:.1f} s against {old.wall_seconds:.1f} s", flush=True)
    return old.wall_seconds / new.wall_seconds, new


def climb() -> None:
    ratio, run = gain("climb")
    expect(ratio >= 3.5 and run.summary["objective"] <= 0.4030, f"climb is {ratio:.1f} times as fast")


def devices() -> None:
    mean = statistics.geometric_mean(gain(name)[0] for name in ("merge", "split", "hold", "step", "lens", "ewod"))
    expect(mean >= 2.5, f"the devices are {mean:.2f} times as fast in the geometric mean")


def real() -> None:
    quick = first_quick_seconds()
    for name, most in {"water": 3, "unpin": 5, "trap": 5, "land": 5}.items():
        seconds = uphill("optimize", name).wall_seconds
        expect(seconds <= most * quick, f"{name}: {seconds:.0f} s, {seconds / quick:.1f} times the first `quick`")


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
    for name in ("full-paper", "full-bdf2"):
        words = ("gradient", CASES / f"{name}.json", "--control", CASES / f"{name}.control.csv", "--frame-rate=0")
        old, new = math.inf, math.inf
        for _ in range(3):
            old = min(old, uphill(*words, program=first_release()).solve_seconds)
            new = min(new, uphill(*words).solve_seconds)
        expect(new <= old, f"{name}: {new:.2f} s against {old:.2f} s")


if __name__ == "__main__":
    main(__doc__, [bubble, climb, devices, real, adaptive, gradients, builds])
