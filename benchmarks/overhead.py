"""What fepost.run spends outside the kernels: reading a mesh in memory, hot spots and the summary."""

from time import perf_counter as clock

import numpy as np
import pyvista as pv
from common import SHAFT, mesh_of, noise, timed, unit_cases
from large_files import bar, hexahedra

import fepost
from fepost.mesh.topology import surface_nodes

REPEATS = 3


def shafts(nodes):
    """Copies of the example's mesh, cut short at so many nodes, with the stress of `unit_cases`."""
    shaft = fepost.read(SHAFT / "shaft.frd.gz").grid
    cases, points = unit_cases(nodes, 3)
    ((kind, cells),) = shaft.cells_dict.items()
    cells = np.vstack([cells + first for first in range(0, nodes, shaft.n_points)])
    mesh = pv.UnstructuredGrid({kind: cells[cells.max(axis=1) < nodes]}, points)
    for number, stress in enumerate(cases, 1):
        mesh.point_data[f"stress_{number}"] = stress
    return mesh


def one_hill(nodes):
    """The worst case for hot spots: with fewer than are listed, every node must be visited."""
    grid = bar(nodes)
    mesh = pv.UnstructuredGrid({pv.CellType.HEXAHEDRON: hexahedra(grid)}, grid.points)
    size = 2 / (1 + np.linalg.norm(mesh.points, axis=1) / mesh.length)
    for number, tensor in enumerate(np.random.default_rng(0).normal(size=(3, 6)), 1):
        mesh.point_data[f"stress_{number}"] = np.outer(size, tensor)
    return mesh


def as_cloud(mesh):
    return mesh_of([mesh[f"stress_{number}"] for number in (1, 2, 3)], mesh.points)


def seconds_outside(mesh):
    """From the call to the choice of route, and from the last block to the return."""
    stages = []
    job = {
        "model": mesh,
        "material": "6082-T6",
        "load": [{"case": n, "history": signal} for n, signal in enumerate(25 * noise(3, 50), 1)],
        "analysis": {"method": "normal-stress", "nodes": "all", "life_cap": np.inf},
    }
    total, _ = timed(fepost.run, job, progress=lambda stage, *_: stages.append((stage, clock())))
    last_of = dict(stages)
    return total - (last_of["Assessing"] - last_of["Reading the cases"])


def main():
    print("| Model | Nodes | Outside the engine, s | Surface, s |\n| --- | --- | --- | --- |")
    for nodes in (100_000, 1_000_000):
        for name, build in (("shafts", shafts), ("one hill", one_hill)):
            mesh = build(nodes)
            for form, model in (("mesh", mesh), ("point cloud", as_cloud(mesh))):
                outside = min(seconds_outside(model) for _ in range(REPEATS if nodes < 1e6 else 1))
                surface = f"{timed(surface_nodes, mesh)[0]:.2f}" if model is mesh else ""
                print(f"| {name}, {form} | {model.n_points:,} | {outside:.2f} | {surface} |")


if __name__ == "__main__":
    main()
