import re
import runpy
from pathlib import Path

import nbclient
import nbformat
import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def numbers_printed_by(name, capsys):
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return [float(number) for number in re.findall(r"\d[\d.]*(?:e-\d+)?", capsys.readouterr().out)]


@pytest.mark.filterwarnings("ignore:the data cannot tell")
def test_slip_length_and_friction_are_recovered_from_a_noisy_curve(capsys):
    numbers = numbers_printed_by("fit_friction.py", capsys)
    assert len(numbers) == 12
    for value, error, truth in zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True):
        assert abs(value - truth) < 3 * error < 3 * truth


def test_feedback_misses_by_a_third_of_what_the_fixed_control_does(capsys):
    fixed, steered = numbers_printed_by("feedback.py", capsys)
    assert steered < fixed / 3


def test_scipy_improves_an_objective_of_ones_own(capsys):
    without, with_control = numbers_printed_by("own_objective.py", capsys)
    assert with_control > 2 * without


def test_the_notebook_plots_and_shows_the_report():
    notebook = nbclient.execute(nbformat.read(EXAMPLES / "notebook.ipynb", 4))
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 2 and "<iframe" in shown[-1]["text/html"]
