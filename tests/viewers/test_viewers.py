"""A run's files, opened by the programs that they are meant for: a browser and a VTK reader."""

import csv
import shutil
import subprocess
import xml.etree.ElementTree as xml
from contextlib import contextmanager
from pathlib import Path

import meshio
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

PROGRAM = Path(__file__).resolve().parents[2] / "target/release/uphill"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    subprocess.run([PROGRAM, "optimize", "quick", "--set", "ipopt.max_iter=4", "-q", "--out", folder], check=True)
    return folder


def test_the_frames_hold_the_mass_of_the_series(run):
    with open(run / "series.csv") as table:
        masses = {float(row["time"]): float(row["mass"]) for row in csv.DictReader(table)}
    frames = list(xml.parse(run / "fields.pvd").iter("DataSet"))
    assert len(frames) == 21
    for frame in frames:
        mesh = meshio.read(run / frame.get("file"))
        triangles = mesh.cells_dict["triangle"]
        a, b, c = (mesh.points[triangles[:, corner]] for corner in range(3))
        mass = np.cross(b - a, c - a)[:, 2] / 2 @ mesh.point_data["phi"][triangles].mean(axis=1)
        assert mass == pytest.approx(masses[float(frame.get("timestep"))], rel=1e-12)
        assert set(mesh.point_data) == {"phi", "mu", "velocity", "pressure"}
    xml.parse(run / "figure.svg")


@contextmanager
def opened(run, width):
    """The report must fit the window, and neither complain nor ask for another file."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page = browser.new_page(viewport={"width": width, "height": 900})
        messages, requests = [], []
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", lambda error: messages.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((run / "report.html").as_uri())
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert messages == [] and requests == [(run / "report.html").as_uri()]


@pytest.mark.parametrize("width", [1280, 400])
def test_the_report_works_offline_and_fits_the_window(run, width):
    with opened(run, width) as page:
        drop = page.locator("#film .liquid")
        start = drop.get_attribute("d")
        page.locator("#time").fill("60")
        assert drop.get_attribute("d") != start and page.locator("#clock").inner_text() == "t = 3"
        page.locator("#play").click()
        page.wait_for_function("document.getElementById('clock').textContent === 't = 5'")


@pytest.fixture(scope="module")
def solid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solid")
    keys = ["--set=time={end: 1, steps: 100}", "--set=target.relax=null", "--set=wall.contact_angle_deg=70"]
    keys += ["--set=domain.cells=[24,12,12]", "--set=interface.thickness=0.045", "--set=control.patches=[6,2]"]
    subprocess.run([PROGRAM, "simulate", "climb3d", *keys, "--frame-rate=2", "-q", "--out", folder], check=True)
    return folder


def test_the_frames_of_a_3d_run_hold_its_mass_and_its_surface(solid):
    with open(solid / "series.csv") as table:
        last = list(csv.DictReader(table))[-1]
    mesh, surface = (
        meshio.read(solid / list(xml.parse(solid / name).iter("DataSet"))[-1].get("file"))
        for name in ("fields.pvd", "surface.pvd")
    )
    corners = mesh.cells_dict["tetra"]
    volumes = np.linalg.det(mesh.points[corners[:, 1:]] - mesh.points[corners[:, :1]]) / 6
    assert volumes @ mesh.point_data["phi"][corners].mean(axis=1) == pytest.approx(float(last["mass"]), rel=1e-12)
    assert surface.points[surface.cells_dict["triangle"], 1].max() == float(last["height"])
    xml.parse(solid / "figure.svg")


@pytest.mark.parametrize("width", [1280, 400])
def test_the_3d_report_plays_and_turns(solid, width):
    assert (solid / "report.html").stat().st_size < 5e6
    with opened(solid, width) as page:
        canvas, contact = page.locator("#solid"), page.locator("#film .contact")
        pictures, start = [canvas.screenshot()], contact.get_attribute("d")
        page.locator("#time").fill("90")
        pictures.append(canvas.screenshot())
        box = canvas.bounding_box()
        page.mouse.move(box["x"] + 100, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 180, box["y"] + 130)
        page.mouse.up()
        pictures.append(canvas.screenshot())
        assert len(set(pictures)) == 3 and contact.get_attribute("d") != start
        page.locator("#play").click()
        page.wait_for_function("document.getElementById('clock').textContent === 't = 1'")


@pytest.fixture(scope="module")
def assay(tmp_path_factory):
    """Two drops merge and split, and one half then goes round for 2,000 frames."""
    folder = tmp_path_factory.mktemp("assay")
    frames = [[25], [17, 25, 33], [17, 33], [9, 41], *[[9, [49, 50, 42, 41][frame % 4]] for frame in range(1996)]]
    used = sorted({channel for frame in frames for channel in frame})
    rows = [[f"on_{channel}" for channel in used], *([str(int(one in frame)) for one in used] for frame in frames)]
    (folder / "frames.txt").write_text("\n".join(map(",".join, rows)))
    shutil.copy(Path(__file__).parents[1] / "chips/water.json", folder)
    drops = "[{on:17,volume:1.7e-9,name:'</script>',liquid:'dye'},{on:33,volume:1.7e-9,name:'b',liquid:'buffer'}]"
    subprocess.run(
        [PROGRAM, "simulate", "water.json", f"--set=initial.drops={drops}", "-q", "--out=run"], cwd=folder, check=True
    )
    return folder / "run"


@pytest.mark.parametrize("width", [1280, 400])
def test_a_chips_report_opens_with_its_outcome_and_an_event_moves_its_film(assay, width):
    assert (assay / "report.html").stat().st_size < 10e6
    xml.parse(assay / "figure.svg")
    with opened(assay, width) as page:
        assert "The programme worked." in page.locator("header .outcome").inner_text()
        assert "1.7 µl" in page.locator("header .products").inner_text()
        names, lit = page.locator("#film .names text"), page.locator("#film .electrode.on")
        assert names.all_text_contents() == ["</script>", "b"] and lit.count() == 1
        colours = {drop.get_attribute("fill") for drop in page.locator("#film .liquid").all()}

        page.get_by_role("button", name="merge into").click()
        assert names.all_text_contents() == ["</script>+b"] and page.locator("#clock").inner_text().endswith(
            "s, frame 1"
        )
        assert len(colours | {page.locator("#film .liquid").get_attribute("fill")}) == 3
        page.get_by_role("button", name="splits into").click()
        assert names.count() == 2 and lit.count() == 2
        page.get_by_role("button", name="At the end").click()
        assert page.locator("#clock").inner_text() == "t = 200 s, frame 2000"
        page.locator("#play").click()
        page.wait_for_function("document.getElementById('clock').textContent.endsWith('frame 2')")
