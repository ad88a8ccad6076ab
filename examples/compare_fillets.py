"""
Comparing three fillets
=======================

A stepped bar is meshed, solved and assessed for each fillet radius. This needs gmsh, from the
``examples`` extra, and CalculiX.
"""

import tempfile
from pathlib import Path

import calculix
import gmsh
import numpy as np

import fepost

NARROW, WIDE, LENGTH, THICKNESS = 10.0, 20.0, 50.0, 0.1  # half widths, and the length of each part


def mesh(radius: float) -> None:
    """The upper half of the bar, with the shoulder at x = 0."""
    shapes = gmsh.model.geo
    corners = [(-LENGTH, 0), (LENGTH, 0), (LENGTH, NARROW), (radius, NARROW), (0, NARROW + radius)]
    corners += [(0, WIDE), (-LENGTH, WIDE)]
    points = [
        shapes.addPoint(*at, 0, radius / 14 if n in (3, 4) else 4) for n, at in enumerate(corners)
    ]
    centre = shapes.addPoint(radius, NARROW + radius, 0)
    sides = [
        shapes.addCircleArc(start, centre, end) if n == 3 else shapes.addLine(start, end)
        for n, (start, end) in enumerate(zip(points, points[1:] + points[:1], strict=True))
    ]
    shapes.addPlaneSurface([shapes.addCurveLoop(sides)])
    shapes.synchronize()
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.model.mesh.generate(2)


def solve(radius: float, result: Path) -> None:
    """Under 1 MPa in the narrow part."""
    with calculix.meshing():
        mesh(radius)
        loads = calculix.traction_cards(
            calculix.entities_at(1, 0, LENGTH), lambda at: np.tile([THICKNESS, 0, 0], (len(at), 1))
        )
        cards = [
            *calculix.mesh_cards(2),
            *calculix.node_set("HELD", calculix.entities_at(1, 0, -LENGTH)),
            *calculix.node_set("MIDDLE", calculix.entities_at(1, 1, 0.0)),
            *["*MATERIAL, NAME=ALLOY", "*ELASTIC", "77000, 0.32"],
            *["*SOLID SECTION, ELSET=EALL, MATERIAL=ALLOY", str(THICKNESS)],
            *["*BOUNDARY", "HELD, 1, 1", "MIDDLE, 2, 2"],
            *calculix.static_step([*loads, "*NODE FILE", "U"]),
        ]
    calculix.solve(cards, result)


print("Radius, mm     Kt       Life  Safety factor for 1e6 cycles")
with tempfile.TemporaryDirectory() as folder:
    for radius in (1.0, 2.0, 4.0):
        solve(radius, path := Path(folder, "bar.frd.gz"))
        model = fepost.read(path, stress_unit="MPa", length_unit="mm")
        job = {
            "model": model,
            "material": "6082-T6",
            "load": [{"case": 1, "amplitude": 80}],
            "analysis": {"method": "normal-stress", "notch": "gradient", "target_life": 1e6},
        }
        result = fepost.run(job)
        result.save(f"fillet-{radius:g}-results", report=False)
        spot = result.hotspots[0]
        concentration = np.nanmax(model.stress(1)[:, :2].sum(axis=1))
        print(f"{radius:10.1f} {concentration:6.2f} {spot.life:10.3g} {spot.safety_factor:14.2f}")
