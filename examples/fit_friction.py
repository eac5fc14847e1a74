"""Fits the contact line's friction to a spreading curve. The curve here is simulated, with noise."""

import math

import numpy as np
import uphill
from numpy.typing import NDArray
from scipy.optimize import least_squares

SPREADING = {
    "version": 2,
    "domain": {"width": 1.8e-3, "height": 1.4e-3, "axisymmetric": True},
    "liquid": {"density": 1150, "viscosity": 0.02},
    "gas": {"density": 1.2, "viscosity": 1.8e-5},
    "surface_tension": 0.065,
    "wall": {"contact_angle_deg": 50},
    "time": {"end": 0.03, "steps": 60},
    "initial": {"drops": [{"center": [0, 0], "radius": 1e-3}]},
}


def wetted_radius(friction: float) -> NDArray[np.float64]:
    """In millimetres, after every step."""
    series = uphill.Problem(uphill.Scenario(SPREADING).with_({"wall.friction": friction})).simulate()
    return 1e3 * np.asarray(series["contact_right"], dtype=np.float64)


def fit(measured: NDArray[np.float64], guess: float) -> float:
    """By its logarithm, so that it stays positive. The differences are taken well above the solver's error."""

    def misses(x: NDArray[np.float64]) -> NDArray[np.float64]:
        return wetted_radius(math.exp(x[0])) - measured

    return math.exp(least_squares(misses, [math.log(guess)], diff_step=[1e-3], xtol=1e-3).x[0])


if __name__ == "__main__":
    truth = 0.3
    measured = wetted_radius(truth) + np.random.default_rng(1).normal(0, 0.003, 61)
    print(f"friction {fit(measured, guess=0.1):.4f} Pa s, where {truth} is true")
