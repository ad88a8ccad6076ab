"""Random vibration from modes: the speed beside FLife's on one thread, and the memory of a large job.

python benchmarks/vibration.py [speed|memory] [nodes]
"""

import sys
import time
from functools import partial

import numpy as np
import pyvista as pv
from common import peak_megabytes, timed
from threadpoolctl import threadpool_limits

import fepost
from fepost.model import SOLID, Case, Kind, Model

DAMPING, LEVEL, BAND, STRENGTH, SLOPE = 0.02, 0.1, (20, 2000), 200, 6
# FLife needs even steps. These keep its error in life below 0.1%, with a first mode at 180 Hz.
LINES = np.linspace(*BAND, 991)
PEER_NODES = {"von-mises": 200, "normal-stress": 20}
ROUNDS = 5  # the table has their medians


def structure(modes):
    """Frequencies, and participation factors that fall with them."""
    frequencies = np.geomspace(180, 4000, modes)
    return frequencies, np.random.default_rng(0).standard_normal(modes) * 180 / frequencies


def mode_stress(nodes, number, frequency):
    return np.random.default_rng(number).standard_normal((nodes, 6)) * frequency**2 / 500


def job(nodes, modes, method, *, is_held):
    """A mode's stress is held in memory, or made when it is asked for, as a file's would be parsed."""
    frequencies, factors = structure(modes)
    cases = []
    for number, frequency in enumerate(frequencies, 1):
        load = partial(mode_stress, nodes, number, frequency)
        load = partial(np.asarray, load()) if is_held else load
        cases.append(Case(f"mode {number}", {SOLID: load}, time=frequency, kind=Kind.MODE))
    grid = pv.PolyData(
        np.random.default_rng(0).random((nodes, 3)) * 100
    ).cast_to_unstructured_grid()
    return {
        "model": Model(np.arange(1, nodes + 1), grid, tuple(cases), "made-up modes"),
        "material": {"sn": {"strength": STRENGTH, "cycles": 1e6, "slope": SLOPE}},
        "dynamics": {"damping": DAMPING, "participation": {"z": factors}, "modes": f"1-{modes}"},
        "load": {"base": "z", "psd": [[f, LEVEL] for f in BAND], "duration": 1},
        "analysis": {"method": method, "nodes": "all", "life_cap": np.inf},
    }


def spectral_matrices(stress):
    """Each node's (lines, 6, 6), which FLife's user must build. Its order of shears is xy xz yz."""
    frequencies, factors = structure(len(stress))
    own, driven = 2 * np.pi * frequencies, 2 * np.pi * LINES[:, None]
    coordinates = -9806.65 * factors / (own**2 - driven**2 + 2j * DAMPING * own * driven)
    for node in stress[..., [0, 1, 2, 3, 5, 4]].swapaxes(0, 1):
        response = coordinates @ node
        yield LEVEL * (response[:, :, None] * response[:, None, :].conj()).real


def flife_lives(matrices, method):
    import FLife

    lives = []
    for matrix in matrices:
        stress = FLife.EquivalentStress(input={"PSD": matrix, "f": LINES})
        stress.EVMS() if method == "von-mises" else stress.max_normal()
        lives.append(FLife.Dirlik(stress).get_life(C=1e6 * STRENGTH**SLOPE, k=SLOPE))
    return np.array(lives)


def timed_run(tables):
    """The seconds from the stacked stress to the lives, those of the whole job, and the result."""
    starts = {}
    seconds, result = timed(
        fepost.run,
        tables,
        threads=1,
        progress=lambda stage, *_: starts.setdefault(stage, time.perf_counter()),
    )
    return starts["Finding hot spots"] - starts["Assessing the spectra"], seconds, result


def one_round(tables, stress, method):
    """Nodes a second and their ratio, in the order of the table; and the lives over FLife's."""
    assessing, whole, result = timed_run(tables)
    both, lives = timed(flife_lives, spectral_matrices(stress), method)
    judging, _ = timed(flife_lives, list(spectral_matrices(stress)), method)
    nodes, count = len(result.life), len(lives)
    ours, theirs = nodes / assessing, count / both
    rates = ours, theirs, ours / theirs, nodes / whole, count / judging
    return rates, result.life[:count] / lives


def speed(nodes=200_000, modes=50):
    """Both go from the modes' stress to lives. The whole job also stacks that and finds hot spots."""
    columns = "fepost", "FLife", "Ratio", "fepost's whole job", "FLife, given its matrices"
    columns += "Ratio, least to most", "Life over FLife's"
    print(f"| Nodes a second | {' | '.join(columns)} |\n" + "| --- " * 8 + "|")
    for method, count in PEER_NODES.items():
        tables = job(nodes, modes, method, is_held=True)
        stress = np.array([tables["model"].stress(n + 1)[:count] for n in range(modes)])
        fepost.run(job(100, modes, method, is_held=True), threads=1)
        flife_lives(spectral_matrices(stress[:, :1]), method)
        rounds = [one_round(tables, stress, method) for _ in range(ROUNDS)]
        rates, lives = np.array([rates for rates, _ in rounds]), rounds[0][1]
        print(
            f"| `{method}` | {' | '.join(f'{rate:,.0f}' for rate in np.median(rates, axis=0))} |"
            f" {rates[:, 2].min():.0f} to {rates[:, 2].max():.0f} |"
            f" {lives.min():.3f} to {lives.max():.3f} |",
            flush=True,
        )


def memory(nodes=1_000_000, modes=100):
    seconds, _ = timed(fepost.run, job(nodes, modes, "von-mises", is_held=False), threads=1)
    print(f"{nodes:,} nodes x {modes} modes: {seconds:.0f} s, {peak_megabytes():,.0f} MB at most")


if __name__ == "__main__":
    sizes = [int(size) for size in sys.argv[2:]]
    with threadpool_limits(1):
        for part in (memory, speed):  # the peak of memory holds for the whole process
            if sys.argv[1:2] in ([], [part.__name__]):
                part(*sizes)
