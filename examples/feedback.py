"""Steers a drop over a wall that is not the model's: with a fixed control, and with one that is found anew as it goes.

The laboratory is played by a simulation whose wall has twice the friction and 5° more hysteresis.
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import uphill
from numpy.typing import NDArray

GOAL = 3.5e-3
INTERVALS = 6
INTERVAL = 0.006
MODEL = uphill.Scenario(
    {
        "version": 4,
        "domain": {"width": 5.6e-3, "height": 1.55e-3},
        "liquid": {"density": 998, "viscosity": 1.0e-3},
        "gas": {"density": 1.2, "viscosity": 1.8e-5},
        "surface_tension": 0.072,
        "interface": {"thickness": 1.5e-4},
        "wall": {"hysteresis_deg": [89, 91], "friction": 0.1},
        "time": {"end": INTERVALS * INTERVAL},
        "initial": {"drops": [{"center": [2e-3, 0], "radius": 1e-3}]},
        "control": {"intervals": INTERVALS, "patches": 7, "cos_bounds": [-0.5, 0.5]},
        "constraints": [{"quantity": "centroid_x", "at": "end", "min": GOAL, "max": GOAL}],
    }
)
LABORATORY = {"wall": {"hysteresis_deg": [86.5, 93.5], "friction": 0.2}, "constraints": None}


def lasting(intervals: int) -> dict[str, Any]:
    return {"time.end": intervals * INTERVAL, "control.intervals": intervals}


def miss(run: uphill.Outcome) -> float:
    return abs(float(run.summary["series"][-1]["centroid_x"]) - GOAL)


def with_feedback(control: NDArray[np.float64], runs: Path) -> uphill.Outcome:
    """Plays one interval, looks where the drop is, and searches for the rest from there."""
    scenario = MODEL
    while True:
        folder = runs / f"{len(control)}-to-go"
        played = uphill.simulate(scenario.with_(LABORATORY | lasting(1)), control[:1], folder=folder)
        rest = control[1:]
        if len(rest) == 0:
            return played
        scenario = MODEL.with_({"initial": {"run": folder}} | lasting(len(rest)))
        control = uphill.optimize(scenario, rest).control


if __name__ == "__main__":
    planned = uphill.optimize(MODEL).control
    with tempfile.TemporaryDirectory() as scratch:
        fixed = uphill.simulate(MODEL.with_(LABORATORY), planned, folder=Path(scratch, "fixed"))
        steered = with_feedback(planned, Path(scratch))
    print(f"The fixed control misses by {1e3 * miss(fixed):.3f} mm, and feedback by {1e3 * miss(steered):.3f} mm.")
