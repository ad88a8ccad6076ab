"""Wall time of the README's example, with an empty kernel cache and then compiled, beside a commit's."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from common import ROOT, timed

WARM_RUNS = 3


def seconds(source, folder):
    command = [
        sys.executable,
        "-m",
        "fepost",
        "run",
        "examples/notched_shaft/job.toml",
        "--out",
        folder,
    ]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder), "PYTHONPATH": str(source)}
    return timed(
        subprocess.run, command, cwd=source, env=environment, check=True, capture_output=True
    )[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--beside", default="80a35bd", help="the commit; by default the first release"
    )
    commit = parser.parse_args().beside
    with tempfile.TemporaryDirectory() as name:
        old = Path(name)
        archive = subprocess.run(
            ["git", "archive", commit], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x"], cwd=old, input=archive.stdout, check=True)
        # The two take turns, as a shared machine's speed drifts.
        first, *later = [
            (seconds(old, old / "then"), seconds(ROOT, old / "now")) for _ in range(1 + WARM_RUNS)
        ]
    print(f"| Run | {commit}, s | Now, s | Cut |\n| --- | --- | --- | --- |")
    for label, (then, now) in {
        "First": first,
        "Compiled": map(statistics.median, zip(*later, strict=True)),
    }.items():
        print(f"| {label} | {then:.1f} | {now:.1f} | {1 - now / then:.0%} |")


if __name__ == "__main__":
    main()
