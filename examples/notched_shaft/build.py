"""Rebuilds shaft.frd.gz and road.csv. Needs gmsh (the `examples` extra) and CalculiX.

The shaft lies along x and is clamped at its thick end. Case 1 is a bending moment of 1 N·m
about y, case 2 a torque of 1 N·m. Units are N, mm and MPa.
"""

import sys
from pathlib import Path

import gmsh
import numpy as np
from scipy.signal import butter, sosfiltfilt

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import calculix

THICK, THIN, FILLET = 30.0, 20.0, 2.5  # two diameters and a radius
THICK_LENGTH, THIN_LENGTH = 30.0, 40.0  # the shoulder is at x = 0
MOMENT = 1000.0


def mesh(fillet: float, finest: float) -> None:
    shapes = gmsh.model.occ
    corners = [
        (-THICK_LENGTH, 0),
        (-THICK_LENGTH, THICK / 2),
        (0, THICK / 2),
        (0, THIN / 2 + fillet),
        (fillet, THIN / 2),
        (THIN_LENGTH, THIN / 2),
        (THIN_LENGTH, 0),
    ]
    points = [shapes.addPoint(x, 0, z) for x, z in corners]
    centre = shapes.addPoint(fillet, 0, THIN / 2 + fillet)
    edges = [
        shapes.addCircleArc(a, centre, b) if a == points[3] else shapes.addLine(a, b)
        for a, b in zip(points, points[1:] + points[:1], strict=True)
    ]
    section = (2, shapes.addPlaneSurface([shapes.addCurveLoop(edges)]))
    shapes.revolve([section], 0, 0, 0, 1, 0, 0, 2 * np.pi)
    shapes.remove([section, (0, centre)], recursive=True)
    shapes.synchronize()

    def size(dimension: int, tag: int, x: float, y: float, z: float, suggested: float) -> float:
        from_root = np.hypot(x - 0.7 * fillet, np.hypot(y, z) - THIN / 2)
        return min(finest + 0.45 * max(from_root - 0.4 * fillet, 0), 3.0)

    gmsh.model.mesh.setSizeCallback(size)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.model.mesh.generate(3)


def build(result: Path, fillet: float = FILLET, finest: float = 0.75) -> None:
    inertia = np.pi * THIN**4 / 64

    def bending(points: np.ndarray) -> np.ndarray:
        return np.outer(MOMENT * points[:, 2] / inertia, [1, 0, 0])

    def torsion(points: np.ndarray) -> np.ndarray:
        return MOMENT / (2 * inertia) * np.cross([1, 0, 0], points)

    with calculix.meshing():
        mesh(fillet, finest)
        free_end = calculix.entities_at(2, 0, THIN_LENGTH)
        cards = [
            *calculix.mesh_cards(3),
            *calculix.node_set("CLAMPED", calculix.entities_at(2, 0, -THICK_LENGTH)),
            *["*MATERIAL, NAME=42CRMO4", "*ELASTIC", "206000, 0.3"],
            "*SOLID SECTION, ELSET=EALL, MATERIAL=42CRMO4",
            *["*BOUNDARY", "CLAMPED, 1, 3"],
            *calculix.static_step(calculix.traction_cards(free_end, bending)),
            *calculix.static_step(calculix.traction_cards(free_end, torsion)),
        ]
    calculix.solve(cards, result)


def write_history(path: Path, samples: int = 1000, rate: float = 50.0) -> None:
    """Synthetic loads: two independent band-limited noises."""
    noise = np.random.default_rng(42).standard_normal((2, 3 * samples))
    settled = slice(samples, 2 * samples)  # away from the filters' start and end
    bending = sosfiltfilt(butter(2, [1.5, 5], "bandpass", fs=rate, output="sos"), noise[0])[settled]
    torque = sosfiltfilt(butter(2, 2, fs=rate, output="sos"), noise[1])[settled]
    columns = (
        np.arange(samples) / rate,
        105 * bending / bending.std(),
        100 * torque / torque.std(),
    )
    header = "time [s],bending [N m],torsion [N m]"
    np.savetxt(path, np.column_stack(columns), "%.2f", ",", header=header, comments="")


if __name__ == "__main__":
    here = Path(__file__).parent
    build(here / "shaft.frd.gz")
    write_history(here / "road.csv")
