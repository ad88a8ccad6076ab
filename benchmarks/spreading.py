"""One job on one thread, on two, with a checkpoint, and on two dask worker processes."""

import tempfile
import time

import numpy as np
from common import mesh_of, noise, timed, unit_cases
from distributed import Client, LocalCluster

import fepost

SECONDS = 10  # on one thread, roughly


def job(nodes):
    signals = 25 * noise(3, 1000)
    return {
        "model": mesh_of(*unit_cases(nodes, 3)),
        "material": "6082-T6",
        "load": [{"case": n, "history": signal} for n, signal in enumerate(signals, 1)],
        "analysis": {"method": "findley", "nodes": "all", "life_cap": np.inf},
    }


def nodes_that_take_long_enough():
    fepost.run(job(100))  # compiles
    nodes = 100
    while (seconds := timed(fepost.run, job(nodes), threads=1)[0]) < SECONDS / 5:
        nodes *= 2
    return int(nodes * SECONDS / seconds)


def main():
    nodes = nodes_that_take_long_enough()
    tables, first = job(nodes), None
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
        tempfile.TemporaryDirectory() as folder,
    ):
        fepost.run(job(100), client=client)  # the workers load the kernels
        ways = {
            "1 thread": {"threads": 1},
            "2 threads": {"threads": 2},
            "2 threads, checkpoint": {"threads": 2, "checkpoint": folder},
            "2 dask workers": {"client": client},
        }
        print(f"{nodes:,} nodes\n\n| Way | Seconds | Speed-up | Cores used here | Identical |")
        print("| --- | --- | --- | --- | --- |")
        for way, options in ways.items():
            began = time.process_time()
            seconds, result = timed(fepost.run, tables, **options)
            cores = (time.process_time() - began) / seconds
            first = first or (seconds, result.damage.tobytes())
            is_same = result.damage.tobytes() == first[1]
            print(f"| {way} | {seconds:.1f} | {first[0] / seconds:.2f} | {cores:.2f} | {is_same} |")


if __name__ == "__main__":
    main()
