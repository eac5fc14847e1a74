"""Runs Rust on a thread of its own, so that the caller's stays free for Ctrl-C, the progress bar and callbacks."""

import contextlib
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, TimeoutError
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from . import _native
from ._results import Array, Mesh, Phase
from ._scenario import Scenario, Source

T = TypeVar("T")
Objective = Callable[[Phase], tuple[float, ArrayLike] | None]
POLL_SECONDS = 0.05

_workers: dict[int, _native.Worker] = {}


def answer(task: str) -> str:
    """What an executor's workers run. Each process keeps the problems that it has built."""
    # A forked process cannot use its parent's, which a thread may have been inside.
    fresh = _native.Worker(int(os.environ.get("UPHILL_WORKER_THREADS", "1")))
    return _workers.setdefault(os.getpid(), fresh).answer(task)


def with_mesh(keywords: dict[str, Any]) -> dict[str, Any]:
    return {**keywords, "mesh": Mesh(**keywords["mesh"])}


class Calls:
    """The calls that Rust wants made on the caller's thread. The first exception among them stops the work."""

    def __init__(self) -> None:
        self.waiting: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self.failure: BaseException | None = None

    def make(self, call: Callable[[], T]) -> T:
        future: Future[T] = Future()
        self.waiting.put((call, future))
        while self.failure is None or future.done():
            with contextlib.suppress(TimeoutError):
                return future.result(POLL_SECONDS)
        raise _native.Error(repr(self.failure))

    def spread(self, executor: Executor, tasks: list[str]) -> list[str]:
        def gather() -> list[str]:
            futures = [executor.submit(answer, task) for task in tasks]
            try:
                return [future.result() for future in futures]
            except BaseException:
                for future in futures:
                    future.cancel()
                raise

        return self.make(gather)


class Runner:
    """A computation's options, and the caller's thread while it lasts."""

    def __init__(
        self, threads: int | None, memory: int | None, executor: Executor | None, progress: bool | None
    ) -> None:
        if (threads is not None and not 1 <= threads <= 1024) or (memory is not None and memory <= 0):
            raise _native.InputError(
                f"threads must be from 1 to 1024 and memory positive, found {threads} and {memory}"
            )
        # The closures hold the calls alone: a cycle through Rust would never be collected.
        self.calls = calls = Calls()
        spread = None if executor is None else lambda tasks: calls.spread(executor, tasks)
        self.monitor = _native.Monitor(threads or 0, memory and int(memory), spread)
        self.note = ""
        self._progress = progress
        self._turn = threading.RLock()
        self._busy_process: int | None = None

    def scenario(self, source: Source, objective: Objective | None) -> _native.Scenario:
        scenario, calls = Scenario.load(source)._native, self.calls
        if objective is None:
            return scenario

        def term(keywords: dict[str, Any]) -> tuple[float, Array] | None:
            found = objective(Phase(**with_mesh(keywords)))
            if found is None:
                return None
            if not isinstance(found, tuple | list) or len(found) != 2:
                raise TypeError(f"an objective returns its value and its derivative, or None, not {found!r}")
            return float(found[0]), np.array(found[1], dtype=np.float64).ravel()

        return scenario.with_objective(lambda keywords: calls.make(lambda: term(keywords)))

    def run(self, work: Callable[[], T]) -> T:
        """Raises what a callback or Ctrl-C raised, or else what the work did."""
        result, failure = self.attempt(work)
        if failure is not None:
            raise failure
        return result.result()

    def attempt(self, work: Callable[[], T]) -> tuple[Future[T], BaseException | None]:
        """The work's result, and what a callback or Ctrl-C raised meanwhile."""
        result: Future[T] = Future()

        def finish() -> None:
            try:
                result.set_result(work())
            except BaseException as error:
                result.set_exception(error)
            calls.waiting.put(None)

        with self._alone(), self._bar() as bar:
            calls, shown = self.calls, time.monotonic()
            calls.waiting, calls.failure = queue.SimpleQueue(), None
            self.monitor.set_stopped(False)
            threading.Thread(target=finish, name="uphill").start()
            while not result.done():
                try:
                    self._serve()
                    if time.monotonic() > shown + 2 * POLL_SECONDS:
                        shown = time.monotonic()
                        self._show(bar)
                except BaseException as error:
                    self.monitor.set_stopped(True)
                    calls.failure = calls.failure or error
            return result, calls.failure

    def _serve(self) -> None:
        try:
            wanted = self.calls.waiting.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return
        if wanted is not None and self.calls.failure is None:
            call, future = wanted
            future.set_result(call())

    @contextlib.contextmanager
    def _alone(self) -> Iterator[None]:
        if self._busy_process not in (None, os.getpid()):
            raise _native.InputError("this problem was at work when the process was forked; make a new one")
        with self._turn:
            if self._busy_process is not None:
                raise _native.InputError("a callback cannot use the problem that calls it")
            self._busy_process = os.getpid()
            try:
                yield
            finally:
                self._busy_process = None

    def _bar(self) -> Any:
        disable = None if self._progress is None else not self._progress
        return tqdm(total=1, unit="step", leave=False, delay=1, disable=disable, bar_format="{desc} {bar} {n}/{total}")

    def _show(self, bar: Any) -> None:
        if news := self.monitor.take_progress():
            stage, done, bar.total = news
            bar.set_description_str(f"{self.note}{stage}", refresh=False)
            bar.n = bar.last_print_n = done
            bar.miniters = 0
            bar.update(0)
