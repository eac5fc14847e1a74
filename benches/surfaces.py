#!/usr/bin/python3
"""Checks pinning, slip and openings against exact answers and other codes."""

import math
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from harness import SCRATCH, Run, check, expect, expect_near, main, uphill
from liquids import simulate
from plots import save

# Gründing et al., doi:10.1016/j.apm.2020.04.020, at Ω = 0.5: the first peak, and the exact final apex.
RISE = {"first peak": 26.87e-3, "final apex": 19.16e-3}


def speed_down(window: list[float], share: float, more: dict[str, Any] | None = None) -> float:
    """Of a planar drop of a water and glycerol mixture, with that share of the critical weight along the plate."""
    receding, advancing = (math.cos(math.radians(angle)) for angle in window)
    area, end = 3e-6, 0.25
    critical = 0.065 * (receding - advancing) / ((1150 - 1.2) * 9.81 * area)
    cap = {
        "foot": [10.5e-3, 0],
        "volume": area,
        "contact_angle_deg": math.degrees(math.acos((receding + advancing) / 2)),
    }
    scenario = {
        "domain": {"width": 13e-3, "height": 2.1e-3, "adaptive": True},
        "liquid": {"density": 1150, "viscosity": 0.02},
        "surface_tension": 0.065,
        "gravity": {"magnitude": 9.81, "incline_deg": math.degrees(math.asin(share * critical))},
        "wall": {"hysteresis_deg": window, **(more or {})},
        "time": {"end": end, "steps": 100},
        "initial": {"caps": [cap]},
    }
    centroids = simulate(scenario).column("centroid_x")
    return (centroids[-21] - centroids[-1]) / (end / 5)


def tilt() -> None:
    for window, more in (
        ([60.0, 75.0], {}),
        ([80.0, 100.0], {}),
        ([112.0, 120.0], {}),
        ([80.0, 100.0], {"slip_length": 1e-4}),
    ):
        creep, below, near, far = (speed_down(window, share, more) for share in (0.8, 0.95, 1.1, 1.3))
        critical = 1.1 - 0.2 * near / (far - near)
        expect_near(f"{window} {more or ''}: weight at which the speed extrapolates to zero", critical, 1, 0.05)
        expect(
            abs(creep) < 0.02 * far,
            f"    at 0.8 and 0.95 it has {creep / far:.1%} and {below / far:.1%} of {far:.2g} m/s",
        )


def threshold() -> None:
    """The front half of `unpin`'s drop is switched on, on a level plate with enough friction to stop it ringing."""
    volts, table = check(Path("unpin"))["threshold_voltage"], Path(SCRATCH.name) / "volts.csv"
    keys = {"gravity.incline_deg": 0, "wall.friction": 0.5, "time": {"end": 0.2, "steps": 100}, "target": None}
    for share in (0.9, 1.1):
        table.write_text("V_1,V_2,V_3,V_4,V_5,V_6\n" + ("0,0" + f",{share * volts}" * 4 + "\n") * 4)
        rear = uphill("simulate", "unpin", "--control", table, "--frame-rate=0", keys=keys).column("contact_left")
        moved = rear[-1] - rear[len(rear) // 2]
        expect(
            (moved > 1e-4) == (share > 1), f"at {share} of {volts:.1f} V the rear moves {1e3 * moved:.3f} mm in 0.1 s"
        )


def apex(run: Run) -> tuple[Any, Any]:
    time, x, y = (np.array(run.column(name, "interface.csv")) for name in ("time", "x", "y"))
    return time[x == 0], y[x == 0]


def rise() -> None:
    time, height = apex(uphill("simulate", "capillary-rise", "--frame-rate=250"))
    expect_near(f"first peak, at {time[height.argmax()]:.3f} s", height.max(), RISE["first peak"], 0.015)
    expect_near("final apex", height[-1], RISE["final apex"], 0.01)
    plt.figure(figsize=(7, 3))
    plt.plot(time, 1e3 * height, label="uphill")
    plt.plot([0.168], [1e3 * RISE["first peak"]], "ko", fillstyle="none", label="first peak of three other codes")
    plt.axhline(1e3 * RISE["final apex"], color="black", linestyle=":", label="exact final height")
    plt.gca().set(xlabel="time in s", ylabel="height of the apex in mm")
    plt.legend(fontsize=8)
    save("rise")


if __name__ == "__main__":
    main(__doc__, [tilt, threshold, rise])
