"""What the command does: optimisations, run folders and their checks."""

import json
import os
import pathlib
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._results import Array, Evaluation, Findings, Iteration, Outcome, as_control, as_names
from ._runner import Objective, Runner
from ._scenario import Path, Scenario, Source


def _start(control: ArrayLike | Path | None) -> Array | Path | None:
    return control if control is None or isinstance(control, str | os.PathLike) else as_control(control)


def _conclude(runner: Runner, work: Callable[[], dict[str, Any]]) -> Outcome:
    """An exception that cuts a run short gets the attribute `outcome`, with the best control until then."""
    result, failure = runner.attempt(work)
    if failure is not None and result.exception() is not None:
        raise failure
    ended = result.result()
    summary, evaluation = json.loads(ended["summary"]), json.loads(ended["evaluation"])
    outcome = Outcome(
        control=ended["control"],
        evaluation=evaluation and Evaluation(**evaluation),
        status=summary["status"],
        iterations=summary.get("iterations", 0),
        warnings=summary.get("warnings", []),
        folder=pathlib.Path(ended["folder"]).absolute() if "folder" in ended else None,
        summary=summary,
    )
    if failure is None and outcome.status != "interrupted":
        failure = ended["error"]
    if failure is not None:
        vars(failure)["outcome"] = outcome
        raise failure
    for warning in outcome.warnings:
        warnings.warn(warning, stacklevel=3)
    return outcome


def optimize(
    scenario: Source,
    start: ArrayLike | Path | None = None,
    callback: Callable[[Iteration], bool | None] | None = None,
    *,
    folder: Path | None = None,
    replace: bool = False,
    resume: bool = False,
    objective: Objective | None = None,
    threads: int | None = None,
    memory: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Outcome:
    """Minimises the scenario's objective with IPOPT, from `start` or from no control.

    `callback` sees every iteration, and ends the search by raising `StopIteration` or returning `False`. With a
    `folder`, every iteration is saved there, the run ends with a report and its warnings, and `start` may be a control
    file or another run. `replace` allows a run in it to be replaced, and `resume` goes on with that run.
    The other arguments are those of `Problem`.

    Ctrl-C, or an exception in a callback or a solve, is raised with the attribute `outcome`: the best so far.
    """
    runner, first = Runner(threads, memory, executor, progress), _start(start)
    native = runner.scenario(scenario, objective)

    def goes_on(iteration: Iteration) -> bool:
        runner.note = f"level {iteration.level}, iteration {iteration.number}, objective {iteration.objective:.5g}: "
        try:
            verdict = callback and callback(iteration)
        except StopIteration:
            return False
        return verdict is None or bool(verdict)

    def told(keywords: dict[str, Any]) -> bool:
        return runner.calls.make(lambda: goes_on(Iteration(**keywords)))

    if folder is not None:
        if resume and (replace or first is not None):
            raise _native.InputError("resume goes on from the folder's own control, so it excludes start and replace")
        run = _native.Run(native, runner.monitor, folder, replace, first)
        return _conclude(runner, lambda: run.optimize(resume, told))
    if resume or isinstance(first, str | os.PathLike):
        raise _native.InputError("resume, and a start from a file, need a folder")
    return _conclude(runner, lambda: _native.optimize(native, runner.monitor, first, told))


def simulate(
    scenario: Source,
    control: ArrayLike | Path | None = None,
    *,
    folder: Path,
    replace: bool = False,
    resume: bool = False,
    threads: int | None = None,
    memory: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Outcome:
    """One forward run into a folder, with a report, and over the ensemble if there is one.

    `replace` allows a run in the folder to be replaced, and `resume` goes on with one that was cut short.
    """
    if resume and replace:
        raise _native.InputError("resume goes on with the run in the folder, so it excludes replace")
    runner = Runner(threads, memory, executor, progress)
    run = _native.Run(Scenario.load(scenario)._native, runner.monitor, folder, replace, _start(control))
    return _conclude(runner, lambda: run.simulate(resume))


def _write_table(columns: Mapping[str, ArrayLike], path: pathlib.Path) -> None:
    try:
        table = np.column_stack([np.asarray(values, dtype=np.float64) for values in dict(columns).values()])
    except (TypeError, ValueError) as error:
        raise _native.InputError(f"data are a file, or columns of numbers of one length by name: {error}") from None
    np.savetxt(path, table, delimiter=",", header=",".join(dict(columns)), comments="", encoding="utf-8")


def fit(
    scenario: Source,
    data: Mapping[str, ArrayLike] | Path,
    vary: Iterable[str] | str,
    control: ArrayLike | Path | None = None,
    *,
    folder: Path,
    columns: Iterable[str] = (),
    replace: bool = False,
    threads: int | None = None,
    memory: int | None = None,
    progress: bool | None = None,
) -> Outcome:
    """Varies keys of the scenario until its series fits the `data`. `summary["fitted"]` has their standard errors.

    The data are `time` and any columns of the series: in a file, a dict or a data frame. `columns` name those of a
    file that has no header.
    """
    runner = Runner(threads, memory, None, progress)
    run = _native.Run(Scenario.load(scenario)._native, runner.monitor, folder, replace, _start(control))
    with tempfile.TemporaryDirectory() as scratch:
        if isinstance(data, str | os.PathLike):
            table = pathlib.Path(data)
        else:
            table = pathlib.Path(scratch, "data")
            _write_table(data, table)
        return _conclude(runner, lambda: run.fit(table, as_names(columns), as_names(vary)))


def check(scenario: Source, *, full: bool = False, threads: int | None = None, memory: int | None = None) -> Findings:
    """Derived numbers, choices and warnings. With `full`, also those that need long solves."""
    runner, native = Runner(threads, memory, None, None), Scenario.load(scenario)._native
    return Findings(*runner.run(lambda: _native.check(native, runner.monitor, full)))


def verify(folder: Path, *, levels: int = 2, threads: int | None = None, memory: int | None = None) -> Findings:
    """Replays the control of a run with finer settings, and adds what that shows to its report.

    Three or more `levels` of meshes and steps give the orders of convergence.
    """
    runner = Runner(threads, memory, None, None)
    return Findings(*runner.run(lambda: _native.verify(folder, runner.monitor, levels)))


def report(folder: Path) -> Outcome:
    """Opens the run in a folder, and writes its report again."""
    runner = Runner(None, None, None, None)
    return _conclude(runner, lambda: _native.report(folder, runner.monitor))
