"""A shouldered shaft with a cross hole, under six unit loads. Needs gmsh and CalculiX.

The shaft lies along x. Its cases are, in this order: bending about y, torsion, bending about z,
tension, and shear along y and z. Each gives a nominal stress of 1 MPa in the thin part.
"""

import sys
from pathlib import Path

import numpy as np
import platformdirs

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "examples"))

THICK, THIN, FILLET, HOLE = 30.0, 20.0, 2.5, 4.0  # diameters, but for the fillet's radius
THICK_LENGTH, THIN_LENGTH, HOLE_AT = 30.0, 60.0, 25.0


def _mesh(gmsh):
    shapes = gmsh.model.occ
    thick = shapes.addCylinder(-THICK_LENGTH, 0, 0, THICK_LENGTH, 0, 0, THICK / 2)
    thin = shapes.addCylinder(0, 0, 0, THIN_LENGTH, 0, 0, THIN / 2)
    (shaft,), _ = shapes.fuse([(3, thick)], [(3, thin)])
    reach = THIN / 2 + 0.1
    root = shapes.getEntitiesInBoundingBox(-0.1, -reach, -reach, 0.1, reach, reach, 1)
    rounded = shapes.fillet([shaft[1]], [tag for _, tag in root], [FILLET])
    shapes.cut(rounded, [(3, shapes.addCylinder(HOLE_AT, 0, -THIN, 0, 0, 2 * THIN, HOLE / 2))])
    shapes.synchronize()

    def size(dimension, tag, x, y, z, suggested):
        below = THIN / 2 - np.hypot(y, z)
        from_fillet = np.hypot(x - 0.7 * FILLET, below)
        from_mouth = np.hypot(np.hypot(x - HOLE_AT, y) - HOLE / 2, 0.4 * below)
        return min(1.1 + 0.4 * from_fillet, 0.5 + 0.5 * from_mouth, 2.4)

    gmsh.model.mesh.setSizeCallback(size)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.model.mesh.generate(3)


def _tractions():
    radius = THIN / 2
    shear = radius / (4 * THIN_LENGTH)  # its moment gives the nominal stress at the shoulder
    return [
        lambda points: np.outer(points[:, 2] / radius, [1, 0, 0]),
        lambda points: np.cross([1, 0, 0], points) / radius,
        lambda points: np.outer(points[:, 1] / radius, [1, 0, 0]),
        lambda points: np.tile([1.0, 0, 0], (len(points), 1)),
        lambda points: np.tile([0, shear, 0], (len(points), 1)),
        lambda points: np.tile([0, 0, shear], (len(points), 1)),
    ]


def solved():
    """The path of the result, which is solved on first use and then kept in the user's cache."""
    result = platformdirs.user_cache_path("fepost") / "benchmarks/drilled_shaft.frd.gz"
    if result.exists():
        return result
    import calculix
    import gmsh

    with calculix.meshing():
        _mesh(gmsh)
        free_end = calculix.entities_at(2, 0, THIN_LENGTH)
        cards = [
            *calculix.mesh_cards(3),
            *calculix.node_set("CLAMPED", calculix.entities_at(2, 0, -THICK_LENGTH)),
            *["*MATERIAL, NAME=STEEL", "*ELASTIC", "206000, 0.3"],
            "*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL",
            *["*BOUNDARY", "CLAMPED, 1, 3"],
        ]
        for traction in _tractions():
            cards += calculix.static_step(calculix.traction_cards(free_end, traction))
    result.parent.mkdir(parents=True, exist_ok=True)
    calculix.solve(cards, result)
    return result
