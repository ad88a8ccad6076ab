"""How long `fepost run` takes to end after Ctrl-C, in each stage of a run on a million nodes."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from large_files import bar, write_frd

NODES = 1_000_000
# The stage, and the seconds into it at which Ctrl-C is pressed.
MOMENTS = {
    "Starting": (0.1, 0.6),
    "Reading": (0.1, 0.5, 1.0),
    "Compiling": (1, 4, 9),
    "Assessing": (0.5,),
    "Finding hot spots": (0.05,),
    "Writing": (0.1, 0.7, 2, 4),
}


def seconds_to_stop(folder, stage, delay):
    """None if the run had ended by then."""
    command = [sys.executable, "-m", "fepost", "run", "bar.frd", "--material", "6082-T6"]
    command += ["--method", "normal-stress", "--out", "out"]
    cache = {"NUMBA_CACHE_DIR": str(folder / "out/cache")} if stage == "Compiling" else {}
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    shutil.rmtree(folder / "out", ignore_errors=True)
    with subprocess.Popen(command, cwd=folder, env={**os.environ, **cache}, **streams) as child:
        next(line for line in child.stderr if line.startswith(stage))
        time.sleep(delay)
        began = time.perf_counter()
        child.send_signal(signal.SIGINT)
        printed = child.stderr.read()
    if child.returncode not in (0, 130) or "Traceback" in printed:
        raise SystemExit(printed)
    return time.perf_counter() - began if child.returncode else None


def main():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # or the children might ignore it
    print("| Stage | Seconds to stop, at worst |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        with (Path(name) / "bar.frd").open("wb") as stream:
            write_frd(stream, bar(NODES), steps=3, binary=True, period=3)
        for stage, delays in MOMENTS.items():
            times = [seconds_to_stop(Path(name), stage, delay) for delay in delays]
            print(f"| {stage} | {max(filter(None, times), default=float('nan')):.2f} |", flush=True)


if __name__ == "__main__":
    main()
