#!/usr/bin/python3
"""Runs uphill beside an older commit, which it builds from the history. Run it on an idle machine."""

import argparse
import functools
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from harness import CASES, PROGRAM, ROOT, SCRATCH, Run, built_in, expect, main, options, saved, uphill
from three_d import in_3d

SLOWEST = 1.05
# What the solvers' tolerances leave in an objective, and in a gradient as a share of its largest entry.
SAME_OBJECTIVE, SAME_GRADIENT = 1e-6, 1e-4


def build(commit: str, folder: Path) -> Path:
    if not folder.exists():
        subprocess.run(["git", "clone", "-q", ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=folder, check=True)
    subprocess.run(["cargo", "build", "--release", "--locked", "-q"], cwd=folder, check=True)
    return folder / "target/release/uphill"


@functools.cache
def older() -> Path:
    commit = subprocess.check_output(["git", "rev-parse", "--short", options.commit], cwd=ROOT, text=True).strip()
    return build(commit, ROOT / "target/commits" / commit)


def scenarios(is_wanted: Callable[[dict[str, Any]], bool]) -> dict[str, Path]:
    """The older commit's built-in ones as files, so that both programs solve the same."""
    chosen = {name: own for name, own in built_in(older()).items() if name in (options.only or [name])}
    return {name: saved(scenario) for name, scenario in chosen.items() if is_wanted(scenario)}


def timed(name: str, command: str, *words: str | Path) -> tuple[Run, Run]:
    """The fastest run of each program. They run side by side on a core each, since the machine's speed drifts."""
    programs = older(), PROGRAM
    with ThreadPoolExecutor(2) as pool:
        solve = functools.partial(uphill, command, *words, "--threads=1")
        runs = [list(pool.map(lambda program: solve(program=program), programs)) for _ in range(options.repeats)]
    old, new = (min(own, key=lambda run: run.wall_seconds) for own in zip(*runs, strict=True))
    ratio = new.wall_seconds / old.wall_seconds
    memory = f"{new.peak_megabytes:.0f} MB, {new.peak_megabytes / old.peak_megabytes:.2f} of the memory"
    expect(ratio <= SLOWEST, f"{name}: {new.wall_seconds:.2f} s, {ratio:.2f} of {old.wall_seconds:.2f} s; {memory}")
    return old, new


def gradients() -> None:
    cases = {name: (path, "--seed=1") for name, path in scenarios(lambda scenario: "control" in scenario).items()}
    for name in {"full-paper", "full-bdf2"} & set(options.only or ["full-paper", "full-bdf2"]):
        cases[name] = (CASES / f"{name}.json", f"--control={CASES / name}.control.csv")
    for name, words in cases.items():
        old, new = (run.summary for run in timed(name, "gradient", *words, "--frame-rate=0"))
        before, after = ([entry for row in summary["gradient"] for entry in row] for summary in (old, new))
        objective = abs(new["objective"] / old["objective"] - 1)
        gradient = max(abs(a - b) for a, b in zip(before, after, strict=True)) / max(map(abs, before))
        is_same = objective <= SAME_OBJECTIVE and gradient <= SAME_GRADIENT
        expect(is_same, f"{name}: the objectives differ by {objective:.0e}, and the gradients by {gradient:.0e}")


def simulations() -> None:
    for name, path in scenarios(lambda scenario: "control" not in scenario).items():
        old, new = (run.last("centroid_y") for run in timed(name, "simulate", path))
        expect(abs(new / old - 1) <= SAME_OBJECTIVE, f"{name}: the final centroids differ by {abs(new / old - 1):.0e}")


def searches() -> None:
    for name, path in scenarios(lambda scenario: "control" in scenario).items():
        old, new = (run.summary for run in timed(name, "optimize", path))
        for label, summary in (("then", old), ("now", new)):
            print(f"       {label}: J = {summary['objective']:.5g} after {summary['iterations']} iterations")


def defaults() -> None:
    """Each program with its own built-in scenarios and its own choices, which need not solve quite the same."""
    cases = {"water": "gradient", "corner": "gradient", "water in 3D": "gradient", "bubble": "simulate"}

    def solve(name: str, program: Path) -> Run:
        scenario = built_in(program)[name.split()[0]]
        path = saved(in_3d(scenario) if "3D" in name else scenario)
        control = ["--seed=2"] if cases[name] == "gradient" else []
        return uphill(cases[name], path, *control, "--threads=1", "--frame-rate=0", program=program)

    for name in set(cases) & set(options.only or cases):
        runs = [[solve(name, program) for program in (older(), PROGRAM)] for _ in range(options.repeats)]
        old, new = (min(own, key=lambda run: run.wall_seconds) for own in zip(*runs, strict=True))
        ratio, memory = new.wall_seconds / old.wall_seconds, new.peak_megabytes / old.peak_megabytes
        expect(ratio <= SLOWEST, f"{name}: {ratio:.2f} of {old.wall_seconds:.2f} s, and {memory:.2f} of the memory")
        print(f"       objectives: {old.summary.get('objective')} then, and {new.summary.get('objective')} now")


def builds() -> None:
    seconds = []
    for commit in (options.commit, "HEAD"):
        start = time.perf_counter()
        build(commit, Path(SCRATCH.name) / commit)
        seconds.append(time.perf_counter() - start)
    expect(seconds[1] <= SLOWEST * seconds[0], f"a fresh build takes {seconds[1]:.0f} s, and took {seconds[0]:.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("commit", help="the older one")
    parser.add_argument("--only", nargs="+", metavar="SCENARIO", help="by default all")
    parser.add_argument("--repeats", type=int, default=1)
    main(__doc__, [gradients, simulations, searches, defaults, builds], parser)
