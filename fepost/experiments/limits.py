"""A table of multiaxial fatigue limits, in which each row has its own material's limits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..assessment.point import assess
from ..core.arrays import Floats
from ..core.notes import Notes
from ..errors import FileError
from ..materials import Material
from ..readers.text_table import TextTable
from .columns import Columns, column_names
from .table import LIFE_NAMES, PHASE_UNITS, STRESS_UNITS

_OF_THE_MATERIAL = {
    "fatigue_limit": ("f_1", "f_m1", "sigma_af", "fatigue_limit"),
    "fatigue_limit_shear": ("t_1", "t_m1", "tau_af", "fatigue_limit_shear"),
    "pulsating_limit": ("f0", "pulsating_limit"),
    "pulsating_limit_shear": ("t0", "pulsating_limit_shear"),
    "ultimate_strength": ("rm", "su", "ultimate_strength"),
    "yield_strength": ("re", "sy", "yield_strength"),
}
_COMPONENTS = ("s11", "s22", "s33", "t12", "t23", "t13")
_STRESSES: dict[str, tuple[str, ...]] = {
    name + part: (name + part,) for name in _COMPONENTS for part in "am"
}
_STRESSES |= {f"s11{part}": (f"s11{part}", f"sigma_{part}") for part in "am"}
_STRESSES |= {f"t12{part}": (f"t12{part}", f"tau_{part}") for part in "am"}
_LAGS: dict[str, tuple[str, ...]] = {f"fi{name[1:]}": (f"fi{name[1:]}",) for name in _COMPONENTS}
_LAGS["fi12"] = ("fi12", "phase_deg", "phase")
_NAMES = _OF_THE_MATERIAL | _STRESSES | _LAGS
_NAMES |= {"family": ("family",), "name": ("specimen", "name", "id", "test")}
_UNITS = dict.fromkeys([*_OF_THE_MATERIAL, *_STRESSES], STRESS_UNITS)
_UNITS |= dict.fromkeys(_LAGS, PHASE_UNITS)
# Methods take curves, so each limit becomes one. A utilisation depends on neither of these numbers.
_CURVE = {"cycles": 1e6, "slope": 10}
# These keys of a material serve every row. Its own curves would be used in place of a row's limits.
_COMMON = ("family", "E", "nu", "elongation", "ultimate_strength", "yield_strength")
_SAMPLES = 360


@dataclass(frozen=True)
class Limit:
    """A load that was found to be just at the fatigue limit."""

    name: str
    kind: str
    material: Material
    stress: Floats


def is_of_limits(table: TextTable) -> bool:
    names = column_names(table)
    return bool(names & set(_OF_THE_MATERIAL["fatigue_limit"])) and not names & LIFE_NAMES


def _materials(columns: Columns, common: Material, names: list[str]) -> list[Material]:
    given = {key: columns.numbers(key) for key in _OF_THE_MATERIAL}
    columns.refuse(~(given["fatigue_limit"] > 0), "give the reversed axial limit f-1")
    columns.refuse(np.any([v < 0 for v in given.values()], axis=0), "a strength cannot be negative")
    materials = []
    for row, family in enumerate(columns.words("family")):
        keys: dict[str, Any] = {key: getattr(common, key) for key in _COMMON}
        keys |= {key: float(values[row]) for key, values in given.items() if values[row] > 0}
        keys |= {"name": f"the material of {names[row]}", "family": family or common.family}
        for limit, curve in (("fatigue_limit", "sn"), ("fatigue_limit_shear", "sn_shear")):
            if limit in keys:
                keys[curve] = {"strength": keys.pop(limit), **_CURVE}
        origin = f"{columns.table.path}, line {columns.table.rows[row][0]}"
        materials.append(Material._parse(keys, origin))
    return materials


def _kind(amplitudes: Floats, means: Floats) -> str:
    if means.any():
        return "mean"
    if np.count_nonzero(amplitudes) > 1:
        return "combined"
    return "axial" if amplitudes[:3].any() else "torsion"


def read_limits(table: TextTable, common: Material, notes: Notes) -> list[Limit]:
    """A component is mean + amplitude × sin(ωt − lag)."""
    columns = Columns(table, _NAMES, _UNITS, notes)
    amplitudes, means, lags = (
        np.nan_to_num(np.column_stack([columns.numbers(key) for key in keys]))
        for keys in ([c + "a" for c in _COMPONENTS], [c + "m" for c in _COMPONENTS], _LAGS)
    )
    columns.refuse(
        np.count_nonzero(amplitudes, axis=1) == 0,
        "give an amplitude, such as sigma_a, tau_a or s11a",
    )
    names = columns.row_names()
    angles = 2 * np.pi * np.arange(_SAMPLES)[:, None] / _SAMPLES
    return [
        Limit(name, _kind(a, m), material, m + a * np.sin(angles - np.radians(lag)))
        for name, material, a, m, lag in zip(
            names, _materials(columns, common, names), amplitudes, means, lags, strict=True
        )
    ]


def utilisation_of(limit: Limit, method: str) -> float:
    point = assess(limit.stress, limit.material, method, correction="none")
    if point.utilisation is None:
        raise FileError(
            f"Method '{point.method}' has no fatigue limit, so it gives no utilisation."
        )
    return point.utilisation
