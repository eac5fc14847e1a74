"""What the benchmark, the validation suite and the gallery share."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "target/release/uphill"
CASES = ROOT / "tests/reference/cases"
FAULTS = ROOT / "tests/faults"
IMAGES = ROOT / "docs/images"
SCRATCH = tempfile.TemporaryDirectory()
missed: list[str] = []
options = argparse.Namespace()
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass
class Run:
    folder: Path
    summary: dict[str, Any]
    wall_seconds: float
    peak_megabytes: float

    @property
    def solve_seconds(self) -> float:
        return float(self.summary["seconds"]["forward"] + self.summary["seconds"].get("adjoint", 0))

    @property
    def scenario(self) -> dict[str, Any]:
        """With the settings that the program chose."""
        return dict(json.loads((self.folder / "scenario.json").read_text()))

    @property
    def thickness(self) -> float:
        return float(self.scenario["interface"]["thickness"])

    @property
    def steps(self) -> int:
        return len(self.column("time")) - 1

    @property
    def warnings(self) -> str:
        return "; ".join(self.summary["warnings"])

    def column(self, name: str, file: str = "series.csv") -> list[float]:
        with open(self.folder / file) as table:
            return [float(row[name] or "nan") for row in csv.DictReader(table)]

    def last(self, name: str) -> float:
        return self.column(name)[-1]

    def change(self, name: str) -> float:
        return self.last(name) - self.column(name)[0]


def uphill(
    command: str,
    scenario: str | Path,
    *flags: str | Path,
    keys: dict[str, Any] | None = None,
    program: Path | None = None,
    may_fail: bool = False,
) -> Run:
    """Runs the program in a fresh folder, with `keys` overridden. One that `may_fail` still has to leave a summary."""
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    overrides = [f"--set={key}={json.dumps(value)}" for key, value in (keys or {}).items()]
    start = time.perf_counter()
    words = [program or PROGRAM, command, scenario, "-q", "--out", folder, *flags, *overrides]
    process = subprocess.Popen(words, stderr=subprocess.DEVNULL if may_fail else None)
    _, status, usage = os.wait4(process.pid, 0)
    if status and not (may_fail and os.waitstatus_to_exitcode(status) == 1):
        sys.exit(f"uphill {command} {scenario} failed")
    summary = json.loads((folder / "summary.json").read_text())
    return Run(folder, summary, time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)


def built_in(program: Path = PROGRAM) -> dict[str, dict[str, Any]]:
    names = [entry["name"] for entry in json.loads(subprocess.check_output([program, "scenarios", "--json"]))]
    return {name: json.loads(subprocess.check_output([program, "scenarios", name])) for name in names}


def alone(scenario: dict[str, Any] | str | Path, keys: dict[str, Any] | None = None, *flags: str | Path) -> Run:
    """Simulates on one thread, and without a film, so that others can run beside it."""
    source = saved(scenario) if isinstance(scenario, dict) else scenario
    return uphill("simulate", source, "--frame-rate=0", "--threads=1", *flags, keys=keys)


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        yield from pool.map(work, items)


def saved(scenario: dict[str, Any]) -> Path:
    path = Path(tempfile.mkdtemp(dir=SCRATCH.name)) / "scenario.json"
    path.write_text(json.dumps(scenario))
    return path


def check(scenario: Path) -> dict[str, Any]:
    """The numbers that `uphill check` derives."""
    return dict(json.loads(subprocess.check_output([PROGRAM, "check", scenario, "-q", "--json"]))["numbers"])


def case(command: str, name: str, *flags: str, keys: dict[str, Any] | None = None) -> Run:
    """Runs a reference case under its own control."""
    return uphill(command, CASES / f"{name}.json", "--control", CASES / f"{name}.control.csv", *flags, keys=keys)


def unit_tests(*selection: str) -> None:
    """Runs some of the crate's tests, and prints what they measure."""
    command = ["cargo", "test", "--release", "-q", "--lib", "--", "--nocapture", "--test-threads=1", *selection]
    result = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
    for line in result.stdout.splitlines():
        if "measured: " in line:
            print("      ", line.split("measured: ")[1])
    expect(result.returncode == 0, f"the tests {' '.join(selection)} pass")


def expect(holds: bool, statement: str) -> None:
    print("ok    " if holds else "MISSED", statement, flush=True)
    if not holds:
        missed.append(statement)


def expect_near(name: str, found: float, reference: float, tolerance: float) -> None:
    error = found / reference - 1
    expect(abs(error) <= tolerance, f"{name}: {found:.5g} against {reference:.5g} ({error:+.2%})")


def main(description: str | None, parts: Iterable[Callable[[], None]], *own: argparse.ArgumentParser) -> None:
    """Builds the program, and runs the parts that the command line names, or all. `own` arguments go to `options`."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description, parents=own)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(by_name)}; by default all")
    chosen = parser.parse_intermixed_args(namespace=options).parts or list(by_name)
    if unknown := set(chosen) - set(by_name):
        parser.error(f"there is no part {', '.join(unknown)}")
    subprocess.run(["cargo", "build", "--release", "-q"], cwd=ROOT, check=True)
    for name in chosen:
        print(f"\n== {name}", flush=True)
        by_name[name]()
    sys.exit(1 if missed else 0)
