"""Megabytes a second for each text format of results, at one size and at four times that.

Each time covers opening the file, its deck if it has one, and the nodal stress of every case.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import ROOT, timed

import fepost

sys.path.insert(0, str(ROOT / "tests"))
from solver_files import (
    ABAQUS,
    CUBE,
    csv_report,
    field,
    fil_record,
    fil_text,
    mesh_cards,
    report,
)

STEPS = 3


def box(layers):
    """Node ids, points and cells of 20 x 20 x layers cubes."""
    points = np.indices((layers + 1, 21, 21)).reshape(3, -1).T
    first = np.indices((layers, 20, 20)).reshape(3, -1).T
    cells = (first[:, None] + CUBE.astype(int)) @ [441, 21, 1] + 1
    return np.arange(1, len(points) + 1), points.astype(float), cells


def texts(layers):
    ids, points, cells = box(layers)
    labels = [(element, point) for element in range(1, len(cells) + 1) for point in range(1, 9)]
    stress = np.random.default_rng(0).normal(0, 100, (len(labels), 6))
    records = [
        fil_record(1, *label, 0, 0, "", 3, 3, 0, 0) + fil_record(11, *row)
        for label, row in zip(labels, stress.tolist(), strict=True)
    ]
    printed = "".join(
        f"{e:10}{p:4}" + "".join(f"{v:14.6E}" for v in row) + "\n"
        for (e, p), row in zip(labels, stress.tolist(), strict=True)
    )
    title = "\n stresses (elem, integ.pnt.,sxx,syy,szz,sxy,sxz,syz) for set ALL and time  {}.\n\n"
    at_points, at_nodes = report(["Element", "Int"], labels, stress), field(points + 0.123456)
    in_csv = csv_report(ids, points, at_nodes)
    table = "".join(",".join(map(str, row)) + "\n" for row in np.c_[ids, points, at_nodes].tolist())
    yield "a.inp", mesh_cards(ids, points, "C3D8", cells)
    yield "a.fil", fil_text(ids, points, "C3D8", cells, [records] * STEPS)
    yield "a.dat", "".join(title.format(step) + printed for step in range(STEPS))
    yield "a.rpt", "".join(at_points.replace("Step-1", f"Step-{step}") for step in range(STEPS))
    nodal = report(["Node"], ids[:, None], at_nodes[:, ABAQUS])
    yield "nodal.rpt", "".join(nodal.replace("Step-1", f"Step-{step}") for step in range(8 * STEPS))
    yield (
        "report.csv",
        "".join(in_csv.replace("Step-1", f"Step-{step}") for step in range(4 * STEPS)),
    )
    steps = (
        f"{step},{line}" for step in range(8 * STEPS) for line in table.splitlines(keepends=True)
    )
    yield "table.csv", "step,node,x,y,z,sxx,syy,szz,sxy,syz,sxz\n" + "".join(steps)


def read_all(path):
    model = fepost.read(path)
    for case in model.cases:
        model.stress(case)


def main():
    rates = {}
    for layers in (25, 100):
        with tempfile.TemporaryDirectory() as folder:
            for name, text in texts(layers):
                (path := Path(folder, name)).write_text(text)
                if name != "a.inp":
                    seconds = min(timed(read_all, path)[0] for _ in range(2))
                    rates.setdefault(name, []).append((len(text) / 1e6, seconds))
    print("| File | MB | MB/s | Time at four times the size |\n| --- | --- | --- | --- |")
    for name, ((_, short), (size, long)) in rates.items():
        print(f"| {name} | {size:.0f} | {size / long:.0f} | {long / short:.1f} |")


if __name__ == "__main__":
    main()
