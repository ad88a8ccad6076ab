"""Time and peak memory of a transient result, at one size and at ten times as many steps.

Needs about 10 GB of free space in the temporary folder.
"""

import gzip
import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from common import peak_megabytes, timed
from large_files import bar, write_frd, write_pvd

import fepost

NODES, STEPS = 50_000, (80, 800)
FILES = ("ascii.frd", "binary.frd", "binary.frd.gz", "series.pvd")


def write(path, nodes, steps):
    if path.suffix == ".pvd":
        return write_pvd(path, bar(nodes), steps)
    with gzip.open(path, "wb", 1) if path.suffix == ".gz" else path.open("wb") as stream:
        write_frd(stream, bar(nodes), steps, binary="binary" in path.name)


def run(path):
    """With a cheap method, so that reading shows."""
    analysis = {"method": "von-mises", "nodes": "all"}
    seconds, _ = timed(fepost.run, {"model": path, "material": "6082-T6", "analysis": analysis})
    return seconds, peak_megabytes()


def in_a_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(name, nodes, steps):
    with tempfile.TemporaryDirectory() as folder:
        in_a_new_process(write, Path(folder) / name, nodes, steps)
        return in_a_new_process(run, Path(folder) / name)


def main():
    measure(FILES[0], 100, 8)  # compiles
    sizes = " and ".join(f"{NODES * steps * 96 / 1e6:,.0f}" for steps in STEPS)
    print(f"{NODES:,} nodes, {STEPS[0]} and {STEPS[1]} steps: {sizes} MB of stress and strain\n")
    print("| File | Seconds | Ratio | Peak memory, MB | Ratio |\n| --- | --- | --- | --- | --- |")
    for name in FILES:
        (short, small), (long, large) = (measure(name, NODES, steps) for steps in STEPS)
        print(
            f"| {name} | {short:.1f}, {long:.1f} | {long / short:.1f} | {small:.0f}, {large:.0f} |"
            f" {large / small:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
