"""What computations give back."""

import html
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import InputError

Array = NDArray[np.float64]


def as_control(control: ArrayLike) -> Array:
    try:
        # A copy, since Rust would misread a view whose numbers are not aligned.
        array = np.array(control, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a control is an array of numbers: {error}") from None
    if array.ndim != 2:
        raise InputError(
            f"a control has a row for each interval and a column for each channel, not shape {array.shape}"
        )
    return array


def as_names(names: Iterable[str] | str) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


@dataclass(frozen=True)
class Evaluation:
    """The objective at one control. `float()` of it is `objective`."""

    objective: float
    """`tracking` plus `regularization`."""
    tracking: float
    """The distance from the target, weighted and summed over time, and any objective of one's own."""
    regularization: float
    """The cost of the control."""
    final_misfit: float
    """The misfit at the end, in the target's measure."""

    def __float__(self) -> float:
        return self.objective


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, as `matplotlib.pyplot.triplot(*mesh.points.T, mesh.cells)` takes them, or in 3D tetrahedra."""

    points: Array
    cells: NDArray[np.int64]
    weights: Array
    """The area or volume that each vertex stands for: `weights @ field` is the field's integral."""


@dataclass(frozen=True, eq=False)
class Phase:
    """The phase field after step `step` of `steps`, at the vertices of `mesh`: +1 in the liquid, −1 in the gas."""

    step: int
    steps: int
    """If the run chooses its steps, this is a guess until the last, but always more than `step`."""
    time: float
    mesh: Mesh
    phi: Array
    step_length: float = 0.0
    """The time that this step took: its weight in an integral over time."""
    is_last: bool = False


@dataclass(frozen=True, eq=False)
class Fields:
    """The state after `step` steps, at the vertices of `mesh`."""

    step: int
    time: float
    mesh: Mesh
    phi: Array
    mu: Array
    velocity: Array
    pressure: Array


@dataclass(frozen=True, eq=False)
class Iteration:
    """One accepted step of the optimiser, counted from 0 on each level. `control` is the best so far."""

    number: int
    level: int
    levels: int
    objective: float
    optimality: float
    control: Array
    violation: float | None = None
    """If there are constraints: IPOPT's primal infeasibility, which is zero where they are met."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a run ended. If it has a folder, a notebook shows it as its report."""

    control: Array
    """The control that was used, or the best that was found."""
    evaluation: Evaluation | None
    """Its objective, unless the run ended before one was known on the scenario's own grid."""
    status: str
    """Why it ended, as in `summary.json`."""
    iterations: int
    warnings: list[str]
    folder: Path | None
    summary: dict[str, Any] = field(repr=False)
    """All of `summary.json`, if there is a folder."""

    @property
    def reached(self) -> bool | None:
        """Whether each drop ends on its target. None without a target, or if the run was cut short."""
        verdict = self.summary.get("verdict")
        return None if verdict is None else bool(verdict["reached"])

    @property
    def unknowns(self) -> dict[str, float]:
        """The value that a search has given each of the scenario's unknowns, or a fit each of its keys."""
        fitted = {key: found["value"] for key, found in self.summary.get("fitted", {}).items()}
        return {**self.summary.get("unknowns", {}), **fitted}

    def _repr_html_(self) -> str | None:
        if self.folder is None or not (page := self.folder / "report.html").exists():
            return None
        content = html.escape(page.read_text("utf-8"))
        return f'<iframe srcdoc="{content}" style="width: 100%; height: 900px; border: 0"></iframe>'


class Findings(Mapping[str, Any]):
    """What `check` or `verify` found. It has the keys of the command's `--json`, and prints as the command does."""

    def __init__(self, data: str, text: str) -> None:
        self._data: dict[str, Any] = json.loads(data)
        self._text = text

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)

    def __repr__(self) -> str:
        return self._text
