import json
import subprocess
import sys
from pathlib import Path

import pytest
import uphill

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tiny():
    changes = {"domain.cells": [20, 10], "ipopt.max_iter": 4}
    return uphill.Scenario.load(ROOT / "tests/faults/tiny.json", changes)


@pytest.fixture
def ensemble(tiny):
    members = [{"set": {"wall.relaxation": r, "wall.contact_angle_deg": a}} for r in (0.2, 0.6) for a in (85, 95)]
    return tiny.with_({"ensemble": members})


@pytest.fixture
def command():
    def run(*words):
        program = Path(sys.executable).with_name("uphill")
        return json.loads(subprocess.check_output([program, *words, "--json", "-q"]))

    return run
