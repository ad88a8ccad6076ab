"""Whether the modes that were solved are enough for a job's loads."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.notes import Effect, Notes, in_figures
from ..errors import JobError
from ..model import Model
from .modes import Modes
from .transfer import Modal

# The modes should reach this multiple of a load's highest frequency; and this one, with a static case.
_REACH, _REACH_IF_CORRECTED = 1.5, 1.2
_MOST_MISSING = 0.15  # of the stress, as the root of strain energy
_ENOUGH_MASS = 0.9
# A static case holds once the static stress of its modes. Sums over nodes tell that only roughly.
_AGREES, _IS_TELLING = (0.6, 1.6), 0.5
_OFF_THE_AXIS = 0.6  # of 1 g, which is an angle of 35°


class Excitation(NamedTuple):
    """An input through the modes."""

    key: str
    transfer: Modal
    band: tuple[float, float]
    frequencies: Floats
    power: Floats  # the input's variance that goes with each frequency
    is_steady: bool  # a sine, whose frequencies come one at a time
    mass: tuple[float, float] | None  # under base motion: the effective and the total mass


def _steady_stress(modes: Modes, coordinates: Floats) -> Floats:
    """Of all nodes, as one long vector for each row of the modal coordinates."""
    stress = np.zeros((len(coordinates), 6 * len(modes.model.node_ids)))
    for position, column in zip(modes.positions, coordinates.T, strict=True):
        stress += np.outer(column, np.nan_to_num(modes.model.stress(position)))
    return stress


def other_gravity(transfer: Modal, direction: Floats) -> Floats | None:
    """The direction of gravity in the static case, if the modes show that it is not this one."""
    assert transfer.static
    modes, known = transfer.modes, transfer.modes.participation
    static = np.nan_to_num(transfer.static.stress(modes.model)).ravel()
    by_axis = _steady_stress(
        modes, np.nan_to_num(known.factors.T) * known.gravity / modes.circular**2
    )
    # Directions in which the modes carry little of this stress cannot tell, and are left out.
    shapes, sizes, axes = np.linalg.svd(by_axis.T, full_matrices=False)
    tells = sizes > _IS_TELLING * np.linalg.norm(static)
    found, asked = (static @ shapes)[tells] / sizes[tells], axes[tells] @ direction
    miss = min(np.linalg.norm(found - sign * asked) for sign in (1, -1))
    return found @ axes[tells] if miss > _OFF_THE_AXIS and agrees(np.hypot.reduce(found)) else None


def static_share(transfer: Modal, model: Model) -> float | None:
    """How often the static case holds the modes' static stress. None if that is too small to tell."""
    assert transfer.static
    static = np.nan_to_num(transfer.static.stress(model)).ravel()
    modal = _steady_stress(transfer.modes, transfer.at_rest[None])[0]
    overlap, sizes = static @ modal, np.linalg.norm([static, modal], axis=1)
    is_alike = abs(overlap) > _IS_TELLING * sizes.prod()
    return (
        float(overlap / sizes[1] ** 2)
        if is_alike or sizes[1] > _IS_TELLING * sizes[0] > 0
        else None
    )


def agrees(share: float) -> bool:
    return _AGREES[0] < share < _AGREES[1]


def _needed(each: Excitation) -> float:
    """The frequency that the modes should reach."""
    return each.band[1] * (_REACH_IF_CORRECTED if each.transfer.static else _REACH)


def _check_reach(excitations: list[Excitation], notes: Notes) -> None:
    modes, highest = excitations[0].transfer.modes, max(excitations, key=_needed)
    last, high = modes.frequencies.max(), highest.band[1]
    ends = f"the modes end at {in_figures(last, 4)} Hz"
    remedy = f"Solve the modes up to {in_figures(_REACH * high, 3)} Hz or more"
    if beyond := next((each for each in excitations if each.band[0] > _REACH * last), None):
        raise JobError(
            f"{beyond.key} acts from {beyond.band[0]:.6g} to {beyond.band[1]:.6g} Hz, outside the modes'"
            f" range: {ends}. {remedy}, and check that the solver's time is in seconds."
        )
    if last < _needed(highest):
        notes.warn(
            f"The loads reach {in_figures(high, 4)} Hz, and {ends}. The stress of any further mode"
            f" {'within' if last < high else 'near'} that range is missing. {remedy}.",
            Effect.TOO_LONG,
        )
    if len(skipped := modes.left_out[modes.left_out < min(last, _needed(highest))]):
        notes.warn(
            f"The solver's mode at {in_figures(skipped[0], 4)} Hz is not among those in use, so its"
            " stress is missing. Keep every mode, and write the stress of each.",
            Effect.TOO_LONG,
        )


def _energies(each: Excitation) -> tuple[float, float]:
    """Twice the strain energy of the modes, and at most that of the mass that they leave out.

    That mass belongs to higher modes, so it deflects by no more than g / ω² of the last one.
    """
    modes = each.transfer.modes
    coordinates = each.transfer.forces * modes.receptance(each.frequencies)
    total = np.max if each.is_steady else np.sum
    kept = float(total(each.power * (np.abs(coordinates * modes.circular) ** 2 @ modes.masses)))
    if each.mass is None or each.transfer.static or not each.mass[0] < _ENOUGH_MASS * each.mass[1]:
        return kept, 0.0
    deflection = modes.participation.gravity / modes.circular.max()
    return kept, float(total(each.power)) * (each.mass[1] - each.mass[0]) * deflection**2


def check_truncation(excitations: list[Excitation], notes: Notes) -> None:
    """What is missing from one load is weighed against the most severe load of the job."""
    if not excitations:
        return
    _check_reach(excitations, notes)
    energies = [_energies(each) for each in excitations]
    largest = max(kept for kept, _ in energies)
    for each, (_, missing) in zip(excitations, energies, strict=True):
        if each.mass and missing > _MOST_MISSING**2 * largest:
            notes.warn(
                f"The modes hold only {each.mass[0] / each.mass[1]:.0%} of the mass that {each.key}"
                " moves, and the stress from the rest is missing. Solve more modes; or solve 1 g of"
                " gravity along that axis, and name it as the load's static_case.",
                Effect.TOO_LONG,
            )
