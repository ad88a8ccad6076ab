"""Rebuilds keyhole.frd.gz. Needs gmsh (the `examples` extra) and CalculiX.

The SAE keyhole specimen, opened by 1 kN. The origin is at the centre of the hole, the slot runs
along -x, the load acts along y, and the notch root is at x = RADIUS. docs/keyhole.md tells how far
each dimension is confirmed.
"""

import sys
from pathlib import Path

import gmsh
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import calculix

RADIUS, THICKNESS = 4.75, 9.5
ARM, BACK = 25.4, 68.6  # from the centre of the hole to the load line, and to the back face
# Assumed: the outline of a standard compact specimen, and a slot of an eighth of an inch.
HEIGHT, FRONT, SLOT = 1.2 * (ARM + BACK), 0.25 * (ARM + BACK), 3.2
LOAD = 1000.0  # N


def mesh(size: float, height: float, slot: float) -> None:
    """Quadratic tetrahedra of `size` at the notch root. They grow in proportion away from it."""
    shapes = gmsh.model.occ
    top, bottom = height / 2, -THICKNESS / 2
    plate = shapes.addBox(-ARM, -top, bottom, ARM + BACK, height, THICKNESS)
    front = shapes.addBox(-ARM - FRONT, -top, bottom, FRONT, height, THICKNESS)
    hole = shapes.addCylinder(0, 0, bottom, 0, 0, THICKNESS, RADIUS)
    cut = shapes.addBox(-ARM - FRONT, -slot / 2, bottom, ARM + FRONT, slot, THICKNESS)
    parts = shapes.cut([(3, plate), (3, front)], [(3, hole), (3, cut)])[0]
    shapes.fragment(parts, [(0, shapes.addPoint(RADIUS, 0, 0))])
    shapes.synchronize()
    gmsh.model.mesh.setSizeCallback(
        lambda _d, _t, x, y, _z, _s: size * np.clip(0.4 * np.hypot(x - RADIUS, y), 1, 20)
    )
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 12)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.model.mesh.generate(3)


def supports(height: float) -> list[str]:
    """Three corners of the back face stop rigid motion. The loads balance, so they bear nothing."""
    ids, points, _ = gmsh.model.mesh.getNodes()
    cards = ["*BOUNDARY"]
    for y, z, axes in ((-1, -1, "123"), (1, -1, "13"), (-1, 1, "1")):
        corner = [BACK, y * height / 2, z * THICKNESS / 2]
        node = ids[np.linalg.norm(points.reshape(-1, 3) - corner, axis=1).argmin()]
        cards += [f"{node}, {axis}, {axis}" for axis in axes]
    return cards


def build(result: Path, size: float = 0.8, height: float = HEIGHT, slot: float = SLOT) -> None:
    """The grips are left out: the load is spread over each arm's section at the load line."""
    shear = LOAD / (THICKNESS * (height - slot) / 2)
    with calculix.meshing():
        mesh(size, height, slot)
        cards = [
            *calculix.mesh_cards(3, decimals=6),
            *["*MATERIAL, NAME=STEEL", "*ELASTIC", "203000, 0.3"],
            "*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL",
            *supports(height),
        ]
        loads = calculix.traction_cards(
            calculix.entities_at(2, 0, -ARM),
            lambda points: np.outer(np.sign(points[:, 1]), [0, shear, 0]),
        )
    calculix.solve([*cards, *calculix.static_step(loads)], result)


if __name__ == "__main__":
    build(Path(__file__).parent / "keyhole.frd.gz")
