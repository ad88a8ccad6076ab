"""Criteria that add normal or hydrostatic stress to the shear stress amplitude on a plane."""

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats
from ..core.notes import Effect, Notes
from ..job import Analysis
from ..kernels.damage import formulas
from ..kernels.damage.life_table import LEVEL, MEAN_WEIGHT
from ..materials.constants import Weight
from ..materials.properties import Material
from .calibration import LIVES, SOLVED, Calibration, CalibrationForm, from_stress_curves
from .criterion import (
    NORMAL_STRESS,
    SHEAR_STRESS,
    Criterion,
    Method,
    PlaneDefinition,
    mean_stress_choice,
    plane_definition_for,
)
from .lagoda import carpinteri_angle, ratio_within
from .specimens import Amplitudes, Specimen, stress_specimens

# A method that gives a test of this life so many times more gets a warning.
_MIDDLING_LIFE, _TOO_LONG = 1e5, 2


def _plus_normal(plane: Amplitudes, k: Floats) -> Floats:
    return plane.shear + k * plane.normal


PLUS_NORMAL = {
    "max-damage": CalibrationForm(_plus_normal, 20, True),
    "max-amplitude": CalibrationForm(_plus_normal, 3),
}
_PLUS_HYDROSTATIC = CalibrationForm(lambda plane, k: plane.shear + k * plane.hydrostatic, 4.5)


def _with_normal_stress(
    material: Material, analysis: Analysis, notes: Notes, given: Weight | None, plane: str
) -> Criterion:
    mean_stress_choice(analysis)
    calibration = from_stress_curves(
        PLUS_NORMAL[plane], material, given.k if given else None, analysis.method, notes
    )
    return calibration.criterion(
        formula=formulas.PLUS_PEAK,
        parameter=f"τa + {calibration.k:.4g} σn,max, MPa",
        channels=(SHEAR_STRESS, NORMAL_STRESS),
        plane_definition=plane_definition_for(plane, SHEAR_STRESS),
        plane=plane,
        amplitude=analysis.amplitude or "circle",
    )


def findley(material: Material, analysis: Analysis, notes: Notes) -> Criterion:
    """τa + k σn,max on the plane where that is largest (Findley 1959)."""
    return _with_normal_stress(
        material, analysis, notes, material.findley, analysis.plane or "max-damage"
    )


def matake(material: Material, analysis: Analysis, notes: Notes) -> Criterion:
    """τa + k σn,max on the plane of largest shear amplitude (Matake 1977)."""
    return _with_normal_stress(
        material, analysis, notes, material.matake, analysis.plane or "max-amplitude"
    )


def dang_van(material: Material, analysis: Analysis, notes: Notes) -> Criterion:
    """The largest |τ(t) − τ*| + k σH(t) over time; τ* is the shear path's centre (Dang Van 1973)."""
    mean_stress_choice(analysis)
    given, plane = material.dang_van, analysis.plane or "max-damage"
    calibration = from_stress_curves(
        _PLUS_HYDROSTATIC, material, given.k if given else None, "dang-van", notes
    )
    # The worst instant is found with this weight, which must not vanish.
    weight = max(calibration.k, 1e-4)
    return calibration.criterion(
        formula=formulas.DANG_VAN,
        parameter=f"τ + {calibration.k:.4g} σH at the worst instant, MPa",
        channels=(SHEAR_STRESS, (0, 0, 1, weight), (0, 0, 1, -weight)),
        plane_definition=plane_definition_for(plane, SHEAR_STRESS),
        plane=plane,
    )


def _carpinteri_calibration(tension: Specimen, torsion: Specimen, ratio: float) -> Calibration:
    """As published at the fatigue limit, where the level is σaf and k = r.

    There the criterion misses both tests slightly. At other lives, k and the level are set so that
    it misses them by no more, however the curves diverge.
    """
    turn = carpinteri_angle(ratio)
    # Squares of the normal and shear stress on the plane, for a unit amplitude.
    axial = np.array([math.cos(turn) ** 4, (math.sin(2 * turn) / 2) ** 2])
    twisted = np.array([math.cos(2 * turn) ** 2, math.sin(2 * turn) ** 2])
    axial, twisted = axial / (axial @ [1, ratio**2]), twisted * ratio**2 / (twisted @ [1, ratio**2])
    sigma, tau = tension.curve.level(LIVES), torsion.curve.level(LIVES)
    squared = np.interp(LIVES, LIVES[SOLVED], (sigma / tau)[SOLVED] ** 2)
    k_squared = np.clip(
        (squared * axial[0] - twisted[0]) / np.maximum(twisted[1] - squared * axial[1], 1e-12),
        0,
        25,
    )
    level = np.minimum(
        sigma * np.sqrt(axial[0] + k_squared * axial[1]),
        tau * np.sqrt(twisted[0] + k_squared * twisted[1]),
    )
    limit = float(tension.curve.level(tension.curve.limit_cycles))
    return Calibration.of([torsion, tension], np.sqrt(k_squared), level, ratio, limit)


def _note_mildness(shares: dict[Specimen, float], notes: Notes) -> None:
    """`shares` are those of their stress at which the tension and the torsion test are rated."""
    in_tension, in_torsion = shares.values()
    text = (
        f"As published, 'carpinteri-spagnoli' rates this material's own tension tests {1 - in_tension:.1%}"
        f" and its torsion tests {1 - in_torsion:.1%} too mildly in stress."
    )
    least_damage = min(
        float(test.curve.damage(share * test.curve.level(_MIDDLING_LIFE)))
        for test, share in shares.items()
    )
    if _MIDDLING_LIFE * least_damage * _TOO_LONG > 1:
        notes.assume(text)
    else:
        notes.warn(
            f"{text} So their lives are over {_TOO_LONG} times too long. Method 'quadratic' follows"
            " both curves.",
            Effect.TOO_LONG,
        )


def carpinteri_spagnoli(material: Material, analysis: Analysis, notes: Notes) -> Criterion:
    """sqrt(N² + r² τa²) on the plane at β from the first principal plane at its peak.

    Carpinteri and Spagnoli (2001), with the plane and the mean stress of Carpinteri, Spagnoli and
    Vantadori (2011): N = σn,a + σaf σn,mean / σu.
    """
    mean_stress_choice(analysis)
    ratio = ratio_within(material, analysis, 1, math.sqrt(3))
    tension, torsion = stress_specimens(material)
    assert tension and torsion
    calibration = _carpinteri_calibration(tension, torsion, ratio)
    turn = carpinteri_angle(ratio)
    in_tension = math.hypot(math.cos(turn) ** 2, ratio * math.sin(2 * turn) / 2)
    in_torsion = math.hypot(math.cos(2 * turn) / ratio, math.sin(2 * turn))
    _note_mildness({tension: in_tension, torsion: in_torsion}, notes)
    life_table, on_mean = calibration.life_table, 1.0
    life_table[:, MEAN_WEIGHT] = on_mean
    if material.ultimate_strength:
        life_table[:, MEAN_WEIGHT] = np.minimum(
            life_table[:, LEVEL] / material.ultimate_strength, 1
        )
        on_mean = min(calibration.limit / material.ultimate_strength, 1)
    else:
        notes.assume(
            "With no ultimate_strength, mean normal stress counts in full, which is severe."
        )
    criterion = calibration.criterion(
        formula=formulas.CARPINTERI,
        constants=(ratio, on_mean),
        parameter=f"sqrt(N² + ({ratio:.4g} τa)²), MPa",
        channels=(SHEAR_STRESS, NORMAL_STRESS),
        plane_definition=PlaneDefinition.PEAK_PRINCIPAL,
        amplitude=analysis.amplitude or "circle",
    )
    return replace(criterion, other_counted=1, turn=turn)


METHODS: dict[str, Method] = {
    "findley": findley,
    "matake": matake,
    "dang-van": dang_van,
    "carpinteri-spagnoli": carpinteri_spagnoli,
}
