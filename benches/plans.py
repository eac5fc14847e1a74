#!/usr/bin/python3
"""Has programmes planned for all kinds of task on a chip, and times that. Run it on an idle machine."""

import argparse
import itertools
import json
import random
import re
from collections import Counter
from pathlib import Path
from typing import Any

from chips import CHIP, GAP, PITCH, VOLTS, board, last_volumes, programme, written
from harness import FAULTS, IMAGES, Run, alone, expect, main, options, saved, uphill

from outlines import IN_OIL, on_microdrop, on_opendrop

Cell = tuple[int, int]


def planned(scenario: dict[str, Any]) -> Run:
    return uphill("optimize", saved(scenario), "--threads=2", may_fail=True)


def as_task(replay: dict[str, Any], **keys: Any) -> dict[str, Any]:
    control = {key: value for key, value in replay["control"].items() if key != "programme"}
    return replay | {"model": "outlines", "control": control} | keys


def products(run: Run) -> dict[str, dict[str, Any]]:
    return {drop["name"]: drop for drop in run.summary["assay"]["drops"]}


def section(text: str, name: str) -> list[list[Cell]]:
    """The cells in each line of a section of a .bio file."""
    body = re.search(rf"^{name}\n(.*?)^end", text, re.MULTILINE | re.DOTALL)
    lines = body[1].splitlines() if body else []
    return [[(int(x), int(y)) for x, y in re.findall(r"\((\d+),(\d+)\)", line)] for line in lines]


def cells_of(rectangles: list[list[Cell]]) -> set[Cell]:
    return {(x, y) for (x0, y0), (x1, y1) in rectangles for x in range(x0, x1 + 1) for y in range(y0, y1 + 1)}


def hops_between(start: Cell, goal: Cell, cells: set[Cell]) -> int:
    reached, hops = {start}, 0
    while goal not in reached:
        reached |= {(x + dx, y + dy) for x, y in reached for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1))} & cells
        hops += 1
    return hops


def routing_task(cells: set[Cell], nets: list[list[Cell]]) -> dict[str, Any]:
    """A net is where its drops start, and then their goal."""
    squares = [{"x": x, "y": y, "h": 1, "v": 1, "e": 100 * x + y} for x, y in sorted(cells)]
    starts, goals = [], []
    for number, (*sources, (x, y)) in enumerate(nets):
        names = [f"{number}{letter}" for letter in "ab"[: len(sources)]]
        starts += [
            {"name": name, "on": 100 * u + v, "volume": 1.8e-9} for name, (u, v) in zip(names, sources, strict=True)
        ]
        goals.append({"on": 100 * x + y, "volume": 1.8e-9 * len(sources), "name": "+".join(names)})
    control = {"board": {"file": written(json.dumps(squares)), "unit": PITCH}, "frame_time": 0.5, "volts": VOLTS}
    chip = {**CHIP, "domain": {"gap": GAP}, "time": {}, "control": control}
    return as_task(chip, initial={"drops": starts}, target={"drops": goals})


def routed(name: str, cells: set[Cell], nets: list[list[Cell]]) -> float:
    """The frames of its plan, over the hops of its longest shortest path."""
    longest = max(hops_between(source, net[-1], cells) for net in nets for source in net[:-1])
    run = planned(routing_task(cells, nets))
    frames = len(run.summary["control"])
    cost = f"{frames} frames for {longest} hops, in {run.wall_seconds:.1f} s"
    expect(run.summary["assay"]["worked"] and run.wall_seconds <= 0.5 * frames, f"{name}: {cost}. {run.warnings}")
    return frames / longest


def expect_few_frames(ratios: list[float]) -> None:
    mean = sum(ratios) / len(ratios)
    expect(mean <= 1.2, f"on average they take {mean:.3f} times the longest shortest path")


def routing() -> None:
    ratios = []
    for path in sorted(options.routing.glob("*.bio")):
        text = path.read_text()
        nets = section(text, "nets")
        # A drop may start on the rim of a blockage.
        cells = cells_of(section(text, "grid")) - cells_of(section(text, "blockages")) | {*itertools.chain(*nets)}
        ratios.append(routed(path.name, cells, nets))
    expect_few_frames(ratios)


def crowded_problem(seed: int) -> tuple[set[Cell], list[list[Cell]]]:
    """Cells between blocks that leave corridors, and the nets of up to 20 drops."""
    draw = random.Random(seed)
    size, count = draw.choice([(12, 8), (12, 12), (13, 6), (13, 9), (16, 10), (16, 14), (24, 12), (24, 20)])
    whole = cells_of([[(1, 1), (size, size)]])
    blocked: set[Cell] = set()
    for _ in range(draw.choice([3, 10, 30]) if 12 * count < size**2 else 3):
        x, y = draw.choice(sorted(whole))
        far_x, far_y = x + draw.randint(1, size // 4), y + draw.randint(1, size // 4)
        if max(far_x, far_y) < size and not blocked & cells_of([[(x - 1, y - 1), (far_x + 1, far_y + 1)]]):
            blocked |= cells_of([[(x, y), (far_x, far_y)]])
    cells = whole - blocked

    def places() -> list[Cell]:
        apart: list[Cell] = []
        for x, y in draw.sample(sorted(cells), len(cells)):
            if all(max(abs(x - u), abs(y - v)) > 1 for u, v in apart):
                apart.append((x, y))
        return apart[:count]

    return cells, [list(net) for net in zip(places(), places(), strict=True)]


def crowds() -> None:
    expect_few_frames([routed(f"crowd {seed}", *crowded_problem(seed)) for seed in range(50)])


def splits() -> None:
    """Errors are shares of the whole drop, which starts a fifth of an electrode off centre."""
    chips = {
        "OpenDrop": on_opendrop([[60]], {"center": [-1.925e-3, -1.375e-3], "volume": 3.4e-9, "name": "drop"}),
        "MicroDrop": on_microdrop(
            [[29]], {"center": [16.25e-3, -23.5e-3], "volume": 1.5e-9, "name": "drop"}, voltage=140
        ),
    }
    cases = itertools.product(chips, (("air", {}), ("oil", IN_OIL)), (0.1, 1), ([1, 1], [2, 1], [3, 2]))
    for name, (medium, keys), frame_time, shares in cases:
        task = as_task(chips[name] | keys, recipe=[{"split": "drop", "as": ["first", "second"], "shares": shares}])
        task["control"]["frame_time"] = frame_time
        run = planned(task)
        case = f"{shares[0]} : {shares[1]} on {name} in {medium}, frames of {frame_time} s"
        if "second" not in products(run):
            expect(False, f"{case}: {run.summary['reason']}")
            continue
        whole, wanted = run.column("volume")[0], shares[1] / sum(shares)
        error = max(abs(volume / whole - wanted) for volume in products(run)["second"]["range"]["volume"])
        allowed = 0.02 if shares == [1, 1] else 0.03
        cost = f"{len(run.summary['control'])} frames, in {run.wall_seconds:.1f} s"
        expect(error <= allowed, f"{case}: {error:.1%} off over the margin, with {cost}")
        if options.phase_field:
            volumes = last_volumes(alone(run.folder, {"model": "phase-field", "interface.thickness": None}))
            error = abs(volumes[-2] / sum(volumes) - wanted) if len(volumes) > 1 else 1
            expect(error <= allowed + 0.02, f"    and {error:.1%} in the phase field")


def reservoirs() -> None:
    """MicroDrop's is filled at its front, where the liquid reaches the next electrode."""
    opendrop = on_opendrop([[60]], {"on": [122, 123], "volume": 11e-9, "name": "well"}, 0.5)
    microdrop = on_microdrop([[29]], {"center": [12.25e-3, -12e-3], "volume": 8e-9, "name": "well"}, 0.5, 140)
    for name, chip, volumes in (
        ("OpenDrop", opendrop, (1.2, 1.5, 1.8, 2.1, 2.5, 3, 3.6)),
        ("MicroDrop", microdrop, (0.6, 0.75, 0.9, 1.1, 1.3, 1.6)),
    ):
        for volume in volumes:
            run = planned(as_task(chip, recipe=[{"dispense": "well", "as": "drop", "volume": 1e-9 * volume}]))
            found = products(run)["drop"]["range"]["volume"] if "drop" in products(run) else (0, 0)
            errors = " to ".join(f"{1e9 * each / volume - 1:+.1%}" for each in found)
            print(f"       {volume} µl on {name}: {errors}, in {run.wall_seconds:.1f} s", flush=True)


def plain_dilution() -> list[list[int]]:
    """As a person would write it: a tongue is drawn and let go, and a mixture is gathered, stretched and cut."""

    def hops(*channels: int) -> list[list[int]]:
        return [[channel] for channel in channels]

    sample = [[2, 0], [0, 11], [11, 2, 3], *hops(19, 27, 35)]
    buffer = [[122, 120], [120, 75], [75, 122, 123], *hops(67, 59, 51)]
    mix = [[43], *3 * [[43, 44], [44, 36], [36, 35], [35, 43]], [43]]
    halve = [[42, 43, 44], [42, 44], [41, 36]]
    first = [*halve, *hops(40, 32, 24, 16, 8, 35)]
    second = [*halve, *hops(40, 48, 56, 64, 72, 35)]
    return [*sample, *buffer, *mix, *first, *buffer, *mix, *second, *buffer, *mix]


def dilution_errors(run: Run) -> list[float]:
    """Of the concentrations of 1 : 2, 1 : 4 and 1 : 8, at worst over the margin."""
    mixtures = [drop for drop in run.summary["assay"]["drops"] if 0 < drop["shares"]["sample"] < 1]
    ranges = sorted((drop["range"]["shares"]["sample"] for drop in mixtures), reverse=True)
    return [
        max(abs(share * dilution - 1) for share in shares) for dilution, shares in zip((2, 4, 8), ranges, strict=True)
    ]


def middle_rows(figure: str) -> str:
    """The fourth and fifth of a figure's six rows of pictures, which have a legend below them."""
    width, height = (int(size) for size in re.findall(r'viewBox="0 0 (\d+) (\d+)"', figure)[0])
    row = (height - 25) // 6
    frame = f'viewBox="0 {3 * row} {width} {2 * row}" width="{width}" height="{2 * row}"'
    return re.sub(r'viewBox=".*?" width=".*?" height=".*?"', frame, figure, count=1)


def dilute() -> None:
    run = uphill("optimize", "dilute", "--threads=2")
    (IMAGES / "dilute.svg").write_text(middle_rows((run.folder / "figure.svg").read_text()))
    duration = run.summary["assay"]["duration"]
    expect(run.wall_seconds < duration, f"it is planned in {run.wall_seconds:.1f} s, and played in {duration} s")
    errors = dilution_errors(run)
    expect(max(errors) <= 0.03, "its concentrations are off by " + ", ".join(f"{error:.1%}" for error in errors))
    plain = alone("dilute", {"recipe": None, "control.programme": programme(plain_dilution()), "control.margin": 0.3})
    print("       and the plain programme's by", ", ".join(f"{error:.1%}" for error in dilution_errors(plain)))
    for name, each in (("plan", run), ("plain programme", plain)):
        smallest = min(drop["volume"] for drop in each.summary["assay"]["drops"])
        print(f"       the {name} has {len(each.summary['control'])} frames, and drops of {1e9 * smallest:.2f} µl")


def targets() -> None:
    """Version 3 replays the plan in the phase field, and version 4 as outlines over the margin."""
    for name, version in itertools.product(("merge", "swap", "two-drops"), (3, 4)):
        keys = {"version": version, "control.board.file": str(options.boards / "opendrop-electrodes.json")}
        run = uphill("optimize", FAULTS / f"search/{name}.json", "--threads=2", keys=keys, may_fail=True)
        expect(run.summary["status"] == "on_target", f"{name}, as version {version}, takes {run.wall_seconds:.1f} s")


def drawn_recipe(seed: int) -> dict[str, Any]:
    """From a reservoir and three drops, on 12 × 8 electrodes of which a tenth are dead."""
    draw = random.Random(seed)
    channels = [8 * column + row for column in range(12) for row in range(8)]
    volumes = {"a": 1.8e-9, "b": 1.8e-9, "c": 3.6e-9}
    drops = [
        {"name": name, "liquid": name, "on": on, "volume": volumes[name]}
        for name, on in zip("abc", (41, 78, 53), strict=True)
    ]
    drops.append({"name": "well", "liquid": "well", "on": [3, 4, 11, 12], "volume": 9e-9})
    dead = draw.sample(channels, 10)
    goals = [channel for channel in channels[32:] if channel not in dead]
    recipe: list[dict[str, Any]] = []
    for name in map(str, range(draw.randint(3, 12))):
        drop, other = draw.sample(sorted(volumes), 2) if len(volumes) > 1 else (*volumes, "")
        verb = draw.choice(["dispense", "mix", "mix", "split", "split", "move", "wait"])
        if verb == "dispense" and sum("dispense" in step for step in recipe) < 2:
            recipe.append({"dispense": "well", "as": name})
            volumes[name] = 2e-9
        elif verb == "mix" and other and volumes[drop] + volumes[other] < 6e-9:
            recipe.append({"mix": [drop, other], "as": name})
            volumes[name] = volumes.pop(drop) + volumes.pop(other)
        elif verb == "split" and volumes[drop] > 3e-9:
            recipe.append({"split": drop, "as": [f"{name}a", f"{name}b"]})
            volumes |= dict.fromkeys([f"{name}a", f"{name}b"], volumes.pop(drop) / 2)
        else:
            recipe.append({"move": drop, "to": draw.choice(goals)} | ({"wait": 2} if verb == "wait" else {}))
    control = {"board": board(range(12), range(8)), "frame_time": 0.5, "volts": VOLTS, "dead": dead}
    return as_task(
        {**CHIP, "domain": {"gap": GAP}, "time": {}, "control": control}, initial={"drops": drops}, recipe=recipe
    )


def recipes() -> None:
    """Each refusal is printed, so that its reason can be checked."""
    statuses: Counter[str] = Counter()
    for seed in range(options.recipes):
        run = planned(drawn_recipe(seed))
        statuses[run.summary["status"]] += 1
        if run.summary["status"] == "on_target":
            replay = alone(run.folder).summary
            expect(
                replay["assay"] == run.summary["assay"],
                f"{seed} is planned in {run.wall_seconds:.1f} s, and replays as told",
            )
        else:
            print(f"       {seed} is refused in {run.wall_seconds:.1f} s: {run.summary['reason']}", flush=True)
    expect(
        set(statuses) <= {"on_target", "infeasible"},
        f"{statuses['on_target']} are planned, and {statuses['infeasible']} refused",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--boards", type=Path, help="a folder with opendrop-electrodes.json and microdrop-90-pin.svg")
    parser.add_argument("--routing", type=Path, help="a folder with .bio files of agra-uni-bremen/BioViz")
    parser.add_argument("--recipes", type=int, default=50, help="how many random ones")
    parser.add_argument("--phase-field", action="store_true", help="replay each split in it too")
    main(__doc__, [targets, routing, crowds, splits, reservoirs, dilute, recipes], parser)
