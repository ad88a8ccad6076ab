"""`fepost info`."""

import numpy as np
import pyvista as pv

from ..elasticity import von_mises
from ..errors import listing
from ..model import Model
from ..notes import counted
from .console import say, show_notes, show_table


def peak_stress(model: Model, position: int) -> tuple[float, int | None, int]:
    """A case's largest von Mises stress over shell faces, its node, and the nodes without stress."""
    faces = model._case(position).stress
    stress = np.max([von_mises(model.stress(position, face or None)) for face in faces], axis=0)
    missing = int(np.isnan(stress).sum())
    if missing == len(stress):
        return float("nan"), None, missing
    return float(np.nanmax(stress)), int(model.node_ids[np.nanargmax(stress)]), missing


def show_model(model: Model) -> None:
    grid, rows = model.grid, []
    for position, case in enumerate(model._cases, 1):
        peak, node, missing = peak_stress(model, position)
        time = "" if case.time is None else f"{case.time:.6g}"
        strain = "yes" if case.strain else "no"
        rows.append(
            [str(position), case.name, time, f"{peak:.6g}", str(node or ""), strain, str(missing)]
        )
    say(
        f"{model._origin}: {counted(grid.n_points, 'node')}, {counted(grid.n_cells, 'element')}",
        "bold",
    )
    types = zip(*np.unique(grid.celltypes if grid.n_cells else [], return_counts=True), strict=True)
    names = (f"{n:,} {pv.CellType(kind).name.lower().replace('_', ' ')}" for kind, n in types)
    say(f"Elements: {listing(names) or 'none'}")
    say(f"Size: {' x '.join(f'{side:.5g}' for side in np.ptp(model.points, axis=0))} mm")
    say(
        f"Fields: {listing(dict.fromkeys(name for case in model._cases for name in case.fields), 60)}"
    )
    headers = ["Case", "Name", "Time", "Peak von Mises, MPa", "At node", "Strain", "Missing nodes"]
    show_table(headers, rows, left=["Name"])
    unfit = [
        f"No life will be given for {counted(int(mask.sum()), 'node')}: {reason}."
        for reason, mask in model._unfit.items()
        if mask.any()
    ]
    doubts = model._doubts(range(1, len(rows) + 1))
    show_notes([*model._notes.warnings, *doubts, *unfit], model._notes.assumptions)
