"""Warnings about what the spectral methods overlook."""

import numpy as np

from ...core.notes import Effect, Notes, counted, in_figures
from ...core.tensors import main_principal, von_mises
from ...engine.rows import ResultRows
from ...job import Analysis
from ...materials import Material
from ...vibration import equivalents
from ...vibration.responses import MOST_TURN_IN_NOISE, Trace, check_resolution
from ...vibration.transfer import Solved, transfer_matrix
from ..plausibility import check_unit, yield_stress_of
from .spot import RandomSpot

_NOTABLE_MEAN = 0.3  # of the rms, which is a tenth of the amplitudes that do the damage
_MAINLY_SHEAR = 1.25  # von Mises over the largest principal stress
_OF_HISTORIES = (
    "correction",
    "limit_load_factor",
    "plane",
    "amplitude",
    "axis",
    "residue",
    "search",
    "focus",
)


def warn_of_unused_keys(analysis: Analysis, notes: Notes) -> None:
    """For a job whose loads are all random."""
    as_applied = {"correction": "none", "plane": "max-damage"}
    for key in _OF_HISTORIES:
        if getattr(analysis, key) not in (Analysis.model_fields[key].default, as_applied.get(key)):
            notes.warn(
                f"{key} has no effect on random loads, as they have no history. Remove the key.",
                Effect.KEY_UNUSED,
            )


def check_peaks(
    material: Material, rows: ResultRows, is_whole: bool, is_elastic: bool, notes: Notes
) -> None:
    """`is_whole` tells that the worst node is among these."""
    peaks = rows.given_peak_stress
    remedy = "set stress_unit and length_unit under [model], or check the unit of the PSD"
    if is_whole:
        check_unit(float(peaks.max()), material, remedy, notes)
    limits = {
        "ultimate strength": (material.ultimate_strength, "The part may break at once"),
        "yield stress": (
            is_elastic and yield_stress_of(material),
            "The part is assessed as elastic",
        ),
    }
    for name, (limit, meaning) in limits.items():
        if limit and (beyond := int(np.sum(peaks > limit))):
            notes.warn(
                f"The mean plus three times the rms stress exceeds the {name} of {limit:.0f} MPa at"
                f" {counted(beyond, 'node')}, reaching {in_figures(peaks.max(), 4)} MPa. {meaning},"
                " whatever the life says. Count a history with a method such as 'swt'.",
                Effect.TOO_LONG,
            )
            return


def _check_mean(spot: RandomSpot, asked: Analysis, notes: Notes) -> None:
    mean = float(spot.found.means[0, spot.worst])
    rms = float(np.sqrt(spot.found.moments[0, 0, spot.worst]))
    is_ignored = spot.random.criterion.damage.rule.name == "none" and asked.mean_stress != "none"
    if is_ignored and mean > _NOTABLE_MEAN * rms > 0:
        notes.warn(
            f"Mean stress is ignored, although the worst point has a mean of {mean:.0f} MPa under"
            f" {rms:.3g} MPa rms. That can make the life many times too long. Set mean_stress under"
            " [analysis], to 'none' if you mean that.",
            Effect.TOO_LONG,
        )


def _check_shear(spot: RandomSpot, asked: Analysis, notes: Notes) -> None:
    tensor = equivalents.main_tensor(spot.stresses.moments[:, spot.worst, 0])
    is_guess = asked.method == "auto" and spot.random.criterion.method == "normal-stress"
    is_shear = von_mises(tensor)[0] > _MAINLY_SHEAR * abs(main_principal(tensor)[0][0])
    if is_guess and is_shear:
        notes.warn(
            "The worst point is loaded largely in shear, and with no torsion curve, 'normal-stress'"
            " takes the material to be as strong in torsion as in tension. A ductile metal has about"
            " 0.6 times that strength. Add sn_shear to the material, or name the method 'von-mises'.",
            Effect.TOO_LONG,
        )


def _check_responses(spot: RandomSpot, notes: Notes) -> None:
    """A local resonance may rule at this node, and hardly show in the whole model."""
    event = spot.random.events[spot.worst]
    (points, weights), levels = event.load.points, event.load.input_spectra()
    for number, each in enumerate(event.load.inputs):
        if isinstance(each.transfer, Solved):
            solved, inputs = each.transfer.frequencies, event.load.inputs
            stress = transfer_matrix(inputs, solved) @ spot.stresses.cases[0, event.columns]
            power = np.histogram(points, solved, weights=weights * levels[number])[0]
            trace = Trace.of_values(stress[number :: len(inputs)])
            check_resolution(trace, solved, power, MOST_TURN_IN_NOISE, each.key, notes)


def check_spot(spot: RandomSpot, asked: Analysis, notes: Notes) -> None:
    _check_mean(spot, asked, notes)
    _check_shear(spot, asked, notes)
    _check_responses(spot, notes)
