"""Scenarios from files, names and dicts."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native

Path = str | os.PathLike[str]


def _to_json(value: Any) -> str:
    def plain(other: Any) -> Any:
        if isinstance(other, os.PathLike):
            return os.fspath(other)
        if isinstance(other, np.ndarray | np.generic):
            return other.tolist()
        if isinstance(other, Mapping):
            return dict(other)
        raise TypeError(f"it cannot hold a {type(other).__name__}")

    try:
        return json.dumps(value, default=plain, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise _native.InputError(f"a scenario is JSON: {error}") from None


def _assignments(overrides: Mapping[str, Any] | None) -> list[str]:
    return [f"{key}={_to_json(value)}" for key, value in (overrides or {}).items()]


class Scenario:
    """A validated droplet problem. `Scenario(keys)` makes one from a dict with the keys of a scenario file.

    Wherever a scenario is wanted, such a dict, a path or the name of a built-in scenario will do too.
    """

    def __init__(self, keys: "Mapping[str, Any] | _native.Scenario") -> None:
        self._native = keys if isinstance(keys, _native.Scenario) else _native.Scenario.from_json(_to_json(keys))

    @classmethod
    def load(cls, source: "Source", overrides: Mapping[str, Any] | None = None) -> "Scenario":
        """Reads a file, a run folder or a built-in scenario. `overrides` are as for `with_`."""
        if isinstance(source, str | os.PathLike):
            return cls(_native.Scenario.load(source, _assignments(overrides)))
        scenario = source if isinstance(source, Scenario) else cls(source)
        return scenario.with_(overrides) if overrides else scenario

    @classmethod
    def from_json(cls, text: str) -> "Scenario":
        """Reads a scenario from text. The path of a mesh is relative to the working folder."""
        return cls(_native.Scenario.from_json(text))

    @staticmethod
    def built_in_names() -> list[str]:
        """The names that `load` knows without a file."""
        return _native.Scenario.built_in_names()

    def with_(self, overrides: Mapping[str, Any]) -> "Scenario":
        """A copy with keys changed as by `--set`: `{"time.steps": 200}`. `None` takes a key away."""
        return Scenario(self._native.changed(_assignments(overrides)))

    def to_json(self) -> str:
        """The scenario as a file, with every default and every choice filled in."""
        return self._native.to_json()

    def to_dict(self) -> dict[str, Any]:
        """The same as a dict."""
        return dict(json.loads(self.to_json()))

    @property
    def name(self) -> str:
        """Its own name, or else its file's."""
        return str(self.to_dict().get("name", "scenario"))

    def __getstate__(self) -> str:
        return self._native.pack()

    def __setstate__(self, packed: str) -> None:
        self._native = _native.Scenario.unpack(packed)

    def __repr__(self) -> str:
        return f"<uphill.Scenario {self.name!r}>"


Source = Scenario | Mapping[str, Any] | Path
