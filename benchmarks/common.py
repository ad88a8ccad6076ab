"""Inputs and yardsticks shared by the benchmarks."""

import resource
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyvista as pv
from scipy.signal import butter, sosfilt
from scipy.spatial import KDTree

import fepost

ROOT = Path(__file__).resolve().parents[1]
SHAFT = ROOT / "examples/notched_shaft"


def unit_cases(nodes, channels):
    """(channels, nodes, 6) and points: the example shaft's FE stresses, repeated to fill the nodes.

    Each further case is bending or torsion at the node nearest a turned position, turned back. No
    two nodes are alike: each copy of the shaft has its own mix of the cases.
    """
    model = fepost.read(SHAFT / "shaft.frd.gz")

    tree, cases = KDTree(model.points), [model.stress(1), model.stress(2)]
    square = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
    for extra in range(channels - 2):
        angle = np.pi / 2 + 0.6 * extra
        turn = np.array(
            [[1, 0, 0], [0, np.cos(angle), -np.sin(angle)], [0, np.sin(angle), np.cos(angle)]]
        )
        stress = cases[extra % 3 == 2][tree.query(model.points @ turn)[1]][:, square]
        cases.append((turn @ stress @ turn.T)[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]])
    copy, node = np.divmod(np.arange(nodes), len(model.points))
    mix = np.random.default_rng(0).uniform(0.7, 1.0, (channels, copy.max() + 1, 1))
    return np.array(cases[:channels])[:, node] * mix[:, copy], model.points[node] + np.outer(
        copy, [100, 0, 0]
    )


def mesh_of(cases, points):
    mesh = pv.PolyData(points)
    for number, stress in enumerate(cases, 1):
        mesh.point_data[f"stress_{number}"] = stress
    return mesh


def noise(channels, samples, seed=1):
    """Independent Gaussian channels of unit variance, filtered at a fifth of the Nyquist frequency."""
    white = np.random.default_rng(seed).standard_normal((channels, samples))
    signals = sosfilt(butter(4, 0.2, output="sos"), white)
    return signals / signals.std(axis=1, keepdims=True)


class Row(NamedTuple):
    """A job. Its loads are `size` N·m times signals that peak near 4, so that the fillet yields."""

    channels: int
    method: str
    material: str
    size: float
    correction: str = "none"

    def __str__(self):
        neuber = " with Neuber" * (self.correction == "neuber")
        return f"{self.channels} x `{self.method}`{neuber}, {self.material}"

    def job(self, mesh, signals, **analysis):
        return {
            "model": mesh,
            "material": self.material,
            "load": [{"case": n, "history": signal} for n, signal in enumerate(signals, 1)],
            "analysis": {
                "method": self.method,
                "correction": self.correction,
                "nodes": "all",
                "life_cap": np.inf,
            }
            | analysis,
        }


ROWS = {
    "table": Row(3, "normal-stress", "6082-T6", 45),
    "one": Row(1, "swt", "42CrMo4", 130, "neuber"),
    "swt": Row(3, "swt", "42CrMo4", 90, "neuber"),
    "findley": Row(3, "findley", "42CrMo4", 90),
}


def timed(function, *arguments, **keys):
    began = time.perf_counter()
    outcome = function(*arguments, **keys)
    return time.perf_counter() - began, outcome


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
