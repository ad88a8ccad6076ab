"""Rebuilds bracket.inp, bracket.frd.gz and road.csv. Needs gmsh (the `examples` extra) and CalculiX.

An aluminium angle, held at two bolt holes, carries a steel pin. The cases are 1 kN at the pin's end
along z, y and x.
"""

import sys
from pathlib import Path

import gmsh
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import calculix

BASE, WALL, HEIGHT, PIN_RADIUS, PIN_END = 13.0, 10.0, 48.0, 5.0, -24.0


def edges_within(low: tuple, high: tuple) -> list[int]:
    box = *(np.array(low) - 0.01), *(np.array(high) + 0.01)
    return [tag for _, tag in gmsh.model.occ.getEntitiesInBoundingBox(*box, 1)]


def mesh() -> list[int]:
    """Returns the volumes of the angle and of the pin."""
    shapes = gmsh.model.occ
    angle = shapes.fuse(
        [(3, shapes.addBox(0, -18, 0, 60, 36, BASE))], [(3, shapes.addBox(0, -18, 0, WALL, 36, 64))]
    )[0]
    angle = shapes.fillet([angle[0][1]], edges_within((WALL, -18, BASE), (WALL, 18, BASE)), [4.0])
    holes = [(3, shapes.addCylinder(46, y, 0, 0, 0, BASE, 4)) for y in (-9, 9)]
    angle = shapes.cut(angle, holes)[0]
    collar = shapes.addCylinder(0, 0, HEIGHT, -5, 0, 0, 12)
    shank = shapes.addCylinder(-5, 0, HEIGHT, PIN_END + 5, 0, 0, PIN_RADIUS)
    pin = shapes.fuse([(3, collar)], [(3, shank)])[0]
    pin = shapes.fillet([pin[0][1]], edges_within((-5, -6, HEIGHT - 6), (-5, 6, HEIGHT + 6)), [2.0])
    volumes = [own[0][1] for own in shapes.fragment(angle, pin)[1]]
    shapes.synchronize()

    def size(_dimension: int, _tag: int, x: float, y: float, z: float, _size: float) -> float:
        to_fillet = np.hypot(x - WALL - 0.7, z - BASE - 2.3)
        to_shoulder = np.hypot(x + 6.3, np.hypot(y, z - HEIGHT) - PIN_RADIUS)
        return min(1.0 + 0.45 * to_fillet, 0.9 + 0.7 * to_shoulder, 7.0)

    gmsh.model.mesh.setSizeCallback(size)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 8)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.model.mesh.generate(3)
    return volumes


def build(folder: Path) -> None:
    with calculix.meshing():
        volumes, cards = mesh(), calculix.mesh_cards(3, decimals=4)
        for name, volume, elastic in zip(
            ("ANGLE", "PIN"), volumes, ("77000, 0.32", "206000, 0.3"), strict=True
        ):
            cards += calculix.solid_cards(name, volume, ["*ELASTIC", elastic])
        bores = gmsh.model.getEntitiesInBoundingBox(41, -14, -1, 51, 14, BASE + 1, 2)
        cards += [*calculix.node_set("BOLTS", bores), "*BOUNDARY", "BOLTS, 1, 3"]
        for force in 1000 * np.eye(3)[::-1] / (np.pi * PIN_RADIUS**2):
            loads = calculix.traction_cards(
                calculix.entities_at(2, 0, PIN_END),
                lambda at, own=force: np.tile(own, (len(at), 1)),
            )
            cards += calculix.static_step(loads)
    (folder / "bracket.inp").write_text("\n".join(cards) + "\n")
    calculix.solve(cards, folder / "bracket.frd.gz")
    # A made-up record: filtered noise about a static weight.
    white = np.random.default_rng(3).standard_normal((2, 160))
    forces = np.array([np.convolve(own, [1, 2, 1], "same") for own in white]).T * [0.12, 0.06] - [
        0.3,
        0,
    ]
    table = np.column_stack([0.025 * np.arange(160), forces])
    header = "time [s],vertical [kN],lateral [kN]"
    np.savetxt(folder / "road.csv", table, "%.3f", ",", header=header, comments="")


if __name__ == "__main__":
    build(Path(__file__).parent)
