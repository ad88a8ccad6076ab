"""Rebuilds plate.frd.gz. Needs gmsh (the `examples` extra) and CalculiX.

A quarter of a thin plate, 30 hole diameters wide, under 1 MPa of tension along x. That is wide
enough for Kirsch's solution for the infinite plate to hold.
"""

import sys
from pathlib import Path

import gmsh
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import calculix

RADIUS, HALF_WIDTH, THICKNESS = 5.0, 150.0, 0.1


def mesh(around: int, outward: int) -> None:
    """Two patches of quadrilaterals that grow away from the hole."""
    shapes = gmsh.model.geo
    centre = shapes.addPoint(0, 0, 0)
    directions = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0]])
    inner = [shapes.addPoint(*(RADIUS * d / np.linalg.norm(d))) for d in directions]
    outer = [shapes.addPoint(*(HALF_WIDTH * d)) for d in directions]
    spokes = [shapes.addLine(a, b) for a, b in zip(inner, outer, strict=True)]
    for spoke in spokes:
        shapes.mesh.setTransfiniteCurve(spoke, outward + 1, coef=300 ** (1 / outward))
    for i in range(2):
        arc = shapes.addCircleArc(inner[i], centre, inner[i + 1])
        edge = shapes.addLine(outer[i], outer[i + 1])
        patch = shapes.addPlaneSurface(
            [shapes.addCurveLoop([spokes[i], edge, -spokes[i + 1], -arc])]
        )
        shapes.mesh.setTransfiniteCurve(arc, around + 1)
        shapes.mesh.setTransfiniteCurve(edge, around + 1)
        shapes.mesh.setTransfiniteSurface(patch)
        shapes.mesh.setRecombine(2, patch)
    shapes.synchronize()
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
    gmsh.model.mesh.generate(2)


def model_cards(
    material: list[str], around: int = 16, outward: int = 70, stress: float = 1.0
) -> tuple[list[str], list[str]]:
    """The deck up to its first step, and the loads for a far-field stress."""
    with calculix.meshing():
        mesh(around, outward)
        cards = [
            *calculix.mesh_cards(2),
            *calculix.node_set("XSYM", calculix.entities_at(1, 0, 0.0)),
            *calculix.node_set("YSYM", calculix.entities_at(1, 1, 0.0)),
            *["*MATERIAL, NAME=STEEL", *material],
            *["*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL", str(THICKNESS)],
            *["*BOUNDARY", "XSYM, 1, 1", "YSYM, 2, 2"],
        ]
        loads = calculix.traction_cards(
            calculix.entities_at(1, 0, HALF_WIDTH),
            lambda points: np.tile([stress * THICKNESS, 0, 0], (len(points), 1)),
        )
    return cards, loads


def build(result: Path) -> None:
    cards, loads = model_cards(["*ELASTIC", "77000, 0.32"])
    calculix.solve([*cards, *calculix.static_step([*loads, "*NODE FILE", "U"])], result)


if __name__ == "__main__":
    build(Path(__file__).parent / "plate.frd.gz")
