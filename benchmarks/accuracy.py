"""The jobs of throughput.py against a dense scan of plane orientations, at sampled nodes.

The scan rates a 10° grid of normals and shear directions, then clouds of planes round the hundred
best that shrink from 5° to 0.2°. It shares the count on one plane with fepost, which the tests check
against a slow version, and nothing of the search.
"""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from common import LOADS, ROWS, choose, mesh_of, unit_cases
from scipy.spatial.transform import Rotation

import fepost
from fepost.engine.channels import Channels, long_loads, long_tensors
from fepost.kernels.columns import RESULT_SIZE
from fepost.kernels.long.damage import steps_of
from fepost.kernels.long.node import load_node, new_builder
from fepost.kernels.long.plane import Bench, View, new_tally, rate
from fepost.kernels.long.reference import by_reference
from fepost.plan import prepare

# The spread in radians, how many planes are kept and drawn, and the gate as a share of the largest range.
CLOUDS = [
    (0.08, 100, 1500, 0.3),
    (0.04, 100, 1500, 0.3),
    (0.02, 100, 1200, 0.25),
    (0.01, 60, 600, 0.2),
    (0.004, 20, 200, 0.15),
]


@numba.njit(nogil=True, _nrt=False)
def _rate_frames(tensors, loads, notch, builder, bench, result, frames, gate, damage):
    extent = load_node(
        tensors,
        tensors[:0],
        by_reference(loads),
        True,
        by_reference(notch),
        notch.elastic_limit,
        by_reference(builder),
        result,
    )
    view, shared = View(extent, gate, True, 500.0, 0.0), by_reference(bench)
    for index in range(len(frames)):
        f = frames[index]
        damage[index] = rate(
            shared, view, ((f[0, 0], f[1, 0], f[2, 0]), (f[0, 1], f[1, 1], f[2, 1])), 0.0
        )


def ten_degree_grid(of_shear):
    steps = np.arange(0, 180, 10)
    angles = [
        (turn, tilt, twist)
        for turn in steps
        for tilt in steps - 90
        for twist in (steps if of_shear else [0])
    ]
    return Rotation.from_euler("ZYX", angles, degrees=True).as_matrix()


def scan(plan, channels, tensors, grid):
    """The largest damage that the scan finds, that on the grid, and that of another maximum."""
    setup, loads, rng = plan.regions[0].setup, long_loads(channels, 0), np.random.default_rng(0)
    builder, of_shear = new_builder(loads.samples, len(loads.channels)), len(grid) > 400
    bench = Bench(
        builder.history, setup.rule, steps_of(setup.rule.ladder), new_tally(loads.samples)
    )

    def damage_on(frames, gate):
        damage, frames = np.zeros(len(frames)), np.ascontiguousarray(frames)
        _rate_frames(
            tensors, loads, setup.notch, builder, bench, np.zeros(RESULT_SIZE), frames, gate, damage
        )
        return damage

    frames, damage, rival = grid, damage_on(grid, 0.35), 0.0
    on_grid = damage_on(grid[np.argsort(-damage)[:8]], 0.0).max()
    for spread, kept, drawn, gate in CLOUDS:
        best, drawn = frames[np.argsort(-damage)[:kept]], drawn if of_shear else drawn // 3
        turns = Rotation.from_rotvec(spread * rng.standard_normal((drawn, 3))).as_matrix()
        frames = np.concatenate([best, best[np.arange(drawn) % kept] @ turns])
        damage = damage_on(frames, gate)
        is_far = np.abs(frames[:, :, 0] @ frames[damage.argmax(), :, 0]) < np.cos(np.radians(20))
        rival = max(rival, damage[is_far].max(initial=0) / damage.max())
    return max(damage_on(frames[np.argsort(-damage)[:8]], 0.0).max(), on_grid), on_grid, rival


def main():
    chosen = choose(__doc__, 1000)
    print(
        f"{chosen.nodes:,} of 100,000 nodes x {chosen.samples:,} samples."
        " A miss is the scan's damage over the other, less 1.\n"
    )
    print(
        "| Job | Load | With two maxima within 5% | Worst miss | Misses over 1% | 10° grid: median, worst |"
    )
    print("| --- " * 6 + "|")
    for row in map(ROWS.get, chosen.rows):
        cases, points = unit_cases(100_000, row.channels)
        sample = np.random.default_rng(7).choice(100_000, chosen.nodes, replace=False)
        for load in chosen.loads:
            signals = row.size * LOADS[load](row.channels, chosen.samples)
            job = row.job(mesh_of(cases[:, sample], points[sample]), signals)
            result, plan, channels = fepost.run(job), prepare(job), Channels.of(signals, True)
            grid = ten_degree_grid(plan.regions[0].setup.rule.channels[0, 2] != 0)
            tensors = long_tensors(channels, cases[:, sample].swapaxes(0, 1))
            with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
                scans = pool.map(
                    scan, *zip(*((plan, channels, node, grid) for node in tensors), strict=True)
                )
                dense, on_grid, rival = np.transpose(list(scans))
            miss, grid_miss = dense / result.damage - 1, dense / on_grid - 1
            print(
                f"| {row} | {load} | {np.sum(rival > 0.95)} | {miss.max():.2%} | {np.sum(miss > 0.01)} |"
                f" {np.median(grid_miss):.0%}, {grid_miss.max():.0%} |",
                flush=True,
            )
            if result.damage_bound is not None and np.any(dense > result.damage_bound):
                raise RuntimeError("The scan found a plane above damage_bound.")


if __name__ == "__main__":
    main()
