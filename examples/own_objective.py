"""Gets as much of a water drop as possible over a sensor, with SciPy's optimiser and uphill's gradient."""

import numpy as np
import uphill
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize

Array = NDArray[np.float64]
SENSOR, WIDTH, VOLUME = 3.2e-3, 1e-3, np.pi / 2 * 1e-6


def signal_lost(phase: uphill.Phase) -> tuple[float, Array] | None:
    """One less the share of the liquid that the sensor sees at the end, and the derivative of that by φ."""
    if not phase.is_last:
        return None
    seen = np.exp(-(((phase.mesh.points[:, 0] - SENSOR) / WIDTH) ** 2)) * phase.mesh.weights / VOLUME
    return 1 - float(seen @ (1 + phase.phi)) / 2, -seen / 2


small = {"target": None, "time.end": 0.015, "interface.thickness": 1.6e-4, "control.switch_times": [0.007]}
problem = uphill.Problem(uphill.Scenario.load("water", small), objective=signal_lost)
lower, upper = problem.bounds()


def value_and_gradient(x: Array) -> tuple[float, Array]:
    evaluation, gradient = problem.gradient(x.reshape(lower.shape))
    return evaluation.objective, gradient.ravel()


start = problem.zero_control()
found = minimize(
    value_and_gradient, start.ravel(), jac=True, bounds=Bounds(lower.ravel(), upper.ravel()), options={"maxiter": 6}
)
print(f"the sensor sees {1 - problem.value(start).objective:.0%} without control, and {1 - found.fun:.0%} with it")
