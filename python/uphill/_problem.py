"""The objective and its gradient as functions of the control."""

import json
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._results import Array, Evaluation, Fields, Mesh, as_control, as_names
from ._runner import Objective, Runner, with_mesh
from ._scenario import Source


class Problem:
    """A scenario made ready to solve: its mesh, its solvers and its relaxed target.

    `objective` adds a term of one's own. It is called with a `Phase` after every step, and again in the adjoint, and
    returns what that step adds and the derivative of that by `phi`, or `None`. `threads` and `memory`, in bytes, change
    no result. `executor` solves an ensemble's members. `progress` shows a bar: by default in a terminal or a notebook.
    """

    def __init__(
        self,
        scenario: Source,
        *,
        objective: Objective | None = None,
        threads: int | None = None,
        memory: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> None:
        self._runner = runner = Runner(threads, memory, executor, progress)
        native = runner.scenario(scenario, objective)
        self._native = runner.run(lambda: _native.Problem(native, runner.monitor))
        self._bounds, self._mesh = self._native.bounds(), Mesh(**self._native.mesh())

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Problem holds solvers, and cannot be pickled or copied; send its Scenario instead")

    def zero_control(self) -> Array:
        """No control at all, in the shape that this problem takes."""
        return np.zeros_like(self._bounds[0])

    def default_control(self) -> Array:
        """That of the scenario's programme, and without one no control at all."""
        return self._native.default_control()

    def bounds(self) -> tuple[Array, Array]:
        """The least and the greatest value of each coefficient. The scenario may limit their differences too."""
        return self._bounds[0].copy(), self._bounds[1].copy()

    def mesh(self) -> Mesh:
        """The mesh of the start. Unless it follows the interface, all steps have it."""
        return self._mesh

    def simulate(self, control: ArrayLike | None = None) -> NDArray[np.void]:
        """One forward run, as a structured array with the rows and columns of `series.csv`. What is absent is NaN."""
        array = self.default_control() if control is None else as_control(control)
        rows = json.loads(self._runner.run(lambda: self._native.simulate(array)))
        names = [name for name in rows[0] if self._mesh.points.shape[1] == 3 or not name.endswith("_z")]
        columns = [(name, np.int64 if name == "drops" else np.float64) for name in names]
        return np.array([tuple(np.nan if row[name] is None else row[name] for name in names) for row in rows], columns)

    def value(self, control: ArrayLike) -> Evaluation:
        """The objective, by one forward run."""
        array = as_control(control)
        return Evaluation(**json.loads(self._runner.run(lambda: self._native.value(array))))

    def gradient(self, control: ArrayLike) -> tuple[Evaluation, Array]:
        """The objective and its exact gradient, by one forward and one adjoint run."""
        array = as_control(control)
        evaluation, gradient = self._runner.run(lambda: self._native.gradient(array))
        return Evaluation(**json.loads(evaluation)), gradient

    def sensitivities(self, control: ArrayLike, keys: Iterable[str] | str) -> dict[str, float]:
        """The objective's derivative by each of the scenario's `keys`, for little more than the cost of a gradient."""
        array = as_control(control)
        names = as_names(keys)
        return dict(zip(names, self._runner.run(lambda: self._native.sensitivities(array, names)), strict=True))

    def watch(self, control: ArrayLike, watcher: Callable[[Fields], object]) -> Evaluation:
        """One forward run that hands `watcher` the fields at the start and after every step."""
        array, calls = as_control(control), self._runner.calls

        def work() -> str:
            return self._native.watch(array, lambda fields: calls.make(lambda: watcher(Fields(**with_mesh(fields)))))

        return Evaluation(**json.loads(self._runner.run(work)))
