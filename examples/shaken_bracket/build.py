"""Rebuilds bracket.frd.gz, .dat and .inp. Needs gmsh (the `examples` extra) and CalculiX.

An aluminium angle is clamped under its foot, and carries a steel sensor at the top of its wall. The
cases are its first modes, and then 1 g of gravity against x, y and z.
"""

import sys
from pathlib import Path

import gmsh
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import calculix

FOOT, WALL, HEIGHT, WIDTH, FILLET, MODES = 8.0, 3.0, 70.0, 24.0, 5.0, 6


def mesh() -> list[int]:
    """Returns the volumes of the angle and of the sensor."""
    shapes = gmsh.model.occ
    foot = shapes.addBox(-10, -WIDTH / 2, 0, 24, WIDTH, FOOT)
    wall = shapes.addBox(0, -WIDTH / 2, 0, WALL, WIDTH, HEIGHT)
    angle = shapes.fuse([(3, foot)], [(3, wall)])[0]
    box = -0.1, -WIDTH, FOOT - 0.1, WALL + 0.1, WIDTH, FOOT + 0.1
    across = [
        tag
        for _, tag in shapes.getEntitiesInBoundingBox(*box, 1)
        if shapes.getMass(1, tag) > WIDTH - 0.1
    ]
    angle = shapes.fillet([angle[0][1]], across, [FILLET])
    sensor = [(3, shapes.addBox(WALL, -WIDTH / 2, HEIGHT - 24, 30, WIDTH, 24))]
    volumes = [own[0][1] for own in shapes.fragment(angle, sensor)[1]]
    shapes.synchronize()

    def size(_dimension: int, _tag: int, x: float, y: float, z: float, _size: float) -> float:
        return min(1.4 + 0.55 * np.hypot(max(abs(x - WALL / 2) - 3, 0), z - FOOT - FILLET + 1), 9.0)

    gmsh.model.mesh.setSizeCallback(size)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.option.setNumber("Mesh.HighOrderOptimize", 1)
    gmsh.model.mesh.generate(3)
    return volumes


def build(folder: Path) -> None:
    with calculix.meshing():
        volumes, cards = mesh(), calculix.mesh_cards(3, decimals=4)
        materials = {"ANGLE": ("77000, 0.32", "2.7e-9"), "SENSOR": ("206000, 0.3", "7.85e-9")}
        for (name, (elastic, density)), volume in zip(materials.items(), volumes, strict=True):
            cards += calculix.solid_cards(name, volume, ["*ELASTIC", elastic, "*DENSITY", density])
        cards += [
            *calculix.node_set("TABLE", calculix.entities_at(2, 2, 0)),
            "*BOUNDARY",
            "TABLE, 1, 3",
        ]
    cards += ["*STEP", "*FREQUENCY", str(MODES), "*EL FILE", "S, NOE", "*END STEP"]
    for direction in ("-1, 0, 0", "0, -1, 0", "0, 0, -1"):
        cards += calculix.static_step(["*DLOAD, OP=NEW", f"EALL, GRAV, 9806.65, {direction}"])
    (folder / "bracket.inp").write_text("\n".join(cards) + "\n")
    calculix.solve(cards, folder / "bracket.frd.gz", listing=folder / "bracket.dat")


if __name__ == "__main__":
    build(Path(__file__).parent)
