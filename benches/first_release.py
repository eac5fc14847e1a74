"""The first release, built from the history. Its times are the yardstick, because seconds depend on the machine."""

import functools
import subprocess
from pathlib import Path

from harness import ROOT, Run, uphill

FIRST_RELEASE = "b350402"
HALF_BUBBLE = {
    "domain": {"width": 0.5, "height": 2, "cells": [50, 200]},
    "initial.bubbles": [{"center": [0, 0.5], "radius": 0.25}],
}


def build(commit: str, folder: Path) -> Path:
    if not folder.exists():
        subprocess.run(["git", "clone", "-q", ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=folder, check=True)
    subprocess.run(["cargo", "build", "--release", "--locked", "-q"], cwd=folder, check=True)
    return folder / "target/release/uphill"


@functools.cache
def first_release() -> Path:
    return build(FIRST_RELEASE, ROOT / "target/first-release")


def first_bubble() -> Run:
    return uphill("simulate", "rising-bubble", "--threads=1", keys=HALF_BUBBLE, program=first_release())


def first_quick_seconds() -> float:
    return uphill("optimize", "quick", program=first_release()).wall_seconds
