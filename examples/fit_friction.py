"""Fits the slip length, the line's friction or both to a spreading curve. The curve here is simulated, with noise."""

import numpy as np
import uphill
from numpy.typing import NDArray
from scipy.optimize import least_squares

Numbers = NDArray[np.float64]

SPREADING = {
    "version": 3,
    "domain": {"width": 1.8e-3, "height": 1.4e-3, "axisymmetric": True},
    "liquid": {"density": 1150, "viscosity": 0.02},
    "gas": {"density": 1.2, "viscosity": 1.8e-5},
    "surface_tension": 0.065,
    "wall": {"contact_angle_deg": 50},
    "time": {"end": 0.03, "steps": 60},  # Equal steps keep the curve a smooth function of what is fitted.
    "initial": {"drops": [{"center": [0, 0], "radius": 1e-3}]},
}
FRAMES = np.linspace(0, 0.03, 61)


def wetted_radius(wall: dict[str, float]) -> Numbers:
    """In millimetres, at the times of the film's frames."""
    series = uphill.Problem(uphill.Scenario(SPREADING).with_(wall)).simulate()
    return np.asarray(1e3 * np.interp(FRAMES, series["time"], series["contact_right"]))


def fit(measured: Numbers, guesses: dict[str, float]) -> dict[str, float]:
    """Each by its logarithm, so that it stays positive. The differences are taken well above the solver's error."""

    def wall(logarithms: Numbers) -> dict[str, float]:
        return dict(zip(guesses, np.exp(logarithms).tolist(), strict=True))

    def misses(logarithms: Numbers) -> Numbers:
        return wetted_radius(wall(logarithms)) - measured

    start = np.log(list(guesses.values()))
    return wall(least_squares(misses, start, diff_step=[2e-3] * len(start), xtol=1e-3).x)


if __name__ == "__main__":
    guesses = {"wall.slip_length": 1e-9, "wall.friction": 0.1}
    truths = {"wall.slip_length": 3e-8, "wall.friction": 0.3}
    for keys in (["wall.slip_length"], ["wall.friction"], list(truths)):
        film = wetted_radius({key: truths[key] for key in keys}) + np.random.default_rng(1).normal(0, 0.001, 61)
        found = fit(film, {key: guesses[key] for key in keys})
        print(" and ".join(f"{key} {value:.3g}, where {truths[key]} is true" for key, value in found.items()))
