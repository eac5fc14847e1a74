#!/usr/bin/python3
"""Times uphill beside the FEniCS peer, and checks that they agree. Run it on an idle machine."""

import functools
import json
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from harness import CASES, PROGRAM, SCRATCH, case, expect, main, unit_tests, uphill

CLIMB_OBJECTIVE = 0.4030


@functools.cache
def peer(name: str) -> dict[str, Any]:
    result = Path(SCRATCH.name) / f"{name}.json"
    script, scenario, control = CASES.parent / "fenics_peer.py", CASES / f"{name}.json", CASES / f"{name}.control.csv"
    command: list[str | Path] = ["/usr/bin/python3", script, "gradient", scenario, "--control", control]
    subprocess.run([*command, "--out", result], check=True, stdout=subprocess.DEVNULL)
    return dict(json.loads(result.read_text()))


def peer_seconds(name: str) -> float:
    return float(sum(peer(name)["seconds"].values()))


def gradient_error(found: dict[str, Any], expected: dict[str, Any]) -> float:
    ours, theirs = ([entry for row in result["gradient"] for entry in row] for result in (found, expected))
    return float(max(abs(a - b) for a, b in zip(ours, theirs, strict=True)) / max(map(abs, theirs)))


def gradients() -> None:
    for name, goals in {"full-paper": {1: 8, 2: 12}, "full-bdf2": {1: 1, 2: 8}}.items():
        print(f"       {name}: the peer takes {peer_seconds(name):.1f} s")
        for threads, goal in goals.items():
            run = case("gradient", name, f"--threads={threads}")
            ratio = peer_seconds(name) / run.solve_seconds
            expect(ratio >= goal, f"{threads} thread(s): {run.solve_seconds:.2f} s, {ratio:.1f} times as fast")
        errors = abs(run.summary["objective"] / peer(name)["objective"] - 1), gradient_error(run.summary, peer(name))
        expect(errors[0] < 1e-6 and errors[1] < 1e-5, f"objective within {errors[0]:.0e}, gradient {errors[1]:.0e}")


def climb() -> None:
    run, budget = uphill("optimize", "climb"), 4 * peer_seconds("full-bdf2")
    objective, iterations = run.summary["objective"], run.summary["iterations"]
    expect(
        objective <= CLIMB_OBJECTIVE and run.wall_seconds <= budget,
        f"J = {objective:.5f} after {iterations} iterations in {run.wall_seconds:.0f} s; "
        f"4 gradients of the peer take {budget:.0f} s",
    )


def starts() -> None:
    for seed in range(1, 6):
        run = uphill("optimize", "climb", f"--seed={seed}")
        print(f"       seed {seed}: J = {run.summary['objective']:.5f} in {run.wall_seconds:.0f} s")


def best_of_three(name: str, keys: dict[str, Any] | None = None) -> float:
    return min(case("gradient", name, "--frame-rate=0", keys=keys).solve_seconds for _ in range(3))


def scaling() -> None:
    for name in ("full-paper", "full-bdf2"):
        steps = json.loads((CASES / f"{name}.json").read_text())["time"]["steps"]
        base = best_of_three(name)
        cells = best_of_three(name, {"domain.cells": [160, 80]}) / base
        expect(cells <= 6, f"{name}: four times the cells cost {cells:.1f} times as much")
        longer = case("gradient", name, keys={"time.steps": 10 * steps}).solve_seconds / base
        expect(longer <= 11, f"{name}: ten times the steps cost {longer:.1f} times as much")


def memory() -> None:
    peak = case("gradient", "full-paper").peak_megabytes
    expect(peak < 300, f"full-paper peaks at {peak:.0f} MB")
    free = case("gradient", "full-paper", keys={"time.steps": 5000})
    bounded = case("gradient", "full-paper", "--memory=200M", keys={"time.steps": 5000})
    ratio, error = bounded.solve_seconds / free.solve_seconds, gradient_error(bounded.summary, free.summary)
    expect(
        bounded.peak_megabytes < 200 and ratio <= 1.7 and error < 1e-6,
        f"5000 steps: {bounded.peak_megabytes:.0f} MB instead of {free.peak_megabytes:.0f} MB, "
        f"{ratio:.2f} times as long, gradient within {error:.0e}",
    )
    resident = resident_by_iteration(50)
    expect(resident[-1] < 1.05 * resident[5], f"{resident[5]:.1f} MB after 5 gradients, {resident[-1]:.1f} after 50")


def resident_by_iteration(iterations: int) -> list[float]:
    command: list[str | Path] = [PROGRAM, "optimize", CASES / "optimize-defaults.json"]
    command += [f"--set=ipopt.max_iter={iterations}", "--out", Path(SCRATCH.name) / "flat"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        pages = Path(f"/proc/{process.pid}/statm")
        lines: Iterable[str] = process.stderr or []
        return [int(pages.read_text().split()[1]) * 4096 / 1e6 for line in lines if line.startswith("iteration")]


def kernels() -> None:
    unit_tests("--ignored", "kernel_times")


if __name__ == "__main__":
    main(__doc__, [gradients, climb, starts, scaling, memory, kernels])
