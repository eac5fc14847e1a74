"""Optimal control of droplets by the contact angle.

A `Scenario` describes a device, its fluids and a target. A `Problem` simulates it under a control, and gives the
objective with its exact adjoint gradient. `optimize` hands both to IPOPT. A control is an array with a row for each
interval and a column for each patch or channel.
"""

from importlib.metadata import version

from ._native import ComputationError, Error, InputError, OutputError
from ._problem import Problem
from ._results import Evaluation, Fields, Findings, Iteration, Mesh, Outcome, Phase
from ._runs import check, fit, optimize, report, simulate, verify
from ._scenario import Scenario

__version__ = version("uphill")
__all__ = [
    "ComputationError",
    "Error",
    "Evaluation",
    "Fields",
    "Findings",
    "InputError",
    "Iteration",
    "Mesh",
    "Outcome",
    "OutputError",
    "Phase",
    "Problem",
    "Scenario",
    "check",
    "fit",
    "optimize",
    "report",
    "simulate",
    "verify",
]
