"""Rebuilds tube.frd.gz and tube.inp: a T joint of round tubes, in shells. Needs gmsh and ccx.

The chord is 168.3 x 8 mm and held at both ends, and the brace is 88.9 x 5 mm. The cases are a
force of 1 kN at the brace's end: along the brace, along the chord, and across both.
"""

import sys
from pathlib import Path

import gmsh
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from calculix import entities_at, meshing, node_set, solve, static_step, traction_cards

CHORD, CHORD_WALL, LENGTH = 160.3 / 2, 8.0, 800.0  # the radii are those of the middle surfaces
BRACE, BRACE_WALL, HEIGHT = 83.9 / 2, 5.0, 300.0


def tube(centre, axis, radius, length):
    occ = gmsh.model.occ
    circle = occ.addCircle(*centre, radius, zAxis=axis)
    return [part for part in occ.extrude([(1, circle)], *np.multiply(axis, length)) if part[0] == 2]


def make_mesh(size):
    """Returns the surfaces of the chord and of the brace, and the curves where they meet."""
    occ = gmsh.model.occ
    chord = tube((-LENGTH / 2, 0, 0), (1, 0, 0), CHORD, LENGTH)
    occ.rotate(chord, 0, 0, 0, 1, 0, 0, np.pi / 2)  # its seam is then clear of the brace
    chord, brace = occ.fragment(chord, tube((0, 0, 0), (0, 0, 1), BRACE, HEIGHT))[1]
    brace.sort(key=lambda part: occ.getCenterOfMass(*part)[2])
    occ.remove(brace[:-1], recursive=True)
    occ.synchronize()
    rims = (set(gmsh.model.getBoundary(part, False, False)) for part in (chord, brace[-1:]))
    junction = sorted(set.intersection(*rims))

    def local_size(dimension, tag, x, y, z, default):
        gap = np.hypot(np.hypot(x, y) - BRACE, np.hypot(y, z) - CHORD) if z > 0 else 100
        return min(size + 0.4 * max(gap - 8, 0), 45)

    gmsh.model.mesh.setSizeCallback(local_size)
    for option in ("MeshSizeExtendFromBoundary", "MeshSizeFromPoints"):
        gmsh.option.setNumber(f"Mesh.{option}", 0)
    for option in ("RecombineAll", "SecondOrderIncomplete"):
        gmsh.option.setNumber(f"Mesh.{option}", 1)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(2)
    return chord, brace[-1:], junction


def shell_cards(name, surfaces, wall):
    cards = []
    for surface in surfaces:
        for kind, numbers, nodes in zip(*gmsh.model.mesh.getElements(*surface), strict=True):
            cards.append(f"*ELEMENT, TYPE={ {9: 'S6', 16: 'S8R'}[kind] }, ELSET={name}")
            rows = np.column_stack([numbers, nodes.reshape(len(numbers), -1)])
            cards += [", ".join(map(str, row)) for row in rows]
    return [*cards, f"*SHELL SECTION, ELSET={name}, MATERIAL=STEEL", str(wall)]


def build(folder, size=5.0):
    with meshing():
        chord, brace, junction = make_mesh(size)
        ids, points, _ = gmsh.model.mesh.getNodes()
        cards = ["*NODE, NSET=NALL"]
        for node, (x, y, z) in zip(ids, points.reshape(-1, 3), strict=True):
            cards.append(f"{node}, {x:.5f}, {y:.5f}, {z:.5f}")
        cards += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "210000, 0.3"]
        cards += shell_cards("CHORD", chord, CHORD_WALL) + shell_cards("BRACE", brace, BRACE_WALL)
        cards += node_set("JUNCTION", junction)
        cards += node_set("ENDS", entities_at(1, 0, -LENGTH / 2) + entities_at(1, 0, LENGTH / 2))
        cards += ["*BOUNDARY", "ENDS, 1, 3"]
        for direction in np.eye(3)[[2, 0, 1]]:
            per_length = 1000 * direction / (2 * np.pi * BRACE)
            loads = traction_cards(entities_at(1, 2, HEIGHT), lambda p, f=per_length: f + 0 * p)
            cards += static_step(loads)
    (folder / "tube.inp").write_text("\n".join(cards) + "\n")
    solve(cards, folder / "tube.frd.gz")


if __name__ == "__main__":
    build(Path(__file__).parent)
