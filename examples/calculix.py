"""Takes the current gmsh model through CalculiX. Shared by the scripts that rebuild the examples."""

import gzip
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import gmsh
import numpy as np

# gmsh element type: the CalculiX element, and the gmsh position of each of its nodes.
ELEMENTS = {
    9: ("CPS6", [0, 1, 2, 3, 4, 5]),
    11: ("C3D10", [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
    16: ("CPS8", [0, 1, 2, 3, 4, 5, 6, 7]),
}
Entity = tuple[int, int]


@contextmanager
def meshing() -> Iterator[None]:
    """A fresh gmsh model, without gmsh's messages."""
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        yield
    finally:
        gmsh.finalize()


def entities_at(dimension: int, axis: int, position: float) -> list[Entity]:
    """The faces or edges that lie in a coordinate plane."""
    box = [-1e6] * 3 + [1e6] * 3
    box[axis], box[axis + 3] = position - 1e-4, position + 1e-4
    return gmsh.model.getEntitiesInBoundingBox(*box, dimension)


def mesh_cards(dimension: int, decimals: int = 10) -> list[str]:
    """All nodes, and the elements as the set EALL."""
    ids, points, _ = gmsh.model.mesh.getNodes()
    cards = ["*NODE, NSET=NALL"]
    for node, point in zip(ids, points.reshape(-1, 3), strict=True):
        cards.append(f"{node}, " + ", ".join(f"{part:.{decimals}f}" for part in point))
    for kind, numbers, nodes in zip(*gmsh.model.mesh.getElements(dimension), strict=True):
        name, order = ELEMENTS[kind]
        cards.append(f"*ELEMENT, TYPE={name}, ELSET=EALL")
        for number, row in zip(numbers, nodes.reshape(len(numbers), -1)[:, order], strict=True):
            cards.append(", ".join(map(str, [number, *row])))
    return cards


def solid_cards(name: str, volume: int, material: list[str]) -> list[str]:
    """A volume as an element set, with a material of the same name that has these cards."""
    elements = gmsh.model.mesh.getElements(3, volume)[1][0]
    return [
        *[f"*ELSET, ELSET={name}, GENERATE", f"{elements.min()}, {elements.max()}, 1"],
        *[f"*MATERIAL, NAME={name}", *material],
        f"*SOLID SECTION, ELSET={name}, MATERIAL={name}",
    ]


def node_set(name: str, entities: Iterable[Entity]) -> list[str]:
    found = (gmsh.model.mesh.getNodes(*entity, includeBoundary=True)[0] for entity in entities)
    return [f"*NSET, NSET={name}", *(f"{node}," for node in np.unique(np.concatenate([*found])))]


def traction_cards(
    entities: Iterable[Entity], traction: Callable[[np.ndarray], np.ndarray]
) -> list[str]:
    """Consistent nodal forces for a traction, given as a function of (points, 3)."""
    forces: dict[int, np.ndarray] = {}
    for dimension, tag in entities:
        for kind, numbers, nodes in zip(*gmsh.model.mesh.getElements(dimension, tag), strict=True):
            local, weights = gmsh.model.mesh.getIntegrationPoints(kind, "Gauss4")
            shapes = gmsh.model.mesh.getBasisFunctions(kind, local, "Lagrange")[1]
            _, sizes, points = gmsh.model.mesh.getJacobians(kind, local, tag)
            loads = traction(points.reshape(-1, 3)) * np.abs(sizes)[:, None]
            nodal = np.einsum(
                "egk,g,gn->enk",
                loads.reshape(len(numbers), len(weights), 3),
                weights,
                shapes.reshape(len(weights), -1),
            )
            for node, force in zip(nodes, nodal.reshape(-1, 3), strict=True):
                forces[node] = forces.get(node, 0.0) + force
    return ["*CLOAD, OP=NEW"] + [
        f"{node}, {axis + 1}, {value:.9e}"
        for node, force in forces.items()
        for axis, value in enumerate(force)
        if value != 0
    ]


def static_step(cards: list[str]) -> list[str]:
    return ["*STEP", "*STATIC", *cards, "*EL FILE", "S, NOE", "*END STEP"]


def solve(cards: list[str], result: Path, listing: Path | None = None) -> None:
    """Run ccx on the deck and keep its result, gzipped. The `listing` is its .dat."""
    if shutil.which("ccx") is None:
        raise SystemExit("ccx was not found. On Debian and Ubuntu: apt install calculix-ccx")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.inp").write_text("\n".join(cards) + "\n")
        # One thread, so that the result is the same on every run.
        environment = {**os.environ, "OMP_NUM_THREADS": "1"}
        run = subprocess.run(
            ["ccx", "model"], cwd=folder, env=environment, capture_output=True, text=True
        )
        if run.returncode or "*ERROR" in run.stdout:
            raise SystemExit(f"ccx failed:\n{run.stdout[-2000:]}")
        result.write_bytes(gzip.compress((folder / "model.frd").read_bytes(), mtime=0))
        if listing:
            shutil.copy(folder / "model.dat", listing)
