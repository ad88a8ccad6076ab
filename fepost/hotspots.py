"""Hot spots: the worst node of each separate region."""

from dataclasses import dataclass

import numpy as np

from .engine import Setup
from .kernels.columns import DAMAGE, LOCAL_PEAK, NORMAL, PARAMETER, UTILISATION
from .kernels.cycle_damage import SWT
from .kernels.jit import Floats
from .mesh.peaks import separate_peaks
from .model import Model

MOST_HOTSPOTS = 20
# Two spots are separate if the stress dips by this factor between them; mesh noise is less.
_STRESS_DIP = 1.1
# The life ratio that goes with it is kept within these limits, as curves may be flat or steep.
_LIFE_DIP = (2.0, 10.0)


@dataclass(frozen=True, kw_only=True)
class HotSpot:
    rank: int
    node_id: int
    x: float
    y: float
    z: float
    life: float
    life_hours: float | None
    """Where the loads have a time base."""
    damage: float
    parameter: float
    """The criterion's value in the worst cycle."""
    peak_stress: float
    """The largest von Mises stress after correction, MPa."""
    normal_x: float
    normal_y: float
    normal_z: float
    utilisation: float | None
    estimated: bool
    """Whether the material has estimated properties."""


def _life_dip(setup: Setup) -> float:
    curve = setup.criterion.curve
    factor = _STRESS_DIP ** (2 if setup.criterion.formula == SWT else 1)
    return float(np.clip(1e5 * curve.damage(factor * curve.level(1e5)), *_LIFE_DIP))


def find_hotspots(
    model: Model, results: Floats, life: Floats, setup: Setup, seconds: float | None
) -> list[HotSpot]:
    height = -np.log(np.where(life < setup.analysis.life_cap, life, np.nan))
    if model._has_positions:
        peaks = separate_peaks(model.grid, height, np.log(_life_dip(setup)), MOST_HOTSPOTS)
    else:
        peaks = np.argsort(-height, kind="stable")[: min(MOST_HOTSPOTS, np.sum(~np.isnan(height)))]
    spots = []
    for rank, node in enumerate(peaks, 1):
        x, y, z = map(float, model.grid.points[node] if model._has_positions else [np.nan] * 3)
        row = results[node].tolist()
        spots.append(
            HotSpot(
                rank=rank,
                node_id=int(model.node_ids[node]),
                x=x,
                y=y,
                z=z,
                life=float(life[node]),
                life_hours=seconds and float(life[node]) * seconds / 3600,
                damage=row[DAMAGE],
                parameter=row[PARAMETER],
                peak_stress=row[LOCAL_PEAK],
                normal_x=row[NORMAL],
                normal_y=row[NORMAL + 1],
                normal_z=row[NORMAL + 2],
                utilisation=None if setup.criterion.limit is None else row[UTILISATION],
                estimated=bool(setup.material.estimated),
            )
        )
    return spots
