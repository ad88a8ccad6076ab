"""Rebuilds joint.inp, joint.frd.gz and direct.frd.gz. Needs gmsh (the `examples` extra) and CalculiX.

A bolt of 12 mm clamps a round aluminium flange to a steel base. The model is axisymmetric, with
contact under the head and beneath the flange. Cooling the bolt tightens it. The flange is then
pulled and pushed at its rim.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import gmsh
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import calculix

SHANK, FILLET, HEAD, BORE, RIM, OUTSIDE, GRIP = 6.0, 1.0, 10.0, 7.2, 14.0, 18.0, 20.0
COOLING, TENSION = 200.0, 60.0  # K; MPa on the rim at a load of 1
LEVELS = [1.0, -0.6, 0.5, -1.0, 0.8, -0.2]  # the history of job.toml


def mesh() -> list[int]:
    """Returns the surfaces of the bolt, the flange and the base, which share no nodes."""
    shapes = gmsh.model.occ
    shank, head = (
        shapes.addRectangle(0, 0, 0, SHANK, GRIP),
        shapes.addRectangle(0, GRIP, 0, HEAD, 8),
    )
    corner = shapes.addRectangle(SHANK, GRIP - FILLET, 0, FILLET, FILLET)
    fillet = shapes.cut(
        [(2, corner)], [(2, shapes.addDisk(SHANK + FILLET, GRIP - FILLET, 0, FILLET, FILLET))]
    )[0]
    bolt = shapes.fuse([(2, shank)], [(2, head), *fillet])[0][0][1]
    outline = [(BORE, 0), (OUTSIDE, 0), (OUTSIDE, GRIP), (RIM, GRIP), (HEAD, GRIP), (BORE, GRIP)]
    corners = [shapes.addPoint(x, y, 0) for x, y in outline]
    lines = [
        shapes.addLine(*ends) for ends in zip(corners, np.roll(corners, -1).tolist(), strict=True)
    ]
    flange = shapes.addPlaneSurface([shapes.addCurveLoop(lines)])
    base = shapes.addRectangle(BORE, -4, 0, OUTSIDE - BORE, 4)
    shapes.synchronize()
    gmsh.model.mesh.setSizeCallback(
        lambda _d, _t, x, y, _z, _s: min(
            0.04 + 0.25 * np.hypot(x - SHANK - 0.3, y - GRIP + 0.3), 2.0
        )
    )
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.model.mesh.generate(2)
    return [bolt, flange, base]


def edges(
    surface: int, lies_on: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> list[tuple[int, int]]:
    """The element and the number of each edge whose ends both pass the test on x and y."""
    ids, points, _ = gmsh.model.mesh.getNodes()
    chosen = ids[lies_on(*points.reshape(-1, 3).round(6).T[:2])]
    _, (elements,), (nodes,) = gmsh.model.mesh.getElements(2, surface)
    ends = np.isin(nodes.reshape(-1, 6)[:, :3], chosen)
    rows, sides = np.nonzero(ends & np.roll(ends, -1, axis=1))
    return list(zip(elements[rows].tolist(), (sides + 1).tolist(), strict=True))


def model_cards() -> tuple[list[str], list[tuple[int, int]]]:
    """Also returns the edges of the rim."""
    bolt, flange, base = mesh()
    cards = [card.replace("CPS6", "CAX6") for card in calculix.mesh_cards(2, decimals=5)]
    cards += calculix.node_set("BOLT", [(2, bolt)]) + calculix.node_set(
        "CLAMPED", [(2, flange), (2, base)]
    )
    faces = {
        "HEAD": edges(bolt, lambda x, y: (y == GRIP) & (x >= SHANK + FILLET)),
        "SEAT": edges(flange, lambda x, y: (y == GRIP) & (x <= HEAD)),
        "FLANGE": edges(flange, lambda x, y: y == 0),
        "BASE": edges(base, lambda x, y: y == 0),
    }
    for name, found in faces.items():
        cards += [f"*SURFACE, NAME={name}", *(f"{element}, S{side}" for element, side in found)]
    ends = gmsh.model.getEntitiesInBoundingBox(-1, -0.1, -1, SHANK + 0.1, 0.1, 1, 1)
    cards += calculix.node_set("HELD", ends + calculix.entities_at(1, 1, -4))
    cards += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "206000, 0.3", "*EXPANSION", "1.2e-5"]
    cards += ["*MATERIAL, NAME=ALUMINIUM", "*ELASTIC", "70000, 0.33", "*EXPANSION", "2.3e-5"]
    for name, surfaces in (("STEEL", [bolt, base]), ("ALUMINIUM", [flange])):
        elements = np.concatenate([gmsh.model.mesh.getElements(2, tag)[1][0] for tag in surfaces])
        cards += [f"*ELSET, ELSET={name}", *(f"{element}," for element in elements)]
        cards += [f"*SOLID SECTION, ELSET={name}, MATERIAL={name}"]
    cards += ["*SURFACE INTERACTION, NAME=SMOOTH"]
    cards += ["*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR", "2e6"]
    for pair in ("SEAT, HEAD", "FLANGE, BASE"):
        cards += ["*CONTACT PAIR, INTERACTION=SMOOTH, TYPE=SURFACE TO SURFACE", pair]
    cards += ["*INITIAL CONDITIONS, TYPE=TEMPERATURE", "NALL, 0", "*BOUNDARY", "HELD, 2, 2"]
    cards += calculix.static_step(["*TEMPERATURE", f"BOLT, {-COOLING}"])
    return cards, edges(flange, lambda x, y: (y == GRIP) & (x >= RIM))


def build(folder: Path) -> None:
    with calculix.meshing():
        tightened, rim = model_cards()
    for name, levels in (("joint", [1.0, -1.0]), ("direct", LEVELS)):
        cards = list(tightened)
        for level in levels:
            pressures = [f"{element}, P{side}, {-level * TENSION}" for element, side in rim]
            cards += calculix.static_step(["*DLOAD, OP=NEW", *pressures])
        if name == "joint":
            (folder / "joint.inp").write_text("\n".join(cards) + "\n")
        calculix.solve(cards, folder / f"{name}.frd.gz")


if __name__ == "__main__":
    build(Path(__file__).parent)
