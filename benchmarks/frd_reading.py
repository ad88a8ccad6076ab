"""Seconds to read a 200 MB .frd file, beside pyvista-frd-reader in the same run."""

import tempfile
from pathlib import Path

import numpy as np
import pyvista_frd
from common import timed
from large_files import bar, write_frd

import fepost
from fepost.readers import frd_index, frd_records
from fepost.readers.contents import open_contents

FILES = {  # nodes, steps, binary
    "ASCII, 1 step": (530_000, 1, False),
    "ASCII, 8 steps": (105_000, 8, False),
    "binary, 10 steps": (260_000, 10, True),
}
REPEATS = 3


def ours(path):
    """The mesh and every array of every step. No job needs DISP, so it takes the private way."""
    model, contents = fepost.read(path), open_contents(path)
    for case in model.cases:
        stress, _ = model.stress(case), model.strain(case)
    for block in frd_index.scan(contents).results:
        if block.name == "DISP":
            frd_records.nodal_values(contents, block.start, block.stop, block.form, 3)
    return stress


def theirs(path):
    """The same. This reader also derives von Mises and principal values, and has no way not to."""
    reader = pyvista_frd.FRDReader(path)
    for step in range(reader.number_time_points):
        reader.set_active_time_point(step)
        grid = reader.read()
    return grid["STRESS"]


def one_case(path):
    return fepost.read(path).stress(1)


def main():
    print(
        "| File | MB | fepost, s | pyvista-frd-reader, s | Ratio | fepost, one case's stress, s |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    for name, (nodes, steps, binary) in FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "bar.frd"
            with path.open("wb") as stream:
                write_frd(stream, bar(nodes), steps, binary)
            np.testing.assert_allclose(ours(path), theirs(path), rtol=1e-12)
            mine, other, one = (
                min(timed(read, path)[0] for _ in range(REPEATS))
                for read in (ours, theirs, one_case)
            )
            size = path.stat().st_size / 1e6
        print(
            f"| {name} | {size:.0f} | {mine:.2f} | {other:.2f} | {other / mine:.1f} | {one:.2f} |"
        )


if __name__ == "__main__":
    main()
