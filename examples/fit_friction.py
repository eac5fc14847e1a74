"""Fits the slip length, the line's friction or both to a spreading curve. The curve here is simulated, with noise."""

import tempfile

import numpy as np
import uphill

SPREADING = uphill.Scenario(
    {
        "version": 4,
        "domain": {"width": 1.8e-3, "height": 1.4e-3, "axisymmetric": True},
        "liquid": {"density": 1150, "viscosity": 0.02},
        "gas": {"density": 1.2, "viscosity": 1.8e-5},
        "surface_tension": 0.065,
        "wall": {"contact_angle_deg": 50},
        "time": {"end": 0.03},
        "initial": {"drops": [{"center": [0, 0], "radius": 1e-3}]},
    }
)
FRAMES = np.linspace(0, 0.03, 61)
GUESSES = {"wall.slip_length": 1e-9, "wall.friction": 0.1}
TRUTHS = {"wall.slip_length": 3e-8, "wall.friction": 0.3}


def film_and_fit(keys: list[str]) -> str:
    series = uphill.Problem(SPREADING.with_({key: TRUTHS[key] for key in keys})).simulate()
    noise = np.random.default_rng(1).normal(0, 1e-6, len(FRAMES))
    film = {"time": FRAMES, "contact_right": np.interp(FRAMES, series["time"], series["contact_right"]) + noise}
    with tempfile.TemporaryDirectory() as folder:
        found = uphill.fit(SPREADING.with_({key: GUESSES[key] for key in keys}), film, keys, folder=folder)
    fitted = found.summary["fitted"].items()
    return " and ".join(
        f"{key} {one['value']:.3g} ± {one['error']:.2g}, where {TRUTHS[key]} is true" for key, one in fitted
    )


if __name__ == "__main__":
    for varied in (["wall.slip_length"], ["wall.friction"], list(TRUTHS)):
        print(film_and_fit(varied))
